/* One array from several. A NULL cell gives way to any value; a block that one fills is copied. */
#ifndef SEACOW_OPS_CHANGE_MOSAIC_H
#define SEACOW_OPS_CHANGE_MOSAIC_H

#include "core/ops/tiles/tiles.h"

/* Over the union of the bounds, with the first array's options. There is at least one. */
sc_status sc_mosaic(sc_context *ctx, const sc_array_list *list, sc_overlap_rule rule,
                    sc_bytes *result);

/* `array` with the cells of `patch` on top. If they do not overlap, the result's data is NULL. */
sc_status sc_overlay(sc_context *ctx, sc_array *array, sc_array *patch, sc_bytes *result);

/*
 * `array` followed by the cells of `more` along `axis`, counted from 0, in the first one's blocks.
 * The two have the same bounds on the other axes.
 */
sc_status sc_append(sc_context *ctx, sc_array *array, sc_array *more, int axis, sc_bytes *result);

#endif
