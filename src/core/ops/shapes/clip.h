/*
 * The cells of an array that a geometry takes, as polygon_mask.h defines it. Blocks outside the
 * geometry are not fetched, and blocks wholly inside are not decoded.
 */
#ifndef SEACOW_OPS_SHAPES_CLIP_H
#define SEACOW_OPS_SHAPES_CLIP_H

#include "core/ops/shapes/geometry.h"
#include "core/store/cursor.h"

/* Summarizes those whose key is in `keys` (NULL for all). */
sc_status sc_clip_summarize(sc_context *ctx, sc_array *array, const sc_geometry *geometry,
                            bool all_touched, const sc_key_set *keys, sc_summary *summary);

/* Keeps them, in bounds cut to the geometry's. If those have no cell, the result's data is NULL. */
sc_status sc_clip(sc_context *ctx, sc_array *array, const sc_geometry *geometry, bool all_touched,
                  sc_bytes *result);

#endif
