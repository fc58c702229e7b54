/* Moves points from one reference system to another. The core's caller supplies the arithmetic. */
#ifndef SEACOW_OPS_GEOGRAPHY_PROJECTION_H
#define SEACOW_OPS_GEOGRAPHY_PROJECTION_H

#include "core/ops/geography/georeference.h"

/* All zero between a reference system and itself. */
typedef struct sc_projection {
    /*
     * Replaces each point by its image. A point that has none, or that is not finite, becomes NaN
     * in both coordinates. A point's image does not depend on the other points of the call.
     */
    void (*transform)(void *state, sc_point *points, size_t count);
    void *state;
    bool is_separable; /* x is linear in x, y follows from y alone, and all points have images */
    const struct sc_projection *reverse; /* optional; a warp finds false images with it */
} sc_projection;

static inline bool sc_projection_is_identity(const sc_projection *projection)
{
    return projection->transform == NULL;
}

/* A call costs about as much as ten points do, so pass many at once. */
static inline void sc_project(const sc_projection *projection, sc_point *points, size_t count)
{
    if (!sc_projection_is_identity(projection))
        projection->transform(projection->state, points, count);
}

#endif
