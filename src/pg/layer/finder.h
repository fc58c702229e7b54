/* Finds a layer's tiles for its set, and checks that they are those of one raster or cube. */
#ifndef SEACOW_PG_LAYER_FINDER_H
#define SEACOW_PG_LAYER_FINDER_H

#include "pg/bridge.h"

#include "core/ops/tiles/tiles.h"
#include "pg/layer/relation.h"

typedef struct ScLayer {
    /*
     * Its spec is the whole layer's, with the axes loaded, and its rule is SC_OVERLAP_ERROR. A
     * caller may widen the format, which the next scpg_layer_argument puts back.
     */
    sc_tiles tiles;

    /* It has no tile, so `tiles` must not be used. Most functions then give NULL, or no rows. */
    bool is_empty;

    /* Never 0. What a caller derives from the layer holds for as long as this stays the same. */
    uint64 serial;

    const char *name; /* as it prints, for messages */
} ScLayer;

typedef struct ScFinder ScFinder;

/*
 * Opens a layer that has its name on the tiles of a query. They must also fit those of `others`,
 * which is optional. All of it lives in CurrentMemoryContext.
 */
ScFinder *scpg_finder_open(ScLayer *layer, const ScLayerQuery *query, const ScFinder *others);

uint64 scpg_finder_tiles(const ScFinder *finder);

/* Raises an error of the core that says how the layer's tiles do not fit together. */
void scpg_finder_fail(const ScFinder *finder, const sc_error *error);

#endif
