/* Each block of the result is a sketch of the cells under it, from the tree and the synopsis. */
#include "core/ops/approximate/synopsis.h"

#include "core/ops/aggregates/scattered.h"
#include "core/ops/approximate/sketch.h"

typedef struct previewer {
    sc_reader reader;
    sc_grouping grouping;
} previewer;

static sc_status result_may_hold(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    previewer *self = state;
    sc_box positions = sc_positions_under(&self->grouping, box);

    return sc_reader_may_hold(ctx, &self->reader, &positions, NULL, may_hold);
}

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    previewer *self = state;
    sc_box area = sc_positions_under(&self->grouping, &block->box);
    sc_sketch sketch = sc_sketch_open(ctx, &area, &block->box);

    sketch.stored_only = true;
    SC_TRY(sc_sketch_add(ctx, &sketch, self->reader.array));
    for (size_t slot = 0; slot < block->slots; slot++) {
        if (sc_pixel_has_cells(&sketch.pixels[slot]))
            sc_cells_put(block, slot, sc_key_of_float64(sc_pixel_mean(&sketch.pixels[slot])));
    }
    sc_sketch_close(ctx, &sketch);
    return SC_OK;
}

static sc_status fold_pixels(sc_context *ctx, void *state, const sc_cells *facts, sc_cells *run)
{
    const sc_cell_format *format = &sc_array_spec(((previewer *)state)->reader.array)->format;

    for (size_t slot = 0, group = 0; group < run->slots; group++) {
        sc_pixel pixel = {0};

        for (size_t end = sc_run_next_position(facts, slot); slot < end; slot++) {
            sc_poll_at(ctx, slot);
            sc_pixel_add(&pixel, sc_key_to_value(format, sc_cells_key(facts, slot)), 1);
        }
        sc_cells_put(run, group, sc_key_of_float64(sc_pixel_mean(&pixel)));
    }
    return SC_OK;
}

/* A sparse array stores no synopsis, so its cells are averaged. */
static sc_status write_from_cells(sc_context *ctx, previewer *self, sc_writer *writer)
{
    sc_array *array = self->reader.array;
    sc_facts facts;

    SC_TRY(sc_facts_of_groups(ctx, array, &self->grouping, &facts));
    return sc_writer_fold(ctx, writer, &facts, sc_array_spec(array)->format.type, fold_pixels,
                          self);
}

sc_status sc_synopsis(sc_context *ctx, sc_array *array, sc_bytes *result)
{
    int levels = sc_array_spec(array)->options.levels;
    previewer self = {
        .grouping = sc_grouping_uniform(INT64_C(1) << (levels > 0 ? levels : SC_DEFAULT_LEVELS))};
    sc_spec spec = *sc_array_spec(array);
    sc_producer producer = {result_may_hold, fill_block, &self};
    sc_writer *writer;

    sc_grouping_coarsen(&self.grouping, &spec);
    spec.format = sc_format_plain(SC_FLOAT64);
    spec.options = sc_options_default();
    SC_TRY(sc_writer_open(ctx, &spec, NULL, &writer));
    SC_TRY(sc_writer_expect(ctx, writer,
                            SC_MIN(sc_box_cells(&spec.bounds), array->header.summary.count)));
    sc_reader_start(&self.reader, array);
    SC_TRY(sc_array_is_sparse(array) ? write_from_cells(ctx, &self, writer)
                                     : sc_writer_produce(ctx, writer, &spec.bounds, &producer));
    sc_reader_close(ctx, &self.reader);
    return sc_writer_finish(ctx, writer, result);
}
