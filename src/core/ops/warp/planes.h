/* Pairs the leading axes of a warp's source with those of its reference. */
#ifndef SEACOW_OPS_WARP_PLANES_H
#define SEACOW_OPS_WARP_PLANES_H

#include "core/store/spec.h"

/* With zeros, each plane of the result comes from the source's at the same position. */
typedef struct sc_plane_pairs {
    bool by_coordinate[SC_MAX_DIMS];
} sc_plane_pairs;

/*
 * `result` starts as the source's spec. Each of its leading axes that the reference has too gets
 * the reference's bounds. Two axes are the same if both have times, or else if they have one name,
 * or else if they are equally far from the last axis and their units allow it. Where both
 * have coordinates, the result has the reference's.
 */
sc_status sc_planes_pair(sc_context *ctx, const sc_spec *reference, sc_spec *result,
                         sc_plane_pairs *pairs);

/*
 * Finds the result's first indexes from `*first` to `*last` on an axis whose planes lie one after
 * another in the source, and what to add to them to get the source's. False if none has a plane.
 */
bool sc_planes_next_run(sc_context *ctx, const sc_plane_pairs *pairs, const sc_spec *source,
                        const sc_spec *result, int axis, int64_t *first, int64_t *last,
                        int64_t *shift);

#endif
