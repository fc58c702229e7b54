/*
 * A projection can give a point a false image instead of none. Transverse Mercator does so near the
 * equator, 90 degrees from its meridian, and the image can land anywhere on the map. The inverse of
 * the sinusoidal gives a point beside the map the place that it would have if the map went on round
 * the globe. A false image is known by not leading back to its point.
 */
#ifndef SEACOW_OPS_GEOGRAPHY_ROUND_TRIP_H
#define SEACOW_OPS_GEOGRAPHY_ROUND_TRIP_H

#include "core/ops/geography/projection.h"

/* A projection and its inverse. */
typedef struct sc_round_trip {
    sc_projection out, back;
    bool from_degrees; /* it starts from longitudes and latitudes */

    /* Private to sc_trip_project_point. */
    sc_area checked, trusted;
    uint64_t checks;
} sc_round_trip;

sc_round_trip sc_round_trip_make(sc_projection out, sc_projection back, bool from_degrees);

/*
 * The way out, but with NaN for false images, at twice the cost. A point beside a map that repeats
 * side by side, as Mercator's does, keeps its image.
 */
void sc_trip_project(const sc_round_trip *trip, sc_point *points, size_t count);

/* The same as a projection, which `trip` must outlive. */
sc_projection sc_trip_projection(sc_round_trip *trip);

/* The same for points that come one by one. It learns an area in which they need no check. */
void sc_trip_project_point(sc_round_trip *trip, sc_point *point);

/* The check alone, for `images` that the way out has given for `starts`. */
void sc_trip_drop_false_images(const sc_context *ctx, const sc_round_trip *trip,
                               const sc_point *starts, sc_point *images, size_t count);

/*
 * Given the images of a line's ends and of its midpoint: how far the last lies from halfway between
 * the others, less an allowance for rounding. NaN if one is missing.
 */
double sc_bend(sc_point start, sc_point middle, sc_point end);

/* Whether the way out is nearly linear over an area, which then has no cut and no false images. */
bool sc_trip_is_smooth_over(const sc_round_trip *trip, const sc_area *area);

#endif
