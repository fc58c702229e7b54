/* A kernel converts 64 cells at a time, and those that it cannot decide are done one by one. */
#include "core/ops/convert/convert_cells.h"

#include "core/kernels/kernels.h"
#include "core/ops/text/number.h"

static void *keys_of_word(const sc_cells *cells, size_t word)
{
    return (uint8_t *)cells->keys + word * SC_LANES * sc_type_size(cells->type);
}

void sc_word_values(const sc_context *ctx, const sc_cells *cells, size_t word,
                    const sc_cell_format *format, double *values)
{
    sc_cells part = {.type = cells->type,
                     .slots = SC_LANES,
                     .keys = keys_of_word(cells, word),
                     .mask = &cells->mask[word]};

    sc_cells_values(ctx, &part, format, values);
}

/* Overwrites all 64 slots, and returns the lanes that are still to be converted. */
static uint64_t convert_together(const sc_context *ctx, const double *values, sc_rounding rounding,
                                 sc_cells *to, size_t word)
{
    void *keys = keys_of_word(to, word);

    if (sc_type_size(to->type) < sizeof(double))
        return ctx->kernels->lanes->to_keys(values, to->type, rounding == SC_ROUND_NEVER, keys);
    if (to->type != SC_FLOAT64)
        return UINT64_MAX;
    sc_keys_from_native(ctx, SC_FLOAT64, values, SC_LANES, keys);
    return 0;
}

static bool is_acceptable(sc_fit fit, sc_rounding rounding)
{
    return fit == SC_FIT_EXACT || (fit == SC_FIT_ROUNDED && rounding == SC_ROUND_NEAREST);
}

static sc_status fail_to_convert(sc_context *ctx, const char *value, sc_cell_type type, sc_fit fit)
{
    if (fit == SC_FIT_NONE)
        return sc_fail_out_of_range(ctx, value, type);

    sc_error_record(ctx, SC_INVALID_ARGUMENT, "cell type %s cannot hold the value %s exactly",
                    sc_type_name(type), value);
    return sc_hint(ctx, "To round it, cast the array explicitly to seacow(%s).",
                   sc_type_name(type));
}

sc_status sc_convert_values(sc_context *ctx, const double *values, uint64_t valid,
                            sc_rounding rounding, sc_cells *to, size_t word)
{
    bool has_other_cells = (to->mask[word] & ~valid) != 0;
    uint64_t left = valid;

    if (!has_other_cells)
        left &= convert_together(ctx, values, rounding, to, word);
    to->mask[word] |= valid;
    for (; left != 0; left &= left - 1) {
        int lane = sc_lowest_bit(left);
        char text[SC_NUMBER_TEXT_BYTES];
        uint64_t key = 0;
        sc_fit fit = sc_key_from_double(to->type, values[lane], &key);

        if (!is_acceptable(fit, rounding))
            return fail_to_convert(ctx, sc_double_text(values[lane], text), to->type, fit);
        sc_cells_put(to, word * SC_LANES + (size_t)lane, key);
    }
    return SC_OK;
}

/* Converts 64-bit integers one by one, because going through a double would round them. */
static sc_status convert_wide_integers(sc_context *ctx, const sc_cells *from, sc_rounding rounding,
                                       sc_cells *to)
{
    for (size_t slot = sc_cells_next(from, 0); slot < from->slots;
         slot = sc_cells_next(from, slot + 1)) {
        sc_i128 integer = sc_key_to_integer(from->type, sc_cells_key(from, slot));
        char text[SC_NUMBER_TEXT_BYTES];
        uint64_t key = 0;
        sc_fit fit = sc_key_from_integer(to->type, integer, &key);

        if (!is_acceptable(fit, rounding))
            return fail_to_convert(ctx, sc_integer_text(integer, text), to->type, fit);
        sc_cells_put(to, slot, key);
    }
    return SC_OK;
}

sc_status sc_convert_cells(sc_context *ctx, const sc_cells *from, const sc_cell_format *format,
                           sc_rounding rounding, sc_cells *to)
{
    if (sc_format_is_wide_integer(format))
        return convert_wide_integers(ctx, from, rounding, to);

    for (size_t word = 0; word < sc_mask_words(from->slots); word++) {
        sc_lane_buffer buffer;

        if (from->mask[word] == 0)
            continue;
        sc_word_values(ctx, from, word, format, buffer.values);
        SC_TRY(sc_convert_values(ctx, buffer.values, from->mask[word], rounding, to, word));
    }
    return SC_OK;
}
