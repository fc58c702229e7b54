/* Operations that edit, cut and join arrays. Blocks that stay as they are keep their bytes. */
#ifndef SEACOW_OPS_CHANGE_CHANGE_H
#define SEACOW_OPS_CHANGE_CHANGE_H

#include "core/base/box.h"
#include "core/ops/tiles/tiles.h"
#include "core/store/array.h"

/* The key of the value nearest to `value` that a format can hold, or an error. */
sc_status sc_key_of_value(sc_context *ctx, const sc_cell_format *format, double value,
                          uint64_t *key);

/*
 * Sets the cell at `position`, which has the array's rank. It gets the value nearest to `*value`
 * that the array's type and scale can hold, or NULL if `value` is NULL.
 */
sc_status sc_set_cell(sc_context *ctx, sc_array *array, const int64_t *position,
                      const double *value, sc_bytes *result);

/*
 * Renumbers the cells so that the first is at `origin`. They stay in place on the map, but
 * the axes that move lose their coordinates, so that different dates can be paired.
 */
sc_status sc_shift(sc_context *ctx, sc_array *array, const int64_t *origin, sc_bytes *result);

/* The same, but the cells keep their coordinates. */
sc_status sc_renumber(sc_context *ctx, sc_array *array, const int64_t *origin, sc_bytes *result);

/* New arrays from parts of an old one. They keep its positions, axes, scale and georeference. */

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

/* One array from several. Where they overlap, a NULL cell gives way to any value. */

/* Joins one or more arrays over the union of their bounds, with the first one's options. */
sc_status sc_mosaic(sc_context *ctx, const sc_array_list *list, sc_overlap_rule rule,
                    sc_bytes *result);

/* `array` with the cells of `patch` on top. If they do not overlap, the result's data is NULL. */
sc_status sc_overlay(sc_context *ctx, sc_array *array, sc_array *patch, sc_bytes *result);

/*
 * `array` followed by the cells of `more` along `axis`, counted from 0, in the first one's blocks.
 * The two have the same bounds on the other axes.
 */
sc_status sc_append(sc_context *ctx, sc_array *array, sc_array *more, int axis, sc_bytes *result);

/* The boxes that bounds fall into when they are cut at 1 + k * shape on each axis. */

enum {
    SC_MAX_TILES = 100 * 1000 * 1000
};

typedef struct sc_tiling {
    sc_box bounds;
    int64_t shape[SC_MAX_DIMS];
    sc_box numbers; /* the k of each tile */
    uint64_t count;
} sc_tiling;

/* `shape` has a side for each axis. */
sc_status sc_tiling_make(sc_context *ctx, const sc_box *bounds, const int64_t *shape,
                         sc_tiling *tiling);

/* A tile by its place in row-major order, cut to the bounds. */
sc_box sc_tiling_box(const sc_tiling *tiling, uint64_t index);

#endif
