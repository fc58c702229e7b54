/* Windows, filters, slices and recoding: each hands the writer a part of one array. */
#include "core/ops/change/window.h"

#include "core/store/runs.h"

static sc_status write_part(sc_context *ctx, const sc_spec *spec, const sc_array *model,
                            sc_array *array, const sc_key_set *keys, sc_bytes *result)
{
    sc_writer *writer;

    SC_TRY(sc_writer_open(ctx, spec, model, &writer));
    SC_TRY(sc_writer_add_array(ctx, writer, array, &spec->bounds, keys));
    return sc_writer_finish(ctx, writer, result);
}

sc_status sc_window(sc_context *ctx, sc_array *array, const sc_box *region, const sc_key_set *keys,
                    sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);

    *result = (sc_bytes){0};
    SC_TRY(sc_box_check_rank(ctx, region, spec.bounds.ndims));
    if (!sc_box_intersect(&spec.bounds, region, &spec.bounds))
        return SC_OK;
    return write_part(ctx, &spec, array, array, keys, result);
}

sc_status sc_recode(sc_context *ctx, sc_array *array, const sc_options *options, sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);

    spec.options = *options;
    return write_part(ctx, &spec, NULL, array, NULL, result);
}

typedef struct slicer {
    sc_reader reader;
    int axis;
    int64_t index;
} slicer;

static sc_status slice_may_hold(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    slicer *self = state;
    sc_box restored = sc_box_insert_axis(box, self->axis, self->index);

    return sc_reader_may_hold(ctx, &self->reader, &restored, NULL, may_hold);
}

/* An axis of length 1 moves no cell, so the reader can paste straight into the block. */
static sc_status slice_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    slicer *self = state;
    sc_cells view = *block;

    (void)wanted;
    view.box = sc_box_insert_axis(&block->box, self->axis, self->index);
    return sc_reader_paste(ctx, &self->reader, &view);
}

static sc_status slice_in_runs(sc_context *ctx, sc_array *array, int axis, int64_t index,
                               const sc_spec *spec, sc_bytes *result)
{
    sc_box plane = sc_box_insert_axis(&spec->bounds, axis, index);
    sc_facts facts = {0};

    SC_TRY(sc_facts_add_array(ctx, &facts, array, &plane));
    sc_facts_remove_axis(ctx, &facts, axis);
    return sc_write_facts(ctx, spec, &facts, result);
}

sc_status sc_slice(sc_context *ctx, sc_array *array, int axis, int64_t index, sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);
    slicer self = {.axis = axis, .index = index};
    sc_producer producer = {slice_may_hold, slice_block, &self};
    sc_writer *writer;

    *result = (sc_bytes){0};
    if (spec.bounds.ndims == 1)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "cannot slice an array that has only one axis");
    if (index < spec.bounds.lower[axis] || index > spec.bounds.upper[axis])
        return SC_OK;

    sc_spec_remove_axis(&spec, axis);
    if (sc_array_is_sparse(array))
        return slice_in_runs(ctx, array, axis, index, &spec, result);

    uint64_t most_cells = SC_MIN(sc_box_cells(&spec.bounds), array->header.summary.count);

    sc_reader_start(&self.reader, array);
    SC_TRY(sc_writer_open(ctx, &spec, NULL, &writer));
    SC_TRY(sc_writer_expect(ctx, writer, most_cells));
    SC_TRY(sc_writer_produce(ctx, writer, &spec.bounds, &producer));
    sc_reader_close(ctx, &self.reader);
    return sc_writer_finish(ctx, writer, result);
}
