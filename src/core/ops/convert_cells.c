/*
 * Converts cells to another type, 64 at a time in loops that the compiler vectorises. Those loops
 * only notice that a value is out of the ordinary; its 64 are then converted one by one.
 */
#include "core/ops/convert_cells.h"

#include <float.h>
#include <math.h>

#include "core/ops/lanes.h"
#include "core/ops/number.h"

/* Adding this rounds a number of up to 51 bits to an integer, which is left in the low bits. */
#define ROUNDER 0x1.8p52

/* Each of these two returns false if it cannot vouch for all its keys. */

static bool round_to_float32(const double *values, sc_rounding rounding, uint32_t *keys)
{
    uint32_t unusual = 0;
    uint64_t changes = 0;

    for (int i = 0; i < SC_LANES; i++) {
        float narrow = (float)values[i];

        keys[i] = sc_key_of_float32(narrow);
        unusual |= !(fabsf(narrow) <= FLT_MAX);
        unusual |= (narrow == 0) & (values[i] != 0);
        changes |= sc_bits_of_double(narrow - values[i]) << 1;
    }
    return unusual == 0 && (changes == 0 || rounding == SC_ROUND_NEAREST);
}

static bool round_to_integers(const double *values, sc_cell_type type, sc_rounding rounding,
                              uint32_t *keys)
{
    uint64_t bias = sc_type_bias(type), key_bits = 0, changes = 0;

    for (int i = 0; i < SC_LANES; i++) {
        double rounded = values[i] + ROUNDER;
        uint64_t key = sc_bits_of_double(rounded) - sc_bits_of_double(ROUNDER) + bias;

        keys[i] = (uint32_t)key;
        key_bits |= key;
        changes |= sc_bits_of_double(rounded - ROUNDER - values[i]) << 1;
    }
    return key_bits <= sc_type_last_key(type) && (changes == 0 || rounding == SC_ROUND_NEAREST);
}

static void store_keys(const uint32_t *keys, int size_log2, void *to)
{
    if (size_log2 == 2)
        memcpy(to, keys, SC_LANES * sizeof *keys);
    for (int i = 0; size_log2 == 1 && i < SC_LANES; i++)
        ((uint16_t *)to)[i] = (uint16_t)keys[i];
    for (int i = 0; size_log2 == 0 && i < SC_LANES; i++)
        ((uint8_t *)to)[i] = (uint8_t)keys[i];
}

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

/* Overwrites all 64 slots. */
static bool convert_together(const sc_context *ctx, const double *values, uint64_t valid,
                             sc_rounding rounding, sc_cells *to, size_t word)
{
    int size_log2 = sc_type_size_log2(to->type);
    double cleaned[SC_LANES];
    uint32_t keys[SC_LANES];

    if (to->type == SC_FLOAT64) {
        sc_keys_from_native(ctx, SC_FLOAT64, values, SC_LANES, keys_of_word(to, word));
        return true;
    }
    if (size_log2 == 3)
        return false;

    if (valid != UINT64_MAX)
        values = sc_lanes_select(valid, values, sc_zero_lanes, cleaned);
    if (!(to->type == SC_FLOAT32 ? round_to_float32(values, rounding, keys)
                                 : round_to_integers(values, to->type, rounding, keys)))
        return false;
    store_keys(keys, size_log2, keys_of_word(to, word));
    return true;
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

    if (!has_other_cells && convert_together(ctx, values, valid, rounding, to, word)) {
        to->mask[word] = valid;
        return SC_OK;
    }
    for (; valid != 0; valid &= valid - 1) {
        int lane = sc_lowest_bit(valid);
        char text[SC_NUMBER_TEXT_BYTES];
        uint64_t key = 0;
        sc_fit fit = sc_key_from_double(to->type, values[lane], &key);

        if (!is_acceptable(fit, rounding))
            return fail_to_convert(ctx, sc_double_text(values[lane], text), to->type, fit);
        sc_cells_put(to, word * SC_LANES + (size_t)lane, key);
    }
    return SC_OK;
}

/* For the cells that a double would round. */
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
        double values[SC_LANES];

        if (from->mask[word] == 0)
            continue;
        sc_word_values(ctx, from, word, format, values);
        SC_TRY(sc_convert_values(ctx, values, from->mask[word], rounding, to, word));
    }
    return SC_OK;
}
