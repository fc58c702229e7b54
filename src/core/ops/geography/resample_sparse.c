/*
 * Lists the result's centres around each cell, and keeps those that sc_locate_point finds in it. So
 * the answer is the same as when each centre looks for its cell.
 */
#include "core/ops/geography/resample_sparse.h"

#include "core/ops/geography/locate.h"
#include "core/store/cursor.h"

enum {
    /* Past this, a cell fills so much of a block that blocks cost no more. */
    MOST_CENTRES_PER_CELL = 256,
    /* Trying a centre costs about as much as this many positions of a block. */
    POSITIONS_PER_CENTRE = 16,
};

typedef struct scatterer {
    const sc_spec *source, *target;
    sc_facts *facts;
    sc_fact cell; /* of the source */
} scatterer;

/* How far a cell reaches along x and along y. */
static sc_point cell_size(const sc_spec *spec)
{
    const double *t = spec->georeference.transform;

    return (sc_point){fabs(t[1]) + fabs(t[2]), fabs(t[4]) + fabs(t[5])};
}

/* Far more than rounding can move one of the result's centres by. */
static sc_point slack_of(const sc_spec *target)
{
    sc_point size = cell_size(target);

    return (sc_point){size.x / 100, size.y / 100};
}

/* The positions of `spec` that are near the extent of `other`. */
static bool find_near(const sc_spec *spec, const sc_spec *other, sc_box *near)
{
    sc_area extent = sc_extent(&other->georeference, &other->bounds);

    return sc_locate_near(spec, &extent, near);
}

bool sc_resample_sparse_suits(const sc_array *array, const sc_spec *source, const sc_spec *target)
{
    sc_point size = cell_size(source), slack = slack_of(target);
    double searched = (size.x + 2 * slack.x) * (size.y + 2 * slack.y);
    double per_cell = fmax(1, searched / sc_square_units(&target->georeference));
    double centres = per_cell * (double)array->header.summary.count;
    sc_box near;

    return sc_array_is_sparse(array) && per_cell <= MOST_CENTRES_PER_CELL &&
           centres <= SC_MAX_FACTS && find_near(target, source, &near) &&
           centres * POSITIONS_PER_CENTRE < (double)sc_box_cells(&near);
}

static sc_status try_centre(sc_context *ctx, scatterer *self, int64_t row, int64_t column)
{
    int rows = self->source->bounds.ndims - 2, columns = rows + 1;
    sc_point centre = sc_cell_centre(&self->target->georeference, row, column);
    sc_fact copy = self->cell;
    int64_t source_row, source_column;

    if (!sc_locate_point(self->source, centre, &source_row, &source_column) ||
        source_row != copy.position[rows] || source_column != copy.position[columns])
        return SC_OK;
    copy.position[rows] = (int32_t)row;
    copy.position[columns] = (int32_t)column;
    return sc_facts_append(ctx, self->facts, &copy, 1);
}

static sc_status try_box(sc_context *ctx, void *state, const sc_box *box)
{
    int rows = box->ndims - 2, columns = rows + 1;

    for (int64_t row = box->lower[rows]; row <= box->upper[rows]; row++) {
        for (int64_t column = box->lower[columns]; column <= box->upper[columns]; column++) {
            sc_poll(ctx);
            SC_TRY(try_centre(ctx, state, row, column));
        }
    }
    return SC_OK;
}

static sc_status scatter_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    scatterer *self = state;
    sc_point slack = slack_of(self->target);

    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(cells, slot, position);
        self->cell.key = sc_cells_key(cells, slot);
        for (int axis = 0; axis < cells->box.ndims; axis++)
            self->cell.position[axis] = (int32_t)position[axis];

        sc_box place = sc_box_of_position(cells->box.ndims, position);
        sc_area reach = sc_reach(&self->source->georeference, &place);
        sc_area around = {reach.west - slack.x, reach.south - slack.y, reach.east + slack.x,
                          reach.north + slack.y};
        SC_TRY(sc_locate_regions(ctx, self->target, &around, try_box, self));
    }
    return SC_OK;
}

sc_status sc_resample_sparse(sc_context *ctx, sc_array *array, const sc_spec *source,
                             const sc_spec *target, sc_facts *facts)
{
    scatterer self = {.source = source, .target = target, .facts = facts};
    sc_query query = {.always_prune_by_region = true};

    if (!find_near(source, target, &query.region))
        return SC_OK;
    return sc_visit(ctx, array, &query, &(sc_visitor){.cells = scatter_cells, .state = &self});
}
