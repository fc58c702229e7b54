/* Converts cells to another type a block at a time. */
#include "core/ops/convert.h"

#include "core/ops/dense.h"
#include "core/ops/number.h"
#include "core/store/writer.h"

typedef struct conversion {
    const sc_cell_format *from;
    sc_cell_type to;
    sc_rounding rounding;
} conversion;

static sc_status fail_to_convert(sc_context *ctx, const conversion *how, uint64_t key, sc_fit fit)
{
    char text[SC_NUMBER_TEXT_BYTES];

    if (sc_type_is_float(how->from->type) || sc_format_is_scaled(how->from))
        sc_double_text(sc_key_to_value(how->from, key), text);
    else
        sc_integer_text(sc_key_to_integer(how->from->type, key), text);
    if (fit == SC_FIT_NONE)
        return sc_fail_out_of_range(ctx, text, how->to);

    sc_error_record(ctx, SC_INVALID_ARGUMENT, "cell type %s cannot hold the value %s exactly",
                    sc_type_name(how->to), text);
    return sc_hint(ctx, "To round it, cast the array explicitly to seacow(%s).",
                   sc_type_name(how->to));
}

static inline sc_status convert_key(sc_context *ctx, const conversion *how, uint64_t key,
                                    uint64_t *converted)
{
    sc_fit fit = sc_format_is_scaled(how->from)
                     ? sc_key_from_double(how->to, sc_key_to_value(how->from, key), converted)
                     : sc_key_convert(how->from->type, key, how->to, converted);

    if (fit == SC_FIT_NONE || (fit == SC_FIT_ROUNDED && how->rounding == SC_ROUND_NEVER))
        return fail_to_convert(ctx, how, key, fit);
    return SC_OK;
}

typedef struct converter {
    conversion how;
    sc_reader reader;
    sc_cells source; /* room for one block */
} converter;

static sc_status may_hold_cells(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    return sc_reader_may_hold(ctx, &((converter *)state)->reader, box, NULL, may_hold);
}

static sc_status convert_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    converter *self = state;
    sc_cells *source = &self->source;

    (void)wanted;
    if (source->keys == NULL)
        *source = sc_cells_allocate(ctx, self->how.from->type, &block->box);
    sc_cells_reset(source, &block->box);
    SC_TRY(sc_reader_paste(ctx, &self->reader, source));

    for (size_t slot = sc_cells_next(source, 0); slot < source->slots;
         slot = sc_cells_next(source, slot + 1)) {
        uint64_t key = 0;

        SC_TRY(convert_key(ctx, &self->how, sc_cells_key(source, slot), &key));
        sc_cells_put(block, slot, key);
    }
    return SC_OK;
}

sc_status sc_convert(sc_context *ctx, sc_array *array, sc_cell_type type, sc_rounding rounding,
                     sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);
    converter self = {.how = {&sc_array_spec(array)->format, type, rounding}};
    sc_producer producer = {may_hold_cells, convert_block, &self};
    sc_writer *writer;

    spec.format = sc_format_plain(type);
    sc_reader_start(&self.reader, array);
    SC_TRY(sc_writer_open(ctx, &spec, array, &writer));
    SC_TRY(sc_writer_expect(ctx, writer, array->header.summary.count));
    SC_TRY(sc_writer_produce(ctx, writer, &spec.bounds, &producer));
    sc_reader_close(ctx, &self.reader);
    return sc_writer_finish(ctx, writer, result);
}

/* Writes converted cells at their row-major places in `bounds`. */
static sc_status scatter(sc_context *ctx, const conversion *how, const sc_cells *cells,
                         const sc_box *bounds, uint8_t *dense, uint8_t *valid)
{
    size_t size = sc_type_size(how->to), row_start = 0, row_end = 0, row_place = 0;
    int last = bounds->ndims - 1;

    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        if (slot >= row_end) {
            int64_t position[SC_MAX_DIMS];

            sc_cells_position(cells, slot, position);
            int64_t row_last = SC_MIN(cells->box.upper[last], bounds->upper[last]);
            if (!sc_box_holds(bounds, position))
                return sc_damaged(ctx, "a cell lies outside the bounds");
            row_place = sc_box_offset(bounds, position);
            row_start = slot;
            row_end = slot + 1 + (cells->offsets != NULL ? 0 : (size_t)(row_last - position[last]));
        }

        size_t place = row_place + (slot - row_start);
        uint64_t key = 0;
        SC_TRY(convert_key(ctx, how, sc_cells_key(cells, slot), &key));

        uint64_t bits = sc_key_to_bits(how->to, key);
        memcpy(dense + place * size, &bits, size);
        if (valid != NULL)
            valid[place] = 1;
    }
    return SC_OK;
}

sc_status sc_convert_to_dense(sc_context *ctx, sc_array *array, sc_cell_type type, void *cells,
                              uint8_t *valid)
{
    const sc_spec *spec = sc_array_spec(array);
    conversion how = {&spec->format, type, SC_ROUND_NEAREST};
    sc_cursor cursor = {0};

    if (spec->format.type == type && !sc_format_is_scaled(&spec->format))
        return sc_dense_decode(ctx, array, &spec->bounds, cells, valid);

    SC_TRY(sc_cursor_start(ctx, &cursor, array, &(sc_query){0}));
    for (;;) {
        sc_piece piece;

        SC_TRY(sc_cursor_next(ctx, &cursor, &piece));
        if (piece.cells == NULL)
            break;
        SC_TRY(scatter(ctx, &how, piece.cells, &spec->bounds, cells, valid));
    }
    sc_cursor_close(ctx, &cursor);
    return SC_OK;
}
