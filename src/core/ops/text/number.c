/* Reads, converts and prints users' numbers. */
#include "core/ops/text/number.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/scanner.h"

/* Beyond every integer cell, and far from overflowing. */
#define PAST_INTEGERS 0x1p100

sc_number sc_number_of_double(double value)
{
    double held = isnan(value) ? PAST_INTEGERS : fmax(-PAST_INTEGERS, fmin(value, PAST_INTEGERS));
    return (sc_number){
        .value = value, .floor = (sc_i128)floor(held), .ceiling = (sc_i128)ceil(held)};
}

/* The parts of an unsigned decimal number. */
typedef struct decimal {
    sc_i128 whole; /* stops growing once it is past the integers */
    bool has_digits, has_point, has_fraction, has_exponent;
} decimal;

static decimal scan_decimal(const char **text)
{
    decimal parts = {0};
    const char *next = *text;

    for (; sc_is_digit(*next); next++) {
        parts.has_digits = true;
        if (parts.whole < (sc_i128)PAST_INTEGERS)
            parts.whole = parts.whole * 10 + (*next - '0');
    }
    parts.has_point = *next == '.';
    for (next += parts.has_point; sc_is_digit(*next); next++) {
        parts.has_digits = true;
        parts.has_fraction |= *next != '0';
    }
    if (*next == 'e' || *next == 'E') {
        const char *exponent = next + 1 + (next[1] == '+' || next[1] == '-');

        for (; sc_is_digit(*exponent); next = ++exponent)
            parts.has_exponent = true;
    }
    *text = next;
    return parts;
}

static sc_status read_double(sc_context *ctx, const char *start, const char *end, double *value)
{
    errno = 0;
    *value = strtod(start, NULL);
    if (errno != ERANGE || (*value != 0 && !isinf(*value)))
        return SC_OK;

    char text[SC_NUMBER_TEXT_BYTES];
    int shown = (int)SC_MIN(end - start, SC_NUMBER_TEXT_BYTES - 8);
    (void)snprintf(text, sizeof text, "%.*s%s", shown, start, shown < end - start ? "..." : "");
    return sc_fail_out_of_range(ctx, text, SC_FLOAT64);
}

sc_status sc_number_scan(sc_context *ctx, const char **text, sc_number *number)
{
    if (sc_scan_word(text, "nan")) {
        *number = sc_number_of_double(NAN);
        return SC_OK;
    }

    const char *start = *text;
    bool negative = *start == '-';
    const char *next = start + (negative || *start == '+');

    if (sc_is_letter(*next) && (sc_scan_word(&next, "infinity") || sc_scan_word(&next, "inf"))) {
        *number = sc_number_of_double(negative ? -INFINITY : INFINITY);
        *text = next;
        return SC_OK;
    }

    decimal parts = scan_decimal(&next);
    if (!parts.has_digits || sc_is_letter(*next))
        return sc_fail(ctx, SC_BAD_SYNTAX, "expected a number");

    double value;
    SC_TRY(read_double(ctx, start, next, &value));
    *text = next;
    if (parts.has_exponent) {
        *number = sc_number_of_double(value);
        return SC_OK;
    }

    sc_i128 outer = parts.whole + parts.has_fraction;
    *number = (sc_number){.value = value,
                          .floor = negative ? -outer : parts.whole,
                          .ceiling = negative ? -parts.whole : outer,
                          .written_as_integer = !parts.has_point};
    return SC_OK;
}

static bool fits(const sc_number *number, sc_cell_type type, uint64_t *key)
{
    if (sc_type_is_float(type))
        return sc_key_from_double(type, number->value, key) != SC_FIT_NONE;
    return number->floor == number->ceiling &&
           sc_key_from_integer(type, number->floor, key) != SC_FIT_NONE;
}

sc_status sc_number_to_key(sc_context *ctx, const sc_number *number, sc_cell_type type,
                           uint64_t *key)
{
    char text[SC_NUMBER_TEXT_BYTES];

    if (fits(number, type, key))
        return SC_OK;
    if (number->floor != number->ceiling && !sc_type_is_float(type))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "cell type %s cannot hold the fraction %s",
                       sc_type_name(type), sc_double_text(number->value, text));
    if (number->written_as_integer && fabs(number->value) < PAST_INTEGERS)
        return sc_fail_out_of_range(ctx, sc_integer_text(number->floor, text), type);
    return sc_fail_out_of_range(ctx, sc_double_text(number->value, text), type);
}

bool sc_sentinel_keys(const sc_number *sentinel, sc_cell_type type, sc_key_range *keys)
{
    if (!fits(sentinel, type, &keys->first))
        return false;

    keys->last = keys->first;
    if (sc_type_is_float(type) && isnan(sentinel->value)) {
        *keys = (sc_key_range){sc_type_last_number_key(type) + 1, sc_type_last_key(type)};
    } else if (sc_type_is_float(type) && sentinel->value == 0) {
        (void)sc_key_from_double(type, -0.0, &keys->first);
        keys->last = keys->first + 1;
    }
    return true;
}

const char *sc_integer_text(sc_i128 integer, char *text)
{
    char reversed[SC_NUMBER_TEXT_BYTES];
    size_t digits = 0, length = 0;
    sc_u128 rest = integer < 0 ? 0 - (sc_u128)integer : (sc_u128)integer;

    do {
        reversed[digits++] = (char)('0' + (int)(rest % 10));
        rest /= 10;
    } while (rest != 0);

    if (integer < 0)
        text[length++] = '-';
    while (digits > 0)
        text[length++] = reversed[--digits];
    text[length] = '\0';
    return text;
}

const char *sc_double_text(double value, char *text)
{
    if (!isfinite(value)) {
        const char *infinity = value > 0 ? "Infinity" : "-Infinity";
        (void)snprintf(text, SC_NUMBER_TEXT_BYTES, "%s", isnan(value) ? "NaN" : infinity);
        return text;
    }
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        (void)snprintf(text, SC_NUMBER_TEXT_BYTES, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    return text;
}

sc_status sc_type_parse(sc_context *ctx, const char *name, size_t length, sc_cell_type *type)
{
    if (sc_type_from_name(name, length, type))
        return SC_OK;

    /* Only ASCII is shown, which cannot be cut in the middle of a character. */
    size_t shown = 0;
    while (shown < SC_MIN(length, (size_t)SC_NUMBER_TEXT_BYTES) && name[shown] >= ' ' &&
           name[shown] <= '~')
        shown++;
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "unknown cell type \"%.*s%s\"", (int)shown, name,
                    shown < length ? "..." : "");
    (void)sc_hint(ctx, "The cell types are uint8, int8, uint16, int16, uint32, int32, uint64, "
                       "int64, float32 and float64.");
    return SC_INVALID_ARGUMENT;
}

sc_status sc_fail_out_of_range(sc_context *ctx, const char *text, sc_cell_type type)
{
    sc_error_record(ctx, SC_OUT_OF_RANGE, "value %s is out of range for cell type %s", text,
                    sc_type_name(type));
    if (type == SC_INT8)
        (void)sc_hint(ctx, "Cell type int8 has 8 bits, as in NumPy. For 8 bytes, use int64.");
    return SC_OUT_OF_RANGE;
}

sc_status sc_fail_imprecise(sc_context *ctx, double value, const char *hint)
{
    char text[SC_NUMBER_TEXT_BYTES];

    sc_error_record(ctx, SC_OUT_OF_RANGE,
                    "value %s may have been rounded: float8 is exact only below 2^53",
                    sc_double_text(value, text));
    return sc_hint(ctx, "%s", hint);
}
