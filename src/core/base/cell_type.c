/* Cell type names, and conversions between numbers and keys. */
#include "core/base/cell_type.h"

#include <math.h>

#include "core/base/scanner.h"

static const char *const type_names[SC_CELL_TYPES] = {
    "uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64",
};

const char *sc_type_name(sc_cell_type type)
{
    return type_names[type];
}

bool sc_type_from_name(const char *name, size_t length, sc_cell_type *type)
{
    for (int candidate = 0; candidate < SC_CELL_TYPES; candidate++) {
        if (sc_is_one_of(name, length, type_names[candidate])) {
            *type = (sc_cell_type)candidate;
            return true;
        }
    }
    return false;
}

uint64_t sc_type_last_number_key(sc_cell_type type)
{
    if (type == SC_FLOAT32)
        return sc_key_of_float32(INFINITY);
    if (type == SC_FLOAT64)
        return sc_key_of_float64(INFINITY);
    return sc_type_last_key(type);
}

uint64_t sc_key_from_bits(sc_cell_type type, uint64_t bits)
{
    if (type == SC_FLOAT32)
        return sc_float32_key((uint32_t)bits);
    if (type == SC_FLOAT64)
        return sc_float64_key(bits);
    return (bits & sc_type_last_key(type)) ^ sc_type_bias(type);
}

uint64_t sc_key_to_bits(sc_cell_type type, uint64_t key)
{
    if (type == SC_FLOAT32)
        return sc_float32_bits((uint32_t)key);
    if (type == SC_FLOAT64)
        return sc_float64_bits(key);
    return key ^ sc_type_bias(type);
}

static sc_fit fit_of(bool exact)
{
    return exact ? SC_FIT_EXACT : SC_FIT_ROUNDED;
}

sc_fit sc_key_from_double(sc_cell_type type, double number, uint64_t *key)
{
    if (type == SC_FLOAT64) {
        *key = sc_key_of_float64(number);
        return SC_FIT_EXACT;
    }
    if (type == SC_FLOAT32) {
        float narrow = (float)number;
        if ((isinf(narrow) && !isinf(number)) || (narrow == 0 && number != 0))
            return SC_FIT_NONE;
        *key = sc_key_of_float32(narrow);
        return fit_of(narrow == number || isnan(number));
    }

    double whole = rint(number);
    if (!(whole >= -0x1p63 && whole < 0x1p64))
        return SC_FIT_NONE;
    sc_i128 integer = whole < 0x1p63 ? (sc_i128)(int64_t)whole : (sc_i128)(uint64_t)whole;
    if (sc_key_from_integer(type, integer, key) == SC_FIT_NONE)
        return SC_FIT_NONE;
    return fit_of(whole == number);
}

sc_fit sc_key_from_integer(sc_cell_type type, sc_i128 number, uint64_t *key)
{
    if (type == SC_FLOAT32) {
        float rounded = (float)number;
        *key = sc_key_of_float32(rounded);
        return fit_of(rounded < 0x1p127F && (sc_i128)rounded == number);
    }
    if (type == SC_FLOAT64) {
        double rounded = (double)number;
        *key = sc_key_of_float64(rounded);
        return fit_of(rounded < 0x1p127 && (sc_i128)rounded == number);
    }
    if (number < sc_key_to_integer(type, 0) ||
        number > sc_key_to_integer(type, sc_type_last_key(type)))
        return SC_FIT_NONE;
    *key = (uint64_t)(number + sc_type_bias(type));
    return SC_FIT_EXACT;
}

sc_fit sc_key_convert(sc_cell_type from, uint64_t key, sc_cell_type to, uint64_t *converted)
{
    if (from == to) {
        *converted = key;
        return SC_FIT_EXACT;
    }
    if (sc_type_is_float(from))
        return sc_key_from_double(to, sc_key_to_double(from, key), converted);
    return sc_key_from_integer(to, sc_key_to_integer(from, key), converted);
}
