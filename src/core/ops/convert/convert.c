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

sc_status sc_convert_to_dense(sc_context *ctx, sc_array *array, sc_cell_type type, void *cells,
                              uint8_t *valid)
{
    const sc_spec *spec = sc_array_spec(array);
    sc_cursor cursor = {0};
    sc_spare_cells room = {0};

    if (spec->format.type == type && !sc_format_is_scaled(&spec->format))
        return sc_dense_decode(ctx, array, &spec->bounds, cells, valid);

    SC_TRY(sc_cursor_start(ctx, &cursor, array, &(sc_query){0}));
    for (;;) {
        sc_piece piece;

        SC_TRY(sc_cursor_next(ctx, &cursor, &piece));
        if (piece.cells == NULL)
            break;

        sc_cells *converted = sc_spare_cells_like(ctx, &room, type, piece.cells);
        SC_TRY(sc_convert_cells(ctx, piece.cells, &spec->format, SC_ROUND_NEAREST, converted));
        sc_dense_put(ctx, converted, &spec->bounds, cells, valid);
    }
    sc_cursor_close(ctx, &cursor);
    sc_spare_cells_release(ctx, &room);
    return SC_OK;
}
