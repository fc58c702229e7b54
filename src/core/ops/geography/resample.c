/* Renumbering onto a shared grid, and nearest-cell resampling onto any other. */
#include "core/ops/geography/resample.h"

#include "core/ops/geography/locate.h"
#include "core/ops/geography/seam.h"
#include "core/ops/warp/warper.h"
#include "core/ops/write.h"

enum {
    /*
     * If a source cell holds more of the result's centres than this, filling blocks costs no more
     * than moving cells.
     */
    MOST_CENTRES_PER_CELL = 256,
    /* Trying whether a centre lies in a cell costs as much as this many positions of a block. */
    POSITIONS_PER_CENTRE = 16,
};

static sc_status check_pair(sc_context *ctx, const sc_spec *spec, const sc_spec *reference)
{
    SC_TRY(sc_georeference_require(ctx, spec));
    SC_TRY(sc_georeference_require(ctx, reference));
    return sc_srid_check_same(ctx, spec->georeference.srid, reference->georeference.srid);
}

/* How many degrees of longitude the two share, once `own` has moved by `degrees`. */
static double overlap_after(const sc_area *own, double degrees, const sc_area *goal)
{
    return fmax(fmin(own->east + degrees, goal->east) - fmax(own->west + degrees, goal->west), 0);
}

/*
 * Returns the multiple of 360 degrees that moves the array onto the reference, or 0 unless that
 * adds at least half a cell of overlap.
 */
static double degrees_towards(const sc_spec *spec, const sc_spec *reference)
{
    sc_area own = sc_extent(&spec->georeference, &spec->bounds);
    sc_area goal = sc_extent(&reference->georeference, &reference->bounds);
    double degrees =
        SC_FULL_CIRCLE * rint((goal.west + goal.east - own.west - own.east) / 2 / SC_FULL_CIRCLE);
    double gain = overlap_after(&own, degrees, &goal) - overlap_after(&own, 0, &goal);

    return gain > fabs(spec->georeference.transform[1]) / 2 ? degrees : 0;
}

/* Whether the array lies over the reference in two parts, one on each side of a seam. */
static bool crosses_seam(const sc_spec *spec, const sc_spec *reference)
{
    sc_area own = sc_extent(&spec->georeference, &spec->bounds);
    sc_area goal = sc_extent(&reference->georeference, &reference->bounds);
    double in_place = overlap_after(&own, 0, &goal);
    double in_all_wraps = in_place + overlap_after(&own, -SC_FULL_CIRCLE, &goal) +
                          overlap_after(&own, SC_FULL_CIRCLE, &goal);

    /* A grid that repeats a column would otherwise count it twice. */
    double narrowest = fmin(fmin(own.east - own.west, goal.east - goal.west), SC_FULL_CIRCLE);
    return fmin(in_all_wraps, narrowest) - in_place > fabs(spec->georeference.transform[1]) / 2;
}

sc_status sc_align(sc_context *ctx, sc_array *array, const sc_spec *reference, sc_bytes *result)
{
    sc_spec spec;
    int64_t offset[2];

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    SC_TRY(check_pair(ctx, &spec, reference));
    bool geographic = spec.georeference.geographic || reference->georeference.geographic;
    sc_spec wrapped = spec;
    if (geographic)
        wrapped.georeference.transform[0] += degrees_towards(&spec, reference);

    /* If 360 degrees are no whole number of cells, the two can share a grid only unwrapped. */
    const sc_georeference *goal = &reference->georeference;
    if (sc_georeference_offset(ctx, &wrapped, goal, &offset[0], &offset[1]) != SC_OK)
        SC_TRY(sc_georeference_offset(ctx, &spec, goal, &offset[0], &offset[1]));

    for (int i = 0; i < 2; i++) {
        spec.bounds.lower[spec.bounds.ndims - 2 + i] += offset[i];
        spec.bounds.upper[spec.bounds.ndims - 2 + i] += offset[i];
    }
    spec.georeference = *goal;
    spec.georeference.geographic = geographic;
    spec.georeference.repeats_columns = false;

    int64_t circle = sc_columns_per_circle(&spec.georeference, SC_GRID_TOLERANCE);
    if (circle == 0 || !crosses_seam(&spec, reference))
        return sc_array_relabel(ctx, array, &spec, result);

    /* Resampling onto 360 degrees of the same grid moves each cell, and changes none. */
    int own = spec.bounds.ndims - 1, theirs = reference->bounds.ndims - 1;
    spec.bounds.lower[own] = reference->bounds.lower[theirs];
    spec.bounds.upper[own] =
        SC_MAX(reference->bounds.upper[theirs], spec.bounds.lower[own] + circle - 1);
    return sc_resample(ctx, array, &spec, result);
}

/* Blocks are filled as by any warp. Scattered cells are moved instead, where that costs less. */
typedef struct resampler {
    sc_warper warper;
    sc_tiles input;
    sc_indexed_cell moved;
    sc_cell_list *copies;
} resampler;

/* The rows and columns of `box`, and the other axes of `leading`. */
static sc_box over_leading_axes(sc_box box, const sc_box *leading)
{
    for (int axis = 0; axis < box.ndims - 2; axis++) {
        box.lower[axis] = leading->lower[axis];
        box.upper[axis] = leading->upper[axis];
    }
    return box;
}

static bool source_near(void *state, const sc_box *box, sc_box *source)
{
    const resampler *self = state;
    sc_area area = sc_extent(&self->warper.result.georeference, box);

    if (!sc_locate_near(&self->warper.source.spec, &area, source))
        return false;
    *source = over_leading_axes(*source, box);
    return true;
}

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    return sc_warper_fill(ctx, &((resampler *)state)->warper, wanted, block);
}

