/* Renumbering onto a shared grid, and nearest-cell resampling onto any other. */
#include "core/ops/geography/resample.h"

#include "core/ops/geography/locate.h"
#include "core/ops/geography/resample_sparse.h"
#include "core/store/runs.h"

enum {
    /* The most source cells that are held at once. */
    WINDOW_CELLS = 1 << 18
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

/* The whole turns that make the array overlap the reference by at least half a cell more, or 0. */
static double degrees_towards(const sc_spec *spec, const sc_spec *reference)
{
    sc_area own = sc_extent(&spec->georeference, &spec->bounds);
    sc_area goal = sc_extent(&reference->georeference, &reference->bounds);
    double degrees = SC_TURN * rint((goal.west + goal.east - own.west - own.east) / 2 / SC_TURN);
    double gain = overlap_after(&own, degrees, &goal) - overlap_after(&own, 0, &goal);

    return gain > fabs(spec->georeference.transform[1]) / 2 ? degrees : 0;
}

/* Whether the array lies over the reference in two parts, one on each side of a seam. */
static bool crosses_seam(const sc_spec *spec, const sc_spec *reference)
{
    sc_area own = sc_extent(&spec->georeference, &spec->bounds);
    sc_area goal = sc_extent(&reference->georeference, &reference->bounds);
    double in_place = overlap_after(&own, 0, &goal);
    double in_all_turns =
        in_place + overlap_after(&own, -SC_TURN, &goal) + overlap_after(&own, SC_TURN, &goal);

    /* A grid that repeats a column would otherwise count it twice. */
    double narrowest = fmin(fmin(own.east - own.west, goal.east - goal.west), SC_TURN);
    return fmin(in_all_turns, narrowest) - in_place > fabs(spec->georeference.transform[1]) / 2;
}

/* The columns in a turn, if the grid repeats after a whole number of them; otherwise 0. */
static int64_t columns_per_turn(const sc_georeference *georeference)
{
    if (!georeference->geographic || !sc_georeference_is_upright(georeference))
        return 0;

    double columns = SC_TURN / fabs(georeference->transform[1]);
    bool is_whole = columns < INT32_MAX && fabs(columns - rint(columns)) <= SC_GRID_TOLERANCE;
    return is_whole ? (int64_t)rint(columns) : 0;
}

sc_status sc_align(sc_context *ctx, sc_array *array, const sc_spec *reference, sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);
    int64_t offset[2];

    SC_TRY(check_pair(ctx, &spec, reference));
    bool geographic = spec.georeference.geographic || reference->georeference.geographic;
    sc_spec turned = spec;
    if (geographic)
        turned.georeference.transform[0] += degrees_towards(&spec, reference);

    /* Where a turn is no whole number of cells, the two can share a grid only as written. */
    const sc_georeference *goal = &reference->georeference;
    if (sc_georeference_offset(ctx, &turned, goal, &offset[0], &offset[1]) != SC_OK)
        SC_TRY(sc_georeference_offset(ctx, &spec, goal, &offset[0], &offset[1]));

    for (int i = 0; i < 2; i++) {
        spec.bounds.lower[spec.bounds.ndims - 2 + i] += offset[i];
        spec.bounds.upper[spec.bounds.ndims - 2 + i] += offset[i];
    }
    spec.georeference = *goal;
    spec.georeference.geographic = geographic;

    int64_t turn = columns_per_turn(&spec.georeference);
    if (turn == 0 || !crosses_seam(&spec, reference))
        return sc_array_relabel(ctx, array, &spec, result);

    /* Resampling onto a whole turn of the same grid moves each cell, and changes none. */
    int own = spec.bounds.ndims - 1, theirs = reference->bounds.ndims - 1;
    spec.bounds.lower[own] = reference->bounds.lower[theirs];
    spec.bounds.upper[own] =
        SC_MAX(reference->bounds.upper[theirs], spec.bounds.lower[own] + turn - 1);
    return sc_resample(ctx, array, &spec, result);
}

/* A cell of the result's rows and columns, and the source cell that holds its centre. */
typedef struct pick {
    size_t slot; /* within one plane of the block */
    int64_t row, column;
} pick;

