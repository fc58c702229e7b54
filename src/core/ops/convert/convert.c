/* Converts or quantizes a whole array, a block at a time. */
#include "core/ops/convert/convert.h"

#include <math.h>

#include "core/kernels/kernels.h"
#include "core/ops/convert/convert_cells.h"
#include "core/ops/convert/dense.h"
#include "core/ops/text/number.h"
#include "core/ops/write.h"

sc_status sc_quantize_check(sc_context *ctx, double max_error)
{
    char text[SC_NUMBER_TEXT_BYTES];

    if (max_error > 0 && isfinite(2 * max_error))
        return SC_OK;
    return sc_fail(ctx, SC_INVALID_ARGUMENT, "the error must be a positive, finite number, not %s",
                   sc_double_text(max_error, text));
}

static sc_status fail_to_fit(sc_context *ctx, const char *value, double max_error,
                             sc_cell_type type)
{
    char text[SC_NUMBER_TEXT_BYTES];

    sc_error_record(ctx, SC_OUT_OF_RANGE, "the value %s cannot be stored as %s with an error of %s",
                    value, sc_type_name(type), sc_double_text(max_error, text));
    return sc_hint(ctx, "Allow a larger error, or make the value NULL if it marks missing cells.");
}

static sc_status quantize_value(sc_context *ctx, double value, const sc_cell_format *format,
                                uint64_t *key)
{
    char text[SC_NUMBER_TEXT_BYTES];

    if (!isfinite(value)) {
        sc_error_record(ctx, SC_INVALID_ARGUMENT, "the value %s cannot be quantized",
                        sc_double_text(value, text));
        return sc_hint(ctx, "Make such cells NULL first.");
    }

    /* Beside the greatest double, the nearest multiple may be infinite. */
    if (sc_key_from_double(format->type, value / format->scale, key) == SC_FIT_NONE ||
        !isfinite(sc_key_to_value(format, *key)))
        return fail_to_fit(ctx, sc_double_text(value, text), format->scale / 2, format->type);
    return SC_OK;
}

/* Overwrites the 64 slots of a mask word, and returns the lanes that are still to be done. */
static uint64_t quantize_together(const sc_context *ctx, const double *values,
                                  const sc_cell_format *format, sc_cells *to, size_t word)
{
    sc_lane_buffer steps, quotients;

    if (format->type != SC_INT32 || !isfinite(format->scale * INT32_MIN))
        return UINT64_MAX;
    for (int lane = 0; lane < SC_LANES; lane++)
        steps.values[lane] = format->scale;
    ctx->kernels->lanes->arithmetic[SC_DIVIDE]((sc_lane_operand){values, 0},
                                               (sc_lane_operand){steps.values, 0}, 1,
                                               quotients.values, &(uint64_t){0});
    return ctx->kernels->lanes->to_keys(quotients.values, SC_INT32, false,
                                        (uint32_t *)to->keys + word * SC_LANES);
}

sc_status sc_quantize_cells(sc_context *ctx, const sc_cells *from, const sc_cell_format *format,
                            double max_error, sc_cells *to)
{
    sc_cell_format quantized = sc_quantized_format(to->type, max_error);

    /* With a step of 1, 64-bit integers stay exact, although a double would round them. */
    if (sc_format_is_wide_integer(format) && !sc_format_is_scaled(&quantized))
        return sc_convert_cells(ctx, from, format, SC_ROUND_NEVER, to);

    for (size_t word = 0; word < sc_mask_words(from->slots); word++) {
        uint64_t left = to->mask[word] = from->mask[word];
        sc_lane_buffer buffer;

        if (left == 0)
            continue;
        sc_word_values(ctx, from, word, format, buffer.values);
        left &= quantize_together(ctx, buffer.values, &quantized, to, word);
        for (; left != 0; left &= left - 1) {
            int lane = sc_lowest_bit(left);
            uint64_t key = 0;

            SC_TRY(quantize_value(ctx, buffer.values[lane], &quantized, &key));
            sc_cells_put(to, word * SC_LANES + (size_t)lane, key);
        }
    }
    return SC_OK;
}

/* Rounding keeps the order of values, so the least and the greatest decide. */
static sc_cell_type choose_type(const sc_array *array, double max_error)
{
    const sc_summary *summary = &array->header.summary;
    const uint64_t extremes[] = {summary->min, summary->max};

    for (size_t i = 0; i < SC_LENGTH(extremes) && sc_summary_numbers(summary) > 0; i++) {
        double value = sc_key_to_value(&sc_array_spec(array)->format, extremes[i]);
        uint64_t key;

        if (sc_key_from_double(SC_INT32, value / (2 * max_error), &key) == SC_FIT_NONE)
            return SC_INT64;
    }
    return SC_INT32;
}

typedef struct converter {
    sc_rounding rounding;
    double max_error; /* 0 unless it quantizes */
    sc_tiles input;
    sc_spare_cells source;
} converter;

static sc_status fill_converted(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *cells)
{
    converter *self = state;
    const sc_cell_format *format = &self->input.spec.format;
    sc_cells *source = sc_spare_cells_like(ctx, &self->source, format->type, cells);

    SC_TRY(sc_tiles_paste(ctx, &self->input, source));
    if (self->max_error > 0)
        return sc_quantize_cells(ctx, source, format, self->max_error, cells);
    return sc_convert_cells(ctx, source, format, self->rounding, cells);
}

static sc_status write_converted(sc_context *ctx, sc_array *array, converter self,
                                 sc_cell_format format, sc_bytes *result)
{
    sc_spec spec;
    sc_producer producer = {.fill = fill_converted,
                            .state = &self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {&self.input},
                            .expected_cells = array->header.summary.count};

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    sc_spec_set_computed_format(&spec, format);
    SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
    SC_TRY(sc_write(ctx, &spec, array, &producer, result));
    sc_spare_cells_release(ctx, &self.source);
    sc_tiles_close(ctx, &self.input);
    return SC_OK;
}

sc_status sc_convert(sc_context *ctx, sc_array *array, sc_cell_type type, sc_rounding rounding,
                     sc_bytes *result)
{
    return write_converted(ctx, array, (converter){.rounding = rounding}, sc_format_plain(type),
                           result);
}

sc_status sc_quantize(sc_context *ctx, sc_array *array, double max_error, sc_bytes *result)
{
    SC_TRY(sc_quantize_check(ctx, max_error));
    return write_converted(ctx, array, (converter){.max_error = max_error},
                           sc_quantized_format(choose_type(array, max_error), max_error), result);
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
