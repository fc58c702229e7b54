/* sc_warp_kernels, compiled as KERNEL says. */
#ifndef SEACOW_KERNELS_PLAIN_WARP_H
#define SEACOW_KERNELS_PLAIN_WARP_H

#include "core/kernels/template.h"
#include "core/kernels/warp.h"

KERNEL void ramp(double start, double first, double step, double rest, int count, double *values)
{
    for (int i = 0; i < count; i++)
        values[i] = start + (first + i) * step + rest;
}

SPECIALIZED void invert_points(const double *restrict transform, bool upright, double snap_distance,
                               double shift, size_t count, double *restrict x, double *restrict y)
{
    for (size_t i = 0; i < count; i++)
        sc_affine_invert(transform, upright, snap_distance, x[i] + shift, y[i], x + i, y + i);
}

KERNEL void points_to_grid(const double *transform, double snap_distance, double shift,
                           size_t count, double *x, double *y)
{
    if (transform[2] == 0 && transform[4] == 0)
        invert_points(transform, true, snap_distance, shift, count, x, y);
    else
        invert_points(transform, false, snap_distance, shift, count, x, y);
}

KERNEL void keep_points_between(double low, double high, size_t count, double *restrict along,
                                double *restrict across)
{
    for (size_t i = 0; i < count; i++) {
        double own = along[i], other = across[i];
        bool inside = (own >= low) & (own < high);

        along[i] = inside ? own : NAN;
        across[i] = inside ? other : NAN;
    }
}

KERNEL void extremes_of_rows(const sc_value_rows *rows, double *low, double *high)
{
    double lows[SC_LANES], highs[SC_LANES];

    for (size_t i = 0; i < SC_LANES; i++) {
        lows[i] = INFINITY;
        highs[i] = -INFINITY;
    }
    for (size_t row = 0; row < rows->rows; row++) {
        const double *values = rows->values + row * rows->stride;

        for (size_t i = 0; i < rows->columns; i++) {
            lows[i] = values[i] < lows[i] ? values[i] : lows[i];
            highs[i] = values[i] > highs[i] ? values[i] : highs[i];
        }
    }
    for (size_t i = 1; i < rows->columns; i++) {
        lows[0] = SC_MIN(lows[i], lows[0]);
        highs[0] = SC_MAX(highs[i], highs[0]);
    }
    *low = lows[0];
    *high = highs[0];
}

/* A whole number of cells from the start of a window as an integer, or 0 for NaN. */
SPECIALIZED int32_t cells_from_start(double cells)
{
    return (int32_t)(cells > 0 ? cells : 0);
}

KERNEL void find_cells(const double *columns, const double *rows, int count, double left,
                       double top, int32_t stride, int32_t *offsets)
{
    for (int i = 0; i < count; i++)
        offsets[i] = cells_from_start(floor(rows[i]) - top) * stride +
                     cells_from_start(floor(columns[i]) - left);
}

SPECIALIZED void gather_sized(const void *restrict items, int size_log2, const int32_t *offsets,
                              int count, void *restrict gathered)
{
    for (int i = 0; i < count; i++)
        sc_item_set(gathered, size_log2, (size_t)i,
                    sc_item_get(items, size_log2, (size_t)offsets[i]));
}

KERNEL void gather_items(const void *items, int size_log2, const int32_t *offsets, int count,
                         void *gathered)
{
    if (size_log2 == 0)
        gather_sized(items, 0, offsets, count, gathered);
    else if (size_log2 == 1)
        gather_sized(items, 1, offsets, count, gathered);
    else if (size_log2 == 2)
        gather_sized(items, 2, offsets, count, gathered);
    else
        gather_sized(items, 3, offsets, count, gathered);
}

