/* Converts a whole array to another type, a block at a time. */
#include "core/ops/convert/convert.h"

#include "core/ops/convert/dense.h"
#include "core/store/runs.h"

typedef struct converter {
    const sc_cell_format *format;
    sc_rounding rounding;
    sc_reader reader;
    sc_spare_cells source;
} converter;

static sc_status may_hold_cells(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    return sc_reader_may_hold(ctx, &((converter *)state)->reader, box, NULL, may_hold);
}

static sc_status convert_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    converter *self = state;
    sc_cells *source = sc_spare_cells_like(ctx, &self->source, self->format->type, block);

    (void)wanted;
    SC_TRY(sc_reader_paste(ctx, &self->reader, source));
    return sc_convert_cells(ctx, source, self->format, self->rounding, block);
}

sc_status sc_convert(sc_context *ctx, sc_array *array, sc_cell_type type, sc_rounding rounding,
                     sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);
    converter self = {.format = &sc_array_spec(array)->format, .rounding = rounding};
    sc_producer producer = {may_hold_cells, convert_block, &self};
    sc_writer *writer;

    sc_spec_set_computed_format(&spec, sc_format_plain(type));
    sc_reader_start(&self.reader, array);
    SC_TRY(sc_writer_open(ctx, &spec, array, &writer));
    SC_TRY(sc_writer_expect(ctx, writer, array->header.summary.count));
    SC_TRY(sc_writer_produce_like(ctx, writer, array, &producer));
    sc_spare_cells_release(ctx, &self.source);
    sc_reader_close(ctx, &self.reader);
    return sc_writer_finish(ctx, writer, result);
}

typedef struct dense_converter {
    const sc_spec *spec;
    sc_cell_type type;
    void *cells;
    uint8_t *valid;
    sc_spare_cells room;
} dense_converter;

static sc_status put_converted(sc_context *ctx, void *state, sc_cells *cells)
{
    dense_converter *self = state;
    sc_cells *converted = sc_spare_cells_like(ctx, &self->room, self->type, cells);

    SC_TRY(sc_convert_cells(ctx, cells, &self->spec->format, SC_ROUND_NEAREST, converted));
    sc_dense_put(ctx, converted, &self->spec->bounds, self->cells, self->valid);
    return SC_OK;
}

sc_status sc_convert_to_dense(sc_context *ctx, sc_array *array, sc_cell_type type, void *cells,
                              uint8_t *valid)
{
    const sc_spec *spec = sc_array_spec(array);
    dense_converter self = {.spec = spec, .type = type, .cells = cells, .valid = valid};

    if (spec->format.type == type && !sc_format_is_scaled(&spec->format))
        return sc_dense_decode(ctx, array, &spec->bounds, cells, valid);

    SC_TRY(sc_visit(ctx, array, &(sc_query){0},
                    &(sc_visitor){.cells = put_converted, .state = &self}));
    sc_spare_cells_release(ctx, &self.room);
    return SC_OK;
}
