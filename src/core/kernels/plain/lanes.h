/* sc_lane_kernels, in loops that a compiler vectorises. */
#ifndef SEACOW_KERNELS_PLAIN_LANES_H
#define SEACOW_KERNELS_PLAIN_LANES_H

#include <float.h>

#include "core/kernels/template.h"

#define ARITHMETIC(name, symbol)                                                 \
    KERNEL void name(const double *x, const double *y, double *restrict results) \
    {                                                                            \
        for (int i = 0; i < SC_LANES; i++)                                       \
            results[i] = x[i] symbol y[i];                                       \
    }

ARITHMETIC(add_lanes, +)
ARITHMETIC(subtract_lanes, -)
ARITHMETIC(multiply_lanes, *)
ARITHMETIC(divide_lanes, /)

static inline uint64_t bits_of_double(double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

KERNEL uint64_t nonzero_lanes(const double *values)
{
    uint8_t flags[SC_LANES];

    for (int i = 0; i < SC_LANES; i++)
        flags[i] = values[i] != 0;
    return word_of_flags(flags);
}

/* Adding one to an exponent of all ones, and to no other, carries into the sign bit. */
static inline uint64_t exponent_carry(double number)
{
    return (bits_of_double(number) & UINT64_C(0x7ff) << 52) + (UINT64_C(1) << 52);
}

KERNEL uint64_t not_finite_lanes(const double *values)
{
    uint64_t carries = 0;
    uint8_t flags[SC_LANES];

    for (int i = 0; i < SC_LANES; i++)
        carries |= exponent_carry(values[i]);
    if (carries >> 63 == 0)
        return 0;
    for (int i = 0; i < SC_LANES; i++)
        flags[i] = (uint8_t)(exponent_carry(values[i]) >> 63);
    return word_of_flags(flags);
}

SPECIALIZED uint64_t lanes_to_float32(const double *values, bool exact, uint32_t *restrict keys)
{
    uint8_t flags[SC_LANES];

    for (int i = 0; i < SC_LANES; i++) {
        float narrow = (float)values[i];
        bool changed = narrow != values[i];

        keys[i] = sc_key_of_float32(narrow);
        flags[i] = changed & (exact | (narrow == 0) | !(__builtin_fabsf(narrow) <= FLT_MAX));
    }
    return word_of_flags(flags);
}

SPECIALIZED uint64_t lanes_to_integers(const double *values, sc_cell_type type, bool exact,
                                       uint32_t *restrict keys)
{
    /* Adding this rounds a number of up to 51 bits to an integer, which is left in the low bits. */
    const double rounder = 0x1.8p52;
    uint64_t bias = sc_type_bias(type), last_key = sc_type_last_key(type);
    uint8_t flags[SC_LANES];

    for (int i = 0; i < SC_LANES; i++) {
        double rounded = values[i] + rounder;
        uint64_t key = bits_of_double(rounded) - bits_of_double(rounder) + bias;

        keys[i] = (uint32_t)key;
        flags[i] = (key > last_key) | (exact & (rounded - rounder != values[i]));
    }
    return word_of_flags(flags);
}

KERNEL uint64_t lanes_to_keys(const double *values, sc_cell_type type, bool exact, void *keys)
{
    uint32_t wide[SC_LANES];

    if (type == SC_FLOAT32)
        return lanes_to_float32(values, exact, keys);
    if (sc_type_size(type) == sizeof *wide)
        return lanes_to_integers(values, type, exact, keys);

    uint64_t doubtful = lanes_to_integers(values, type, exact, wide);
    if (sc_type_size(type) == sizeof(uint16_t))
        for (int i = 0; i < SC_LANES; i++)
            ((uint16_t *)keys)[i] = (uint16_t)wide[i];
    else
        for (int i = 0; i < SC_LANES; i++)
            ((uint8_t *)keys)[i] = (uint8_t)wide[i];
    return doubtful;
}

static const sc_lane_kernels lane_kernels = {
    .arithmetic = {add_lanes, subtract_lanes, multiply_lanes, divide_lanes},
    .nonzero = nonzero_lanes,
    .not_finite = not_finite_lanes,
    .to_keys = lanes_to_keys,
};

#undef ARITHMETIC

#endif