SPECIALIZED void weigh_taps_of(bool cubic, const double *coordinates, const double *widths,
                               int count, sc_taps *restrict taps)
{
    double firsts[SC_LANES], scales[SC_LANES], reach = taps->reach, start = taps->start;

    taps->count = (int)ceil(2 * reach);
    for (int i = 0; i < count; i++) {
        firsts[i] = floor(coordinates[i] - reach + 0.5);
        scales[i] = 1 / widths[i];
        taps->first[i] = cells_from_start(firsts[i] - start);
    }
    for (int tap = 0; tap < taps->count; tap++) {
        for (int i = 0; i < count; i++)
            taps->weights[tap][i] = sc_interpolation_weight(
                cubic, (firsts[i] + (tap + 0.5) - coordinates[i]) * scales[i]);
    }
}

KERNEL void weigh_taps(const double *coordinates, const double *widths, int count, sc_taps *taps)
{
    if (taps->cubic)
        weigh_taps_of(true, coordinates, widths, count, taps);
    else
        weigh_taps_of(false, coordinates, widths, count, taps);
}

SPECIALIZED double weight_unless_missing(double value, double weight)
{
    return sc_bits_of_double(value) != SC_MISSING_BITS ? weight : 0;
}

KERNEL void interpolate_points(const double *restrict values, int32_t stride, const sc_taps *rows,
                               const sc_taps *columns, int count, double *restrict means,
                               double *restrict weights, double *restrict gaps)
{
    int32_t offsets[SC_LANES];
    double gathered[SC_LANES];

    for (int i = 0; i < count; i++) {
        offsets[i] = rows->first[i] * stride + columns->first[i];
        means[i] = weights[i] = gaps[i] = 0;
    }
    for (int row = 0; row < rows->count; row++) {
        for (int column = 0; column < columns->count; column++) {
            const double *tap = values + row * stride + column;

            for (int i = 0; i < count; i++)
                gathered[i] = tap[offsets[i]];
            for (int i = 0; i < count; i++) {
                double full = rows->weights[row][i] * columns->weights[column][i];
                double weight = weight_unless_missing(gathered[i], full);

                means[i] += weight != 0 ? weight * gathered[i] : 0;
                weights[i] += weight;
                gaps[i] += fabs(full - weight);
            }
        }
    }

    /* Which NaN an operation gives depends on the order of its operands. */
    for (int i = 0; i < count; i++) {
        double mean = means[i] / weights[i];

        means[i] = mean == mean ? mean : NAN;
    }
}

SPECIALIZED void add_value(double value, double full, double *sum, double *weights)
{
    double weight = weight_unless_missing(value, full);

    *sum += weight != 0 ? weight * value : 0;
    *weights += weight;
}

KERNEL void add_weighted(const sc_value_rows *rows, const double *row_weights,
                         const double *column_weights, sc_weighted_sum *total)
{
    enum {
        RUN = 16
    };
    size_t whole = rows->columns - rows->columns % RUN;
    double sums[RUN] = {0}, weights[RUN] = {0};
    sc_weighted_sum rest = *total;

    for (size_t row = 0; row < rows->rows; row++) {
        const double *values = rows->values + row * rows->stride;

        for (size_t first = 0; first < whole; first += RUN) {
#pragma GCC unroll 1
            for (size_t i = 0; i < RUN; i++)
                add_value(values[first + i], row_weights[row] * column_weights[first + i], sums + i,
                          weights + i);
        }
        for (size_t i = whole; i < rows->columns; i++)
            add_value(values[i], row_weights[row] * column_weights[i], &rest.sum, &rest.weight);
    }
    for (size_t i = 0; i < RUN && whole > 0; i++) {
        rest.sum += sums[i];
        rest.weight += weights[i];
    }
    *total = rest;
}

static const sc_warp_kernels warp_kernels = {
    .ramp = ramp,
    .to_grid = points_to_grid,
    .keep_between = keep_points_between,
    .extremes = extremes_of_rows,
    .find_cells = find_cells,
    .gather = gather_items,
    .weigh_taps = weigh_taps,
    .interpolate = interpolate_points,
    .add_weighted = add_weighted,
};

#endif
