/*
 * The ten cell types, and their keys.
 *
 * Inside the core a cell is a key: an unsigned integer of the cell's width that sorts as the cell
 * does. Every bit pattern has its own key. -0 sorts just under +0, and all NaNs above infinity.
 */
#ifndef SEACOW_BASE_CELL_TYPE_H
#define SEACOW_BASE_CELL_TYPE_H

#include <math.h>
#include <string.h>

#include "core/base/integer.h"

/* These numbers are stored. */
typedef enum sc_cell_type {
    SC_UINT8,
    SC_INT8,
    SC_UINT16,
    SC_INT16,
    SC_UINT32,
    SC_INT32,
    SC_UINT64,
    SC_INT64,
    SC_FLOAT32,
    SC_FLOAT64,
    SC_CELL_TYPES,
} sc_cell_type;

/* How keys become values: stored * scale + offset. */
typedef struct sc_cell_format {
    sc_cell_type type;
    double scale, offset;
} sc_cell_format;

/* How well a number went into a cell type. */
typedef enum sc_fit {
    SC_FIT_EXACT,
    SC_FIT_ROUNDED,
    SC_FIT_NONE, /* out of range, or a float that underflows to zero; the key is not set */
} sc_fit;

const char *sc_type_name(sc_cell_type type);

/* Finds a type by its name, in any letter case. */
bool sc_type_from_name(const char *name, size_t length, sc_cell_type *type);

static inline bool sc_type_is_float(sc_cell_type type)
{
    return type >= SC_FLOAT32;
}

static inline bool sc_type_is_signed_integer(sc_cell_type type)
{
    return type < SC_FLOAT32 && (type & 1);
}

/* 0 to 3 for cells of 1, 2, 4 and 8 bytes. */
static inline int sc_type_size_log2(sc_cell_type type)
{
    return sc_type_is_float(type) ? 2 + (type == SC_FLOAT64) : (int)(type >> 1) & 3;
}

static inline size_t sc_type_size(sc_cell_type type)
{
    return (size_t)1 << sc_type_size_log2(type);
}

static inline uint64_t sc_type_last_key(sc_cell_type type)
{
    return sc_low_bits(8 << sc_type_size_log2(type));
}

/* What an integer type adds to a cell to get its key. */
static inline uint64_t sc_type_bias(sc_cell_type type)
{
    return sc_type_is_signed_integer(type) ? sc_type_last_key(type) / 2 + 1 : 0;
}

/* The last key that is not a NaN. */
uint64_t sc_type_last_number_key(sc_cell_type type);

/*
 * Flipping a float's bits into sorted order leaves the negative NaNs at the bottom. Subtracting
 * their number wraps them round to the top.
 */
#define SC_NEGATIVE_NANS_32 UINT32_C(0x007fffff)
#define SC_NEGATIVE_NANS_64 UINT64_C(0x000fffffffffffff)

static inline uint32_t sc_float32_key(uint32_t bits)
{
    return (bits ^ ((uint32_t)((int32_t)bits >> 31) | UINT32_C(1) << 31)) - SC_NEGATIVE_NANS_32;
}

static inline uint32_t sc_float32_bits(uint32_t key)
{
    uint32_t sorted = key + SC_NEGATIVE_NANS_32;
    return sorted ^ ((uint32_t)((int32_t)~sorted >> 31) | UINT32_C(1) << 31);
}

static inline uint64_t sc_float64_key(uint64_t bits)
{
    return (bits ^ ((uint64_t)((int64_t)bits >> 63) | UINT64_C(1) << 63)) - SC_NEGATIVE_NANS_64;
}

static inline uint64_t sc_float64_bits(uint64_t key)
{
    uint64_t sorted = key + SC_NEGATIVE_NANS_64;
    return sorted ^ ((uint64_t)((int64_t)~sorted >> 63) | UINT64_C(1) << 63);
}

static inline uint32_t sc_key_of_float32(float number)
{
    uint32_t bits;
    memcpy(&bits, &number, sizeof bits);
    return sc_float32_key(bits);
}

