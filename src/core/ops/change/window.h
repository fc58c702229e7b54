/* New arrays from parts of an old one. They keep its positions, axes, scale and georeference. */
#ifndef SEACOW_OPS_CHANGE_WINDOW_H
#define SEACOW_OPS_CHANGE_WINDOW_H

#include "core/store/array.h"

/* The cells that lie in `bounds`, with NULLs around them. An open end stays where it is. */
sc_status sc_resize(sc_context *ctx, sc_array *array, const sc_box *bounds, sc_bytes *result);

/*
 * The overlap with `region`, keeping the cells whose key is in `keys` (NULL for all). With no
 * overlap, the result's data is NULL.
 */
sc_status sc_window(sc_context *ctx, sc_array *array, const sc_box *region, const sc_key_set *keys,
                    sc_bytes *result);

/*
 * The cells at `index` of `axis`, counted from 0, without that axis. For an index outside the
 * bounds, the result's data is NULL.
 */
sc_status sc_slice(sc_context *ctx, sc_array *array, int axis, int64_t index, sc_bytes *result);

/* All the cells, stored as `options` say. */
sc_status sc_recode(sc_context *ctx, sc_array *array, const sc_options *options, sc_bytes *result);

#endif
