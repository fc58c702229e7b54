/* sc_lane_kernels, in loops that a compiler vectorises. */
#ifndef SEACOW_KERNELS_PLAIN_LANES_H
#define SEACOW_KERNELS_PLAIN_LANES_H

#include <float.h>

#include "core/kernels/plain/arithmetic.h"

KERNEL uint64_t nonzero_lanes(const double *values)
{
    uint8_t flags[SC_LANES];

    for (int i = 0; i < SC_LANES; i++)
        flags[i] = values[i] != 0;
    return word_of_flags(flags);
}

KERNEL uint64_t less_lanes(const double *x, const double *y)
{
    uint8_t flags[SC_LANES];

    for (int i = 0; i < SC_LANES; i++)
        flags[i] = !(x[i] >= y[i]) & (x[i] == x[i]);
    return word_of_flags(flags);
}

KERNEL uint64_t equal_lanes(const double *x, const double *y)
{
    uint8_t flags[SC_LANES];

    for (int i = 0; i < SC_LANES; i++)
        flags[i] = (x[i] == y[i]) | ((x[i] != x[i]) & (y[i] != y[i]));
    return word_of_flags(flags);
}

KERNEL void blend_lanes(uint64_t lanes, const double *x, const double *y, double *restrict results)
{
    for (uint64_t i = 0; i < SC_LANES; i++) {
        double taken = x[i], other = y[i];

        results[i] = lanes >> i & 1 ? taken : other;
    }
}

/* So many running totals are kept side by side, and are then folded in halves. */
#define STRANDS 16

SPECIALIZED double fold_sums(double *sums)
{
    for (int half = STRANDS / 2; half > 0; half /= 2) {
        for (int i = 0; i < half; i++)
            sums[i] += sums[half + i];
    }
    return sums[0];
}

SPECIALIZED void add_to_totals(double value, double *sum, double *min, double *max)
{
    *sum += value;
    *min = value < *min ? value : *min;
    *max = value > *max ? value : *max;
}

KERNEL sc_lane_totals total_lanes(const double *values, size_t count)
{
    double sums[STRANDS] = {0}, least[STRANDS], greatest[STRANDS];
    size_t done = 0;

    for (int i = 0; i < STRANDS; i++)
        least[i] = greatest[i] = values[0];
    for (; done + STRANDS <= count; done += STRANDS) {
#pragma GCC unroll 1
        for (int i = 0; i < STRANDS; i++)
            add_to_totals(values[done + i], &sums[i], &least[i], &greatest[i]);
    }

    sc_lane_totals totals = {fold_sums(sums), values[0], values[0]};
    for (int i = 0; i < STRANDS; i++) {
        totals.min = least[i] < totals.min ? least[i] : totals.min;
        totals.max = greatest[i] > totals.max ? greatest[i] : totals.max;
    }
    for (; done < count; done++)
        add_to_totals(values[done], &totals.sum, &totals.min, &totals.max);
    return totals;
}

KERNEL double m2_of_lanes(const double *values, size_t count, double mean)
{
    double sums[STRANDS] = {0};
    size_t done = 0;

    for (; done + STRANDS <= count; done += STRANDS) {
#pragma GCC unroll 1
        for (int i = 0; i < STRANDS; i++)
            sums[i] += (values[done + i] - mean) * (values[done + i] - mean);
    }

    double m2 = fold_sums(sums);
    for (; done < count; done++)
        m2 += (values[done] - mean) * (values[done] - mean);
    return m2;
}

#undef STRANDS

/* Adding one to an exponent of all ones, and to no other, carries into the sign bit. */
static inline uint64_t exponent_carry(double number)
{
    return (sc_bits_of_double(number) & UINT64_C(0x7ff) << 52) + (UINT64_C(1) << 52);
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
        uint64_t key = sc_bits_of_double(rounded) - sc_bits_of_double(rounder) + bias;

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
    .arithmetic = ARITHMETIC_KERNELS,
    .nonzero = nonzero_lanes,
    .not_finite = not_finite_lanes,
    .less = less_lanes,
    .equal = equal_lanes,
    .blend = blend_lanes,
    .total = total_lanes,
    .m2 = m2_of_lanes,
    .to_keys = lanes_to_keys,
};

#endif