typedef struct resampler {
    sc_spec source;
    const sc_georeference *target;
    sc_reader reader;
    sc_cells window;
    pick *picks;
    size_t window_cells;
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

static sc_status resampler_may_hold(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    resampler *self = state;
    sc_area area = sc_extent(self->target, box);
    sc_box near;

    *may_hold = sc_locate_near(&self->source, &area, &near);
    if (!*may_hold)
        return SC_OK;
    near = over_leading_axes(near, box);
    return sc_reader_may_hold(ctx, &self->reader, &near, NULL, may_hold);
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
        count += sc_locate_point(&self->source, sc_cell_centre(self->target, row, column),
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
    sc_point start =
        sc_cell_centre(self->target, row, block->lower[columns] + (int64_t)(first_slot % width));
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
                   sc_georeference_is_upright(self->target);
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
    SC_TRY(sc_reader_paste(ctx, &self->reader, &self->window));
    copy_picks(self->window, picks, count, *block);
    return SC_OK;
}

static sc_status resampler_fill(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    resampler *self = state;
    size_t count = choose_picks(self, wanted, &block->box);

    return count == 0 ? SC_OK : fetch_picks(ctx, self, wanted, self->picks, count, block);
}

/* How many cells the result can be expected to have: the source's, at the other density. */
static uint64_t expected_cells(const sc_array *array, const sc_spec *result)
{
    const sc_spec *source = sc_array_spec(array);
    sc_area area = sc_extent(&source->georeference, &source->bounds);
    double filled = (double)array->header.summary.count / (double)sc_box_cells(&source->bounds);
    sc_box near;

    return sc_locate_near(result, &area, &near) ? (uint64_t)(filled * (double)sc_box_cells(&near))
                                                : 0;
}

static sc_status write_in_blocks(sc_context *ctx, sc_array *array, const sc_spec *source,
                                 const sc_spec *spec, sc_bytes *result)
{
    resampler self = {.source = *source, .target = &spec->georeference};
    sc_producer producer = {resampler_may_hold, resampler_fill, &self};
    sc_writer *writer;

    SC_TRY(sc_writer_open(ctx, spec, NULL, &writer));
    SC_TRY(sc_writer_expect(ctx, writer, expected_cells(array, spec)));

    size_t block_cells = sc_grid_block_cells(sc_writer_grid(writer));
    self.window_cells = SC_MAX(WINDOW_CELLS, block_cells);
    self.window =
        sc_cells_allocate(ctx, spec->format.type, &(sc_box){1, {1}, {(int64_t)self.window_cells}});
    self.picks = sc_allocate(ctx, block_cells * sizeof *self.picks);
    sc_reader_start(&self.reader, array);

    SC_TRY(sc_writer_produce(ctx, writer, &spec->bounds, &producer));
    sc_reader_close(ctx, &self.reader);
    sc_cells_release(ctx, &self.window);
    sc_release(ctx, self.picks);
    return sc_writer_finish(ctx, writer, result);
}

sc_status sc_resample(sc_context *ctx, sc_array *array, const sc_spec *reference, sc_bytes *result)
{
    sc_spec source = *sc_array_spec(array), spec = source;
    sc_facts facts = {0};

    SC_TRY(check_pair(ctx, &source, reference));
    spec.georeference = reference->georeference;
    for (int back = 1; back <= 2; back++) {
        int axis = spec.bounds.ndims - back, theirs = reference->bounds.ndims - back;

        spec.bounds.lower[axis] = reference->bounds.lower[theirs];
        spec.bounds.upper[axis] = reference->bounds.upper[theirs];
    }
    SC_TRY(sc_spec_check(ctx, &spec));

    source.georeference.geographic |= reference->georeference.geographic;
    spec.georeference.geographic = source.georeference.geographic;
    if (!sc_resample_sparse_suits(array, &source, &spec))
        return write_in_blocks(ctx, array, &source, &spec, result);
    SC_TRY(sc_resample_sparse(ctx, array, &source, &spec, &facts));
    return sc_write_facts(ctx, &spec, &facts, result);
}
