/* Repeats an array along a time axis that is not a leading one, by making the larger array. */
#include "core/ops/line_up.h"

#include <math.h>

#include "core/ops/write.h"

typedef struct repeater {
    sc_tiles input;
    int axis; /* the new one */
    sc_spare_cells own;
} repeater;

static sc_box without_axis(const sc_box *box, int axis)
{
    sc_spec spec = {.bounds = *box};

    sc_spec_remove_axis(&spec, axis);
    return spec.bounds;
}

static bool box_under(void *state, const sc_box *box, sc_box *source)
{
    *source = without_axis(box, ((const repeater *)state)->axis);
    return true;
}

static sc_status fill_repeated(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    repeater *self = state;
    sc_box box = without_axis(&block->box, self->axis);
    sc_cells *own = sc_spare_cells_like(ctx, &self->own, block->type,
                                        &(sc_cells){.box = box, .slots = sc_box_cells(&box)});
    size_t stride = sc_cells_stride(block, self->axis);
    size_t repeats = (size_t)sc_box_extent(&block->box, self->axis);

    SC_TRY(sc_tiles_paste(ctx, &self->input, own));
    for (size_t slot = sc_cells_next(own, 0); slot < own->slots;
         slot = sc_cells_next(own, slot + 1)) {
        size_t first = slot / stride * stride * repeats + slot % stride;

        for (size_t i = 0; i < repeats; i++)
            sc_cells_put(block, first + i * stride, sc_cells_key(own, slot));
    }
    return SC_OK;
}

/* Gives `*array` a new axis before `axis`, with the indexes from `first` to `last`. */
static sc_status repeat(sc_context *ctx, sc_array **array, int axis, int64_t first, int64_t last)
{
    repeater self = {.axis = axis};
    sc_u128 cells = (sc_u128)(*array)->header.summary.count * (uint64_t)(last - first + 1);
    sc_producer producer = {.fill = fill_repeated,
                            .state = &self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {&self.input},
                            .expected_cells = (uint64_t)SC_MIN(cells, SC_MAX_CELLS),
                            .relocation = &(sc_relocation){box_under, .cost = INFINITY}};
    sc_spec spec;
    sc_bytes made;

    SC_TRY(sc_array_full_spec(ctx, *array, &spec));
    sc_spec_insert_axis(&spec, axis);
    spec.bounds.lower[axis] = first;
    spec.bounds.upper[axis] = last;
    SC_TRY(sc_tiles_open_array(ctx, &self.input, *array));
    SC_TRY(sc_write(ctx, &spec, NULL, &producer, &made));
    sc_spare_cells_release(ctx, &self.own);
    sc_tiles_close(ctx, &self.input);

    sc_source source = sc_source_in_memory(made.data, made.size);
    *array = sc_allocate(ctx, sizeof **array);
    return sc_array_open(ctx, &source, *array);
}

sc_status sc_line_up(sc_context *ctx, sc_array **arrays, int count, sc_spec *spec, bool *overlap)
{
    const sc_spec *model = sc_array_spec(sc_combine_model(arrays, count));
    int time = sc_spec_time_axis(model);

    for (int i = 0; i < count && time != SC_NO_AXIS; i++) {
        const sc_spec *own = sc_array_spec(arrays[i]);
        int leading = model->bounds.ndims - own->bounds.ndims;

        if (leading > 0 && time >= leading && own->axes[time - leading].kind == SC_AXIS_NUMBERS &&
            sc_spec_time_axis(own) == SC_NO_AXIS)
            SC_TRY(repeat(ctx, &arrays[i], time - leading + 1, model->bounds.lower[time],
                          model->bounds.upper[time]));
    }
    return sc_combine_overlap(ctx, arrays, count, spec, overlap);
}
