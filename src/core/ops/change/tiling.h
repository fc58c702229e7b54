/* The boxes that bounds fall into when they are cut at 1 + k * shape on each axis. */
#ifndef SEACOW_OPS_CHANGE_TILING_H
#define SEACOW_OPS_CHANGE_TILING_H

#include "core/base/box.h"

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
