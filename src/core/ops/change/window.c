/* Windows, filters, slices, tiles and recoding: each keeps some or all of one array's cells. */
#include "core/ops/change/change.h"

#include <inttypes.h>

#include "core/ops/geography/georeference.h"
#include "core/ops/write.h"

static sc_status write_part(sc_context *ctx, const sc_spec *spec, sc_array *model, sc_array *array,
                            const sc_key_set *keys, sc_bytes *result)
{
    bool keeps_all = keys == NULL && sc_box_contains(&spec->bounds, &sc_array_spec(array)->bounds);
    sc_tiles input;
    sc_producer producer = {.coverage = SC_WHERE_ANY,
                            .inputs = {&input},
                            .expected_cells = keeps_all ? array->header.summary.count : 0,
                            .keys = keys};

    SC_TRY(sc_tiles_open_array(ctx, &input, array));
    SC_TRY(sc_write(ctx, spec, model, &producer, result));
    sc_tiles_close(ctx, &input);
    return SC_OK;
}

sc_status sc_resize(sc_context *ctx, sc_array *array, const sc_box *bounds, sc_bytes *result)
{
    sc_spec spec;

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    SC_TRY(sc_box_check_rank(ctx, bounds, spec.bounds.ndims));
    for (int axis = 0; axis < bounds->ndims; axis++) {
        if (bounds->lower[axis] != -SC_OPEN_END)
            spec.bounds.lower[axis] = bounds->lower[axis];
        if (bounds->upper[axis] != SC_OPEN_END)
            spec.bounds.upper[axis] = bounds->upper[axis];
    }
    return write_part(ctx, &spec, array, array, NULL, result);
}

sc_status sc_window(sc_context *ctx, sc_array *array, const sc_box *region, const sc_key_set *keys,
                    sc_bytes *result)
{
    sc_spec spec;

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    *result = (sc_bytes){0};
    SC_TRY(sc_box_check_rank(ctx, region, spec.bounds.ndims));
    if (!sc_box_intersect(&spec.bounds, region, &spec.bounds))
        return SC_OK;
    return write_part(ctx, &spec, array, array, keys, result);
}

sc_status sc_recode(sc_context *ctx, sc_array *array, const sc_options *options, sc_bytes *result)
{
    sc_spec spec;

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    spec.options = *options;
    return write_part(ctx, &spec, NULL, array, NULL, result);
}

typedef struct slicer {
    sc_tiles input;
    int axis;
    int64_t index;
} slicer;

static bool plane_under(void *state, const sc_box *box, sc_box *source)
{
    const slicer *self = state;

    *source = sc_box_insert_axis(box, self->axis, self->index);
    return true;
}

static sc_status move_to_slice(sc_context *ctx, void *state, sc_indexed_cell cell, sc_cell_list *to)
{
    sc_indexed_cell_remove_axis(&cell, ((slicer *)state)->axis);
    sc_cell_list_add(ctx, to, &cell);
    return SC_OK;
}

/* An axis of length 1 moves no cell, so the input can be pasted straight into the block. */
static sc_status fill_slice(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    slicer *self = state;
    sc_cells view = *block;

    plane_under(self, &block->box, &view.box);
    return sc_tiles_paste(ctx, &self->input, &view);
}

sc_status sc_slice(sc_context *ctx, sc_array *array, int axis, int64_t index, sc_bytes *result)
{
    sc_spec spec;
    slicer self = {.axis = axis, .index = index};

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    *result = (sc_bytes){0};
    if (spec.bounds.ndims == 1)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "cannot slice an array that has only one axis");
    if (index < spec.bounds.lower[axis] || index > spec.bounds.upper[axis])
        return SC_OK;
    sc_spec_collapse_axis(ctx, &spec, axis);

    sc_producer producer = {
        .fill = fill_slice,
        .state = &self,
        .coverage = SC_WHERE_ANY,
        .inputs = {&self.input},
        .expected_cells = SC_MIN(sc_box_cells(&spec.bounds), array->header.summary.count),
        .relocation = &(sc_relocation){.source_of = plane_under, .move = move_to_slice}};
    SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
    SC_TRY(sc_write(ctx, &spec, NULL, &producer, result));
    sc_tiles_close(ctx, &self.input);
    return SC_OK;
}

sc_status sc_tiling_make(sc_context *ctx, const sc_box *bounds, const int64_t *shape,
                         sc_tiling *tiling)
{
    *tiling = (sc_tiling){.bounds = *bounds, .numbers.ndims = bounds->ndims};
    for (int axis = 0; axis < bounds->ndims; axis++) {
        if (shape[axis] < 1)
            return sc_fail(ctx, SC_INVALID_ARGUMENT,
                           "the sides of a tile must be positive, not %" PRId64, shape[axis]);
        tiling->shape[axis] = shape[axis];
        tiling->numbers.lower[axis] = sc_floor_divide(bounds->lower[axis] - 1, shape[axis]);
        tiling->numbers.upper[axis] = sc_floor_divide(bounds->upper[axis] - 1, shape[axis]);
    }
    tiling->count = sc_box_cells(&tiling->numbers);
    if (tiling->count > SC_MAX_TILES)
        return sc_fail(ctx, SC_TOO_LARGE, "that shape gives %" PRIu64 " tiles; the limit is %d",
                       tiling->count, SC_MAX_TILES);
    return SC_OK;
}

sc_box sc_tiling_box(const sc_tiling *tiling, uint64_t index)
{
    sc_box box = tiling->bounds;
    int64_t numbers[SC_MAX_DIMS];

    sc_box_position(&tiling->numbers, index, numbers);
    for (int axis = 0; axis < box.ndims; axis++) {
        box.lower[axis] = SC_MAX(box.lower[axis], numbers[axis] * tiling->shape[axis] + 1);
        box.upper[axis] = SC_MIN(box.upper[axis], (numbers[axis] + 1) * tiling->shape[axis]);
    }
    return box;
}