static inline float sc_float32_of_key(uint32_t key)
{
    uint32_t bits = sc_float32_bits(key);
    float number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

static inline uint64_t sc_key_of_float64(double number)
{
    return sc_float64_key(sc_bits_of_double(number));
}

/* The same, but the two zeros get one key, and so do all NaNs. */
static inline uint64_t sc_canonical_key(double value)
{
    return sc_key_of_float64(isnan(value) ? NAN : value + 0.0);
}

static inline double sc_float64_of_key(uint64_t key)
{
    uint64_t bits = sc_float64_bits(key);
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

/* Between a key and the cell's own bits, held in the low end of the word. */
uint64_t sc_key_from_bits(sc_cell_type type, uint64_t bits);
uint64_t sc_key_to_bits(sc_cell_type type, uint64_t key);

/* The stored cell, for an integer type. */
static inline sc_i128 sc_key_to_integer(sc_cell_type type, uint64_t key)
{
    return (sc_i128)key - (sc_i128)sc_type_bias(type);
}

/* The stored cell; 64-bit integers are rounded. */
static inline double sc_key_to_double(sc_cell_type type, uint64_t key)
{
    switch (type) {
    case SC_FLOAT32:
        return sc_float32_of_key((uint32_t)key);
    case SC_FLOAT64:
        return sc_float64_of_key(key);
    case SC_UINT64:
        return (double)key;
    default:
        return (double)(int64_t)(key - sc_type_bias(type));
    }
}

/* These round to the nearest cell, ties to even, as PostgreSQL's casts from float8 do. */
sc_fit sc_key_from_double(sc_cell_type type, double number, uint64_t *key);
sc_fit sc_key_from_integer(sc_cell_type type, sc_i128 number, uint64_t *key);
sc_fit sc_key_convert(sc_cell_type from, uint64_t key, sc_cell_type to, uint64_t *converted);

static inline sc_cell_format sc_format_plain(sc_cell_type type)
{
    return (sc_cell_format){type, 1, 0};
}

static inline bool sc_format_is_scaled(const sc_cell_format *format)
{
    return format->scale != 1 || format->offset != 0;
}

/* Whether the values are unscaled integers, which are compared exactly and not as doubles. */
static inline bool sc_format_is_whole(const sc_cell_format *format)
{
    return !sc_type_is_float(format->type) && !sc_format_is_scaled(format);
}

/* Whether the values are 64-bit integers, which a double may round. */
static inline bool sc_format_is_wide_integer(const sc_cell_format *format)
{
    return (format->type == SC_INT64 || format->type == SC_UINT64) && !sc_format_is_scaled(format);
}

static inline bool sc_format_equal(const sc_cell_format *a, const sc_cell_format *b)
{
    return a->type == b->type && a->scale == b->scale && a->offset == b->offset;
}

/* Unscaled cells skip the arithmetic, which would turn -0 into +0. */
static inline double sc_format_apply(const sc_cell_format *format, double stored)
{
    return sc_format_is_scaled(format) ? stored * format->scale + format->offset : stored;
}

static inline double sc_key_to_value(const sc_cell_format *format, uint64_t key)
{
    return sc_format_apply(format, sc_key_to_double(format->type, key));
}

/* Item `index` of an array of unsigned integers that are 2^size_log2 bytes each. */
static inline uint64_t sc_item_get(const void *items, int size_log2, size_t index)
{
    switch (size_log2) {
    case 0:
        return ((const uint8_t *)items)[index];
    case 1:
        return ((const uint16_t *)items)[index];
    case 2:
        return ((const uint32_t *)items)[index];
    default:
        return ((const uint64_t *)items)[index];
    }
}

static inline void sc_item_set(void *items, int size_log2, size_t index, uint64_t item)
{
    switch (size_log2) {
    case 0:
        ((uint8_t *)items)[index] = (uint8_t)item;
        break;
    case 1:
        ((uint16_t *)items)[index] = (uint16_t)item;
        break;
    case 2:
        ((uint32_t *)items)[index] = (uint32_t)item;
        break;
    default:
        ((uint64_t *)items)[index] = item;
        break;
    }
}

#endif
