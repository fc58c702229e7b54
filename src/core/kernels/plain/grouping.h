/* sc_grouping_kernels, compiled as KERNEL says. */
#ifndef SEACOW_KERNELS_PLAIN_GROUPING_H
#define SEACOW_KERNELS_PLAIN_GROUPING_H

#include <math.h>

#include "core/base/mask.h"
#include "core/base/summary.h"
#include "core/kernels/template.h"

enum {
    SUM_LANES = 4,
    COLUMNS_AT_ONCE = 16,
};

/* `unit` is 1 or -1, so that `low` is the smaller, or half of that where a span would overflow. */
SPECIALIZED void number_buckets(const sc_buckets *buckets, bool divides_first, double unit,
                                const double *values, size_t count, uint32_t *numbers)
{
    double bins = buckets->bins, sign = copysign(1, unit);
    double first = buckets->low * sign, last = buckets->high * sign;
    double start = buckets->low * unit, span = buckets->high * unit - start;

    for (size_t i = 0; i < count; i++) {
        double distance = values[i] * unit - start;
        double place = divides_first ? bins * (distance / span) : bins * distance / span + 1;

        if (divides_first)
            place = place < bins - 1 ? place : bins - 1;
        place = values[i] * sign < last ? place : bins + !divides_first;
        place = values[i] * sign < first ? -divides_first : place;
        numbers[i] = (uint32_t)((int32_t)place + divides_first);
    }
}

KERNEL void find_buckets(const sc_buckets *buckets, const double *values, size_t count,
                         uint32_t *numbers)
{
    double span = buckets->high - buckets->low;
    double unit = copysign(isinf(span) ? 0.5 : 1, span);

    if (buckets->divides_first || isinf(span * buckets->bins))
        number_buckets(buckets, true, unit, values, count, numbers);
    else
        number_buckets(buckets, false, unit, values, count, numbers);
}

SPECIALIZED void sum_patches_of(const double *values, sc_patch patch, size_t length, size_t patches,
                                double *sums)
{
    typedef double lanes __attribute__((vector_size(SUM_LANES * sizeof(double))));
    size_t whole = length - length % SUM_LANES;

    for (size_t index = 0; index < patches; index++) {
        const double *run = values + patch.start + index * length;
        lanes sum = {0};
        double rest = 0;

        for (size_t row = 0; row < patch.rows; row++, run += patch.stride) {
            lanes row_sum = {0}, next;

            for (size_t i = 0; i < whole; i += SUM_LANES) {
                memcpy(&next, run + i, sizeof next);
                row_sum += next;
            }
            sum += row_sum;
            for (size_t i = whole; i < length; i++)
                rest += run[i];
        }
        sums[index] = (sum[0] + sum[2]) + (sum[1] + sum[3]) + rest;
    }
}

/* A short run is mostly the cost of its loop, so the usual factors get loops of their own. */
KERNEL void sum_patches(const double *values, const sc_patch *patch, size_t patches, double *sums)
{
    switch (patch->length) {
    case 2:
        sum_patches_of(values, *patch, 2, patches, sums);
        break;
    case 4:
        sum_patches_of(values, *patch, 4, patches, sums);
        break;
    case 8:
        sum_patches_of(values, *patch, 8, patches, sums);
        break;
    default:
        sum_patches_of(values, *patch, patch->length, patches, sums);
        break;
    }
}

/* With a constant `width`, the sums stay in registers. */
SPECIALIZED void sum_columns_of(const double *first, const sc_patch *patch, size_t width,
                                double *sums)
{
    double lanes[COLUMNS_AT_ONCE] = {0};

    for (size_t row = 0; row < patch->rows; row++) {
#pragma GCC unroll 16
        for (size_t i = 0; i < width; i++)
            lanes[i] += first[row * patch->stride + i];
    }
    memcpy(sums, lanes, width * sizeof *sums);
}

KERNEL void sum_columns(const double *values, const sc_patch *patch, double *sums)
{
    const double *first = values + patch->start;
    size_t done = 0;

    for (; done + COLUMNS_AT_ONCE <= patch->length; done += COLUMNS_AT_ONCE)
        sum_columns_of(first + done, patch, COLUMNS_AT_ONCE, sums + done);
    for (; done + SUM_LANES <= patch->length; done += SUM_LANES)
        sum_columns_of(first + done, patch, SUM_LANES, sums + done);
    for (; done < patch->length; done++)
        sum_columns_of(first + done, patch, 1, sums + done);
}

SPECIALIZED uint64_t count_patch(const uint64_t *mask, sc_patch patch)
{
    uint64_t count = 0;

    /* Mostly each row is the same bits of one word. */
    if (patch.stride % 64 == 0 && patch.start % 64 + patch.length <= 64) {
        uint64_t bits = sc_low_bits((int)patch.length) << patch.start % 64;
        const uint64_t *word = mask + patch.start / 64;

        for (size_t row = 0; row < patch.rows; row++)
            count += (uint64_t)sc_popcount(word[row * (patch.stride / 64)] & bits);
        return count;
    }
    for (size_t row = 0; row < patch.rows; row++) {
        size_t start = patch.start + row * patch.stride, end = start + patch.length;

        for (; start < end; start += 64)
            count +=
                (uint64_t)sc_popcount(sc_mask_extract(mask, start, (int)SC_MIN(end - start, 64)));
    }
    return count;
}

