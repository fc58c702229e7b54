/* Renumbering onto a shared grid, and nearest-cell resampling onto any other. */
#include "core/ops/geography/resample.h"

#include "core/ops/geography/locate.h"
#include "core/ops/geography/seam.h"
#include "core/ops/write.h"

enum {
    /* The most source cells that are held at once. */
    WINDOW_CELLS = 1 << 18,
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

/* A cell of the result's rows and columns, and the source cell that holds its centre. */
typedef struct pick {
    size_t slot; /* within one plane of the block */
    int64_t row, column;
} pick;

typedef struct resampler {
    sc_spec source, target; /* both are geographic if either array is */
    sc_tiles input;

    /* For filling blocks. */
    sc_cells window;
    pick *picks;
    size_t window_cells;

    /* For moving a cell. */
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
    sc_area area = sc_extent(&self->target.georeference, box);

    if (!sc_locate_near(&self->source, &area, source))
        return false;
    *source = over_leading_axes(*source, box);
    return true;
}

/* Finds the sources of one row of `wanted`, and returns how many of its cells have one. */
static size_t pick_row(const resampler *self, const sc_box *wanted, const sc_box *block,
                       int64_t row, pick *picks)
{
    int rows = block->ndims - 2, columns = block->ndims - 1;
    int64_t row_start = (row - block->lower[rows]) * sc_box_extent(block, columns);
    size_t count = 0;

    for (int64_t column = wanted->lower[columns]; column <= wanted->upper[columns]; column++) {
        picks[count].slot = (size_t)(row_start + column - block->lower[columns]);
        count +=
            sc_locate_point(&self->source, sc_cell_centre(&self->target.georeference, row, column),
                            &picks[count].row, &picks[count].column);
    }
    return count;
}

/* Between upright grids, every row takes the same columns as the first that has any. */
static size_t repeat_row(const resampler *self, const sc_box *block, int64_t row,
                         const pick *first_row, size_t count, pick *picks)
{
    int rows = block->ndims - 2, columns = block->ndims - 1;
    size_t width = (size_t)sc_box_extent(block, columns), first_slot = first_row[0].slot;
    size_t ahead = ((size_t)(row - block->lower[rows]) - first_slot / width) * width;
    sc_point start = sc_cell_centre(&self->target.georeference, row,
                                    block->lower[columns] + (int64_t)(first_slot % width));
    int64_t source_row, source_column;

    if (!sc_locate_point(&self->source, start, &source_row, &source_column))
        return 0;
    for (size_t i = 0; i < count; i++)
        picks[i] = (pick){first_row[i].slot + ahead, source_row, first_row[i].column};
    return count;
}

static size_t choose_picks(const resampler *self, const sc_box *wanted, const sc_box *block)
{
    bool upright = sc_georeference_is_upright(&self->source.georeference) &&
                   sc_georeference_is_upright(&self->target.georeference);
    int rows = block->ndims - 2;
    size_t count = 0, per_row = 0;

    for (int64_t row = wanted->lower[rows]; row <= wanted->upper[rows]; row++) {
        if (upright && per_row > 0)
            count += repeat_row(self, block, row, self->picks, per_row, self->picks + count);
        else
            count += per_row = pick_row(self, wanted, block, row, self->picks + count);
    }
    return count;
}

/* The box of source cells that the picks need, over the leading axes of `wanted`. */
static sc_box source_box(const sc_box *wanted, const pick *picks, size_t count)
{
    int64_t top = picks[0].row, bottom = top, left = picks[0].column, right = left;

    for (size_t i = 1; i < count; i++) {
        top = SC_MIN(top, picks[i].row);
        bottom = SC_MAX(bottom, picks[i].row);
        left = SC_MIN(left, picks[i].column);
        right = SC_MAX(right, picks[i].column);
    }
    return over_leading_axes(sc_map_box(wanted->ndims, top, bottom, left, right), wanted);
}

/* The cells are passed by value, so that the compiler knows that no store changes their fields. */
static void copy_picks(sc_cells window, const pick *picks, size_t count, sc_cells block)
{
    const sc_box box = window.box;
    int rows = box.ndims - 2, columns = box.ndims - 1;
    int64_t width = sc_box_extent(&box, columns);
    int64_t origin = box.lower[rows] * width + box.lower[columns];
    int64_t from[SC_MAX_DIMS], to[SC_MAX_DIMS];
    const sc_box block_box = block.box;

    memcpy(from, box.lower, sizeof from);
    do {
        memcpy(to, from, sizeof to);
        to[rows] = block_box.lower[rows];
        to[columns] = block_box.lower[columns];

        size_t from_plane = sc_box_offset(&box, from), to_plane = sc_box_offset(&block_box, to);
        for (size_t i = 0; i < count; i++) {
            size_t slot = from_plane + (size_t)(picks[i].row * width + picks[i].column - origin);

            if (sc_mask_get(window.mask, slot))
                sc_cells_put(&block, to_plane + picks[i].slot, sc_cells_key(&window, slot));
        }
    } while (sc_box_advance(&box, rows, from));
}

/* Halves the picks until their sources fit in the window, as those of a single one do. */
static sc_status fetch_picks(sc_context *ctx, resampler *self, const sc_box *wanted,
                             const pick *picks, size_t count, sc_cells *block)
{
    sc_box box = source_box(wanted, picks, count);

    if (sc_box_cells(&box) > self->window_cells) {
        SC_TRY(fetch_picks(ctx, self, wanted, picks, count / 2, block));
        return fetch_picks(ctx, self, wanted, picks + count / 2, count - count / 2, block);
    }
    sc_cells_reset(&self->window, &box);
    SC_TRY(sc_tiles_paste(ctx, &self->input, &self->window));
    copy_picks(self->window, picks, count, *block);
    return SC_OK;
}

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    resampler *self = state;