/* How far a cell reaches along x and along y. */
static sc_point cell_size(const sc_spec *spec)
{
    const double *t = spec->georeference.transform;

    return (sc_point){fabs(t[1]) + fabs(t[2]), fabs(t[4]) + fabs(t[5])};
}

/* A margin that is far more than rounding can move one of the result's centres by. */
static sc_point slack_of(const sc_spec *target)
{
    sc_point size = cell_size(target);

    return (sc_point){size.x / 100, size.y / 100};
}

/* Copies the moved cell to those of the result's cells in `box` that would pick it. */
static sc_status copy_to_centres(sc_context *ctx, void *state, const sc_box *box)
{
    const resampler *self = state;
    int rows = box->ndims - 2, columns = rows + 1;
    sc_indexed_cell copy = self->moved;
    int64_t source_row, source_column;

    for (int64_t row = box->lower[rows]; row <= box->upper[rows]; row++) {
        for (int64_t column = box->lower[columns]; column <= box->upper[columns]; column++) {
            sc_point centre = sc_cell_centre(&self->warper.result.georeference, row, column);

            sc_poll(ctx);
            if (!sc_locate_point(&self->warper.source.spec, centre, &source_row, &source_column) ||
                source_row != self->moved.position[rows] ||
                source_column != self->moved.position[columns])
                continue;
            copy.position[rows] = (int32_t)row;
            copy.position[columns] = (int32_t)column;
            sc_cell_list_add(ctx, self->copies, &copy);
        }
    }
    return SC_OK;
}

/*
 * Lists a source cell at each position of the result whose centre it holds. Each wrap of the
 * longitude is searched separately, so that a column that a global grid repeats gets cells too.
 */
static sc_status move_cell(sc_context *ctx, void *state, sc_indexed_cell cell, sc_cell_list *to)
{
    resampler *self = state;
    int ndims = self->warper.source.spec.bounds.ndims;
    int64_t row = cell.position[ndims - 2], column = cell.position[ndims - 1];
    sc_box place = sc_map_box(ndims, row, row, column, column);
    sc_area own = sc_padded_extent(&self->warper.source.spec.georeference, &place);
    sc_point slack = slack_of(&self->warper.result);
    sc_area around = {own.west - slack.x, own.south - slack.y, own.east + slack.x,
                      own.north + slack.y};
    sc_area goal = sc_padded_extent(&self->warper.result.georeference, &self->warper.result.bounds);
    sc_longitude_wraps wraps =
        sc_wraps_meeting(self->warper.result.georeference.geographic, &goal, &around);
    sc_spec flat = self->warper.result;

    SC_TRY(sc_wraps_check(ctx, wraps));
    flat.georeference.geographic = false;
    self->moved = cell;
    self->copies = to;
    for (int wrap = 0; wrap < wraps.count; wrap++) {
        double degrees = sc_wrap_degrees(wraps, wrap);
        sc_area area = {around.west + degrees, around.south, around.east + degrees, around.north};

        SC_TRY(sc_locate_regions(ctx, &flat, &area, copy_to_centres, self));
    }
    return SC_OK;
}

/* What moving one cell costs, where `overlap` of the result's positions lie over the source. */
static double cost_of_moving(const resampler *self, uint64_t cells, double overlap)
{
    sc_point size = cell_size(&self->warper.source.spec), slack = slack_of(&self->warper.result);
    sc_point searched = {size.x + 2 * slack.x, size.y + 2 * slack.y};
    double centres =
        fmax(1, searched.x * searched.y / sc_square_units(&self->warper.result.georeference));

    /* A cell nearly as wide as the globe would find one centre in two wraps. */
    if (centres > MOST_CENTRES_PER_CELL || centres * (double)cells > SC_MAX_SCATTERED_CELLS ||
        overlap == 0 ||
        (self->warper.result.georeference.geographic && searched.x > SC_FULL_CIRCLE / 2))
        return INFINITY;
    return centres * POSITIONS_PER_CENTRE * (double)sc_box_cells(&self->warper.result.bounds) /
           overlap;
}

static sc_status write_resampled(sc_context *ctx, resampler *self, sc_array *array,
                                 sc_bytes *result)
{
    uint64_t cells = array->header.summary.count;
    sc_area extent =
        sc_extent(&self->warper.source.spec.georeference, &self->warper.source.spec.bounds);
    sc_box near;
    double overlap =
        sc_locate_near(&self->warper.result, &extent, &near) ? (double)sc_box_cells(&near) : 0;
    double filled = (double)cells / (double)sc_box_cells(&self->warper.source.spec.bounds);
    sc_relocation relocation = {source_near, move_cell,
                                .cost = cost_of_moving(self, cells, overlap)};
    sc_producer producer = {.fill = fill_block,
                            .state = self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {&self->input},
                            .expected_cells = (uint64_t)(filled * overlap),
                            .relocation = &relocation};

    return sc_write(ctx, &self->warper.result, NULL, &producer, result);
}

sc_status sc_resample(sc_context *ctx, sc_array *array, const sc_spec *reference, sc_bytes *result)
{
    sc_spec plane = *reference;
    resampler self;

    SC_TRY(sc_array_load_axes(ctx, array));
    SC_TRY(check_pair(ctx, sc_array_spec(array), reference));
    while (plane.bounds.ndims > 2)
        sc_spec_remove_axis(&plane, 0);

    SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
    SC_TRY(sc_warper_open(ctx, &self.warper, &self.input, &plane, (sc_projection){0},
                          SC_WARP_NEAREST));
    SC_TRY(write_resampled(ctx, &self, array, result));
    sc_warper_close(ctx, &self.warper);
    sc_tiles_close(ctx, &self.input);
    return SC_OK;
}
