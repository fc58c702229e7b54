/*
 * The kernels that carry cells from one grid to another, and the formulas that they share with the
 * code for single points. Coordinates on a grid are continuous, and a cell's centre is half way
 * between two whole numbers. A point whose coordinates are NaN has no place.
 */
#ifndef SEACOW_KERNELS_WARP_H
#define SEACOW_KERNELS_WARP_H

#include <float.h>
#include <math.h>

#include "core/kernels/lanes.h"

enum {
    SC_MOST_TAPS = 8
};

/* The bits of a value that stands for a NULL cell. No arithmetic gives this signalling NaN. */
#define SC_MISSING_BITS UINT64_C(0xfff4d1551e6ce115)

/* How many cells away an interpolation's weights end, before it is widened. */
static inline double sc_interpolation_radius(bool cubic)
{
    return cubic ? 2 : 1;
}

/*
 * The weight of a cell whose centre is `distance` cells from a point: linear, or Keys's cubic with
 * a = -0.5. It is exactly 0 from just inside the radius on, so that rounding cannot bring a cell
 * in.
 */
static inline double sc_interpolation_weight(bool cubic, double distance)
{
    double d = fabs(distance);
    double inner = (1.5 * d - 2.5) * d * d + 1, outer = ((2.5 - 0.5 * d) * d - 4) * d + 2;
    double weight = !cubic ? 1 - d : d <= 1 ? inner : outer;

    return d < sc_interpolation_radius(cubic) - 1e-9 ? weight : 0;
}

/* The columns and rows that a step of (x, y) on the map crosses. `t` is GDAL's six numbers. */
static inline void sc_affine_steps(const double *t, bool upright, double x, double y,
                                   double *columns, double *rows)
{
    double determinant = t[1] * t[5] - t[2] * t[4];

    *columns = upright ? x / t[1] : (x * t[5] - y * t[2]) / determinant;
    *rows = upright ? y / t[5] : (y * t[1] - x * t[4]) / determinant;
}

/* Moves a coordinate onto a cell's edge or centre if it is that close, in cells or on the map. */
static inline double sc_snap(double coordinate, double cells, double step, double rounding)
{
    double nearest_half = rint(coordinate * 2) / 2, off = fabs(coordinate - nearest_half);

    return ((off <= cells) | (off * fabs(step) < rounding)) ? nearest_half : coordinate;
}

/* From the map to the grid, snapping as sc_map_to_grid says. */
static inline void sc_affine_invert(const double *t, bool upright, double snap_distance, double x,
                                    double y, double *column, double *row)
{
    double precision = upright ? DBL_EPSILON : 0, columns, rows;

    sc_affine_steps(t, upright, x - t[0], y - t[3], &columns, &rows);
    *column = sc_snap(columns, snap_distance, t[1], precision * (fabs(x) + fabs(t[0])));
    *row = sc_snap(rows, snap_distance, t[5], precision * (fabs(y) + fabs(t[3])));
}

/* The cells along one axis that up to 64 points are interpolated from. */
typedef struct sc_taps {
    bool cubic;
    double reach; /* at least the radius times each point's width; at most SC_MOST_TAPS / 2 */
    double start; /* the whole coordinate from which `first` counts */

    /* These are results. */
    int count;
    int32_t first[SC_LANES];
    double weights[SC_MOST_TAPS][SC_LANES];
} sc_taps;

/* `rows` runs of `columns` values, which start `stride` apart. */
typedef struct sc_value_rows {
    const double *values;
    size_t rows, columns, stride;
} sc_value_rows;

typedef struct sc_weighted_sum {
    double sum, weight;
} sc_weighted_sum;

/* The weighted sums leave out the values that are SC_MISSING_BITS or have no weight. */
typedef struct sc_warp_kernels {
    /* values[i] = (start + (first + i) * step) + rest */
    void (*ramp)(double start, double first, double step, double rest, int count, double *values);

    /* Applies sc_affine_invert in place, after adding `shift` to x. */
    void (*to_grid)(const double *transform, double snap_distance, double shift, size_t count,
                    double *x, double *y);

    /* Takes the place from each point whose `along` is not from `low` to under `high`. */
    void (*keep_between)(double low, double high, size_t count, double *along, double *across);

    /* Of up to 64 columns, without NaNs. With no number, `*low` is above `*high`. */
    void (*extremes)(const sc_value_rows *rows, double *low, double *high);

    /* The row-major offsets of the cells that hold the points; 0 for a point with no place. */
    void (*find_cells)(const double *columns, const double *rows, int count, double left,
                       double top, int32_t stride, int32_t *offsets);
    void (*gather)(const void *items, int size_log2, const int32_t *offsets, int count,
                   void *gathered);

    /* A point with no place gets the first cells, and no weights. */
    void (*weigh_taps)(const double *coordinates, const double *widths, int count, sc_taps *taps);

    /*
     * Gives each point's weighted mean, and the weight that it had. `gaps` are above 0 where a
     * value with weight was missing. Cells are added row by row.
     */
    void (*interpolate)(const double *values, int32_t stride, const sc_taps *rows,
                        const sc_taps *columns, int count, double *means, double *weights,
                        double *gaps);

    /* Adds to `total`, in one fixed order. A value weighs its row's weight times its column's. */
    void (*add_weighted)(const sc_value_rows *rows, const double *row_weights,
                         const double *column_weights, sc_weighted_sum *total);
} sc_warp_kernels;

#endif