    if (self->picks == NULL) {
        self->window_cells = SC_MAX(WINDOW_CELLS, block->slots);
        self->window =
            sc_cells_allocate(ctx, block->type, &(sc_box){1, {1}, {(int64_t)self->window_cells}});
        self->picks = sc_allocate(ctx, block->slots * sizeof *self->picks);
    }

    size_t count = choose_picks(self, wanted, &block->box);
    return count == 0 ? SC_OK : fetch_picks(ctx, self, wanted, self->picks, count, block);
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
            sc_point centre = sc_cell_centre(&self->target.georeference, row, column);

            sc_poll(ctx);
            if (!sc_locate_point(&self->source, centre, &source_row, &source_column) ||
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
    int ndims = self->source.bounds.ndims;
    int64_t row = cell.position[ndims - 2], column = cell.position[ndims - 1];
    sc_box place = sc_map_box(ndims, row, row, column, column);
    sc_area own = sc_padded_extent(&self->source.georeference, &place);
    sc_point slack = slack_of(&self->target);
    sc_area around = {own.west - slack.x, own.south - slack.y, own.east + slack.x,
                      own.north + slack.y};
    sc_area goal = sc_padded_extent(&self->target.georeference, &self->target.bounds);
    sc_longitude_wraps wraps =
        sc_wraps_meeting(self->target.georeference.geographic, &goal, &around);
    sc_spec flat = self->target;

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
    sc_point size = cell_size(&self->source), slack = slack_of(&self->target);
    sc_point searched = {size.x + 2 * slack.x, size.y + 2 * slack.y};
    double centres = fmax(1, searched.x * searched.y / sc_square_units(&self->target.georeference));

    /* A cell nearly as wide as the globe would find one centre in two wraps. */
    if (centres > MOST_CENTRES_PER_CELL || centres * (double)cells > SC_MAX_SCATTERED_CELLS ||
        overlap == 0 || (self->target.georeference.geographic && searched.x > SC_FULL_CIRCLE / 2))
        return INFINITY;
    return centres * POSITIONS_PER_CENTRE * (double)sc_box_cells(&self->target.bounds) / overlap;
}

static sc_status write_resampled(sc_context *ctx, resampler *self, sc_array *array,
                                 sc_bytes *result)
{
    uint64_t cells = array->header.summary.count;
    sc_area extent = sc_extent(&self->source.georeference, &self->source.bounds);
    sc_box near;
    double overlap =
        sc_locate_near(&self->target, &extent, &near) ? (double)sc_box_cells(&near) : 0;
    double filled = (double)cells / (double)sc_box_cells(&self->source.bounds);
    sc_relocation relocation = {source_near, move_cell,
                                .cost = cost_of_moving(self, cells, overlap)};
    sc_producer producer = {.fill = fill_block,
                            .state = self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {&self->input},
                            .expected_cells = (uint64_t)(filled * overlap),
                            .relocation = &relocation};

    SC_TRY(sc_tiles_open_array(ctx, &self->input, array));
    SC_TRY(sc_write(ctx, &self->target, NULL, &producer, result));
    sc_tiles_close(ctx, &self->input);
    sc_cells_release(ctx, &self->window);
    sc_release(ctx, self->picks);
    return SC_OK;
}

sc_status sc_resample(sc_context *ctx, sc_array *array, const sc_spec *reference, sc_bytes *result)
{
    resampler self = {.source = *sc_array_spec(array)};
    sc_spec *target = &self.target;

    SC_TRY(sc_array_full_spec(ctx, array, target));
    SC_TRY(check_pair(ctx, &self.source, reference));
    target->georeference = reference->georeference;
    for (int back = 1; back <= 2; back++) {
        int axis = target->bounds.ndims - back, theirs = reference->bounds.ndims - back;

        target->bounds.lower[axis] = reference->bounds.lower[theirs];
        target->bounds.upper[axis] = reference->bounds.upper[theirs];
    }
    SC_TRY(sc_spec_check(ctx, target));

    self.source.georeference.geographic |= reference->georeference.geographic;
    target->georeference.geographic = self.source.georeference.geographic;
    return write_resampled(ctx, &self, array, result);
}