KERNEL void count_patches(const uint64_t *mask, const sc_patch *patch, size_t patches,
                          uint64_t *counts)
{
    sc_patch next = *patch;

    for (size_t index = 0; index < patches; index++, next.start += next.length)
        counts[index] = count_patch(mask, next);
}

KERNEL double patch_m2(const double *values, const uint64_t *mask, const sc_patch *patch,
                       double mean)
{
    typedef double lanes __attribute__((vector_size(SUM_LANES * sizeof(double))));
    typedef uint64_t lane_bits __attribute__((vector_size(SUM_LANES * sizeof(uint64_t))));
    lanes m2 = {0};
    double rest = 0;

    for (size_t row = 0; row < patch->rows; row++) {
        size_t slot = patch->start + row * patch->stride, end = slot + patch->length;

        while (slot < end) {
            size_t stop = SC_MIN(end, slot + 64);
            uint64_t cells = sc_mask_extract(mask, slot, (int)(stop - slot));
            lanes part = {0}, next;

            /* Most words have no NULL, and need no masking. */
            for (bool full = cells == sc_low_bits((int)(stop - slot));
                 full && slot + SUM_LANES <= stop; slot += SUM_LANES) {
                memcpy(&next, values + slot, sizeof next);
                part += (next - mean) * (next - mean);
            }
            for (; slot + SUM_LANES <= stop; slot += SUM_LANES, cells >>= SUM_LANES) {
                memcpy(&next, values + slot, sizeof next);
                next =
                    (lanes)((lane_bits)(next - mean) & -((cells >> (lane_bits){0, 1, 2, 3}) & 1));
                part += next * next;
            }
            m2 += part;
            for (; slot < stop; slot++, cells >>= 1)
                rest += cells & 1 ? (values[slot] - mean) * (values[slot] - mean) : 0;
        }
    }
    return (m2[0] + m2[2]) + (m2[1] + m2[3]) + rest;
}

KERNEL uint64_t patch_max(const uint64_t *items, const sc_patch *patch)
{
    uint64_t greatest = 0;

    for (size_t row = 0; row < patch->rows; row++) {
        const uint64_t *first = items + patch->start + row * patch->stride;

        for (size_t i = 0; i < patch->length; i++)
            greatest = SC_MAX(greatest, first[i]);
    }
    return greatest;
}

KERNEL void add_scaled(const double *restrict values, double origin, double scale,
                       double *restrict sums)
{
    for (size_t i = 0; i < 64; i++)
        sums[i] += (values[i] - origin) * scale;
}

KERNEL void add_compensated(const double *restrict terms, size_t count, double *restrict sums,
                            double *restrict errors)
{
    for (size_t i = 0; i < count; i++)
        sc_add_compensated(&sums[i], &errors[i], terms[i]);
}

KERNEL void finish_sums(const double *sums, const double *errors, const uint64_t *divisors,
                        size_t count, double *restrict results)
{
    for (size_t i = 0; i < count; i++)
        results[i] = (sums[i] + errors[i]) / (divisors != NULL ? (double)(int64_t)divisors[i] : 1);
}

KERNEL void rescale(double *values, size_t words, double scale, double offset)
{
    for (size_t i = 0; i < words * 64; i++)
        values[i] = values[i] * scale + offset;
}

KERNEL sc_weighed_sums weigh(const sc_weighed_values *list)
{
    typedef double lanes __attribute__((vector_size(SC_WEIGHED_LANES / 2 * sizeof(double))));
    lanes shares[2] = {0}, areas[2] = {0}, weights[2] = {0}, by_share[2] = {0}, by_weight[2] = {0};
    lanes m2[2] = {0}, value, share, area, weight;

    for (size_t i = 0; i < list->count;) {
#pragma GCC unroll 2
        for (int half = 0; half < 2; half++, i += SC_WEIGHED_LANES / 2) {
            memcpy(&value, list->values + i, sizeof value);
            memcpy(&share, list->shares + i, sizeof share);
            memcpy(&area, list->areas + i, sizeof area);
            memcpy(&weight, list->weights + i, sizeof weight);
            shares[half] += share;
            areas[half] += area;
            weights[half] += weight;
            by_share[half] += share * value;
            by_weight[half] += weight * value;
        }
    }

#define TOTAL(halves)                                                        \
    (((halves)[0][0] + (halves)[1][0]) + ((halves)[0][2] + (halves)[1][2]) + \
     (((halves)[0][1] + (halves)[1][1]) + ((halves)[0][3] + (halves)[1][3])))
    sc_weighed_sums sums = {TOTAL(shares),   TOTAL(areas),     TOTAL(weights),
                            TOTAL(by_share), TOTAL(by_weight), 0};
    double mean = sums.weights > 0 ? sums.by_weight / sums.weights : 0;

    for (size_t i = 0; i < list->count;) {
#pragma GCC unroll 2
        for (int half = 0; half < 2; half++, i += SC_WEIGHED_LANES / 2) {
            memcpy(&value, list->values + i, sizeof value);
            memcpy(&weight, list->weights + i, sizeof weight);
            m2[half] += (value - mean) * weight * (value - mean);
        }
    }
    sums.m2 = TOTAL(m2);
#undef TOTAL
    return sums;
}

static const sc_grouping_kernels grouping_kernels = {
    find_buckets, sum_patches,     count_patches, sum_columns, patch_m2, patch_max,
    add_scaled,   add_compensated, finish_sums,   rescale,     weigh};

#endif
