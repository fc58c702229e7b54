/* sc_focal_kernels, in loops that a compiler vectorises. */
#ifndef SEACOW_KERNELS_PLAIN_FOCAL_H
#define SEACOW_KERNELS_PLAIN_FOCAL_H

#include "core/kernels/template.h"

KERNEL void add_rows(const void *a, const void *b, size_t count, size_t stride,
                     void *restrict merged)
{
    for (size_t i = 0; i < count; i++)
        ((double *)merged)[i] = ((const double *)a)[i] + ((const double *)b)[i];
}

KERNEL void greatest_of_rows(const void *a, const void *b, size_t count, size_t stride,
                             void *restrict merged)
{
    for (size_t i = 0; i < count; i++)
        ((uint64_t *)merged)[i] = SC_MAX(((const uint64_t *)a)[i], ((const uint64_t *)b)[i]);
}

/* The pairwise update of Chan, Golub and LeVeque, which loses no digits to a large mean. */
SPECIALIZED void merge_moment_rows(const double *a, const double *b, size_t count, size_t stride,
                                   double *restrict counts, double *restrict means,
                                   double *restrict m2s)
{
    for (size_t i = 0; i < count; i++) {
        double total = a[i] + b[i], difference = b[stride + i] - a[stride + i];
        double step = difference * (b[i] / SC_MAX(total, 1.0));

        counts[i] = total;
        means[i] = a[stride + i] + step;
        m2s[i] = a[2 * stride + i] + b[2 * stride + i] + a[i] * step * difference;
    }
}

KERNEL void moments_of_rows(const void *a, const void *b, size_t count, size_t stride, void *merged)
{
    double *counts = merged;

    merge_moment_rows(a, b, count, stride, counts, counts + stride, counts + 2 * stride);
}

KERNEL void horn_gradient(const double *heights, size_t row_length, size_t count,
                          const double *to_map, double *restrict east, double *restrict north)
{
    const double *top = heights, *middle = top + row_length, *bottom = middle + row_length;

    for (size_t i = 0; i < count; i++) {
        double falling = bottom[i + 2] - top[i], rising = top[i + 2] - bottom[i];
        double along_row = falling + rising + 2 * (middle[i + 2] - middle[i]);
        double along_column = falling - rising + 2 * (bottom[i + 1] - top[i + 1]);

        east[i] = to_map[0] * along_row + to_map[1] * along_column;
        north[i] = to_map[2] * along_row + to_map[3] * along_column;
    }
}

/*
 * The angle in degrees, from 0 to 90, whose tangent is opposite / adjacent. The C library's atan
 * cannot be vectorised, and differs between systems. This one brings the angle within 22.5 degrees
 * of 0, where eleven terms of Taylor's series are far more exact than a float32.
 */
SPECIALIZED double angle_of(double opposite, double adjacent)
{
    bool is_steep = opposite > adjacent;
    double less = is_steep ? adjacent : opposite, more = is_steep ? opposite : adjacent;
    bool is_near_45 = less > 0.41421356237309503 * more;
    double tangent = (is_near_45 ? less - more : less) / (is_near_45 ? less + more : more);
    double square = tangent * tangent, series = 0;

#pragma GCC unroll 11
    for (int power = 21; power > 0; power -= 2)
        series = 1.0 / power - square * series;

    double angle = tangent * series * 57.29577951308232 + (is_near_45 ? 45 : 0);
    return is_steep ? 90 - angle : angle;
}

/* Processors differ in the bits of the NaNs that they compute, and stored bytes may not. */
SPECIALIZED uint32_t key_of_degrees(float degrees)
{
    return sc_key_of_float32(degrees == degrees ? degrees : __builtin_nanf(""));
}

KERNEL uint64_t slope_lanes(const double *east, const double *north, const double *sun,
                            void *restrict keys)
{
    for (int i = 0; i < SC_LANES; i++) {
        double rise = __builtin_sqrt(east[i] * east[i] + north[i] * north[i]);

        ((uint32_t *)keys)[i] = key_of_degrees((float)angle_of(rise, 1));
    }
    return UINT64_MAX;
}

KERNEL uint64_t aspect_lanes(const double *east, const double *north, const double *sun,
                             void *restrict keys)
{
    double azimuths[SC_LANES];
    uint8_t flags[SC_LANES];

    /* The ground faces the way that it falls, which is against the gradient. */
    for (int i = 0; i < SC_LANES; i++) {
        double from_meridian = angle_of(__builtin_fabs(east[i]), __builtin_fabs(north[i]));
        double from_north = north[i] > 0 ? 180 - from_meridian : from_meridian;

        azimuths[i] = east[i] > 0 ? 360 - from_north : from_north;
    }
    for (int i = 0; i < SC_LANES; i++) {
        float azimuth = (float)azimuths[i];

        ((uint32_t *)keys)[i] = key_of_degrees(azimuth == 360 ? 0 : azimuth);
    }
    for (int i = 0; i < SC_LANES; i++)
        flags[i] = (east[i] != 0) | (north[i] != 0);
    return word_of_flags(flags);
}

KERNEL uint64_t hillshade_lanes(const double *east, const double *north, const double *sun,
                                void *restrict keys)
{
    double light[SC_LANES];
    uint8_t flags[SC_LANES];

    /* The cosine of the angle between the sun and the ground's normal. */
    for (int i = 0; i < SC_LANES; i++)
        light[i] = (sun[2] - sun[0] * east[i] - sun[1] * north[i]) /
                   __builtin_sqrt(1 + east[i] * east[i] + north[i] * north[i]);
    for (int i = 0; i < SC_LANES; i++) {
        ((uint8_t *)keys)[i] = (uint8_t)(int32_t)(1.5 + 254 * (light[i] > 0 ? light[i] : 0));
        flags[i] = light[i] == light[i];
    }
    return word_of_flags(flags);
}

static const sc_focal_kernels focal_kernels = {
    .add = add_rows,
    .greatest = greatest_of_rows,
    .moments = moments_of_rows,
    .gradient = horn_gradient,
    .terrain = {slope_lanes, aspect_lanes, hillshade_lanes},
};

#endif
