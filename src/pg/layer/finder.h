/* Finds a layer's tiles for its set, and checks that they are those of one raster or cube. */
#ifndef SEACOW_PG_LAYER_FINDER_H
#define SEACOW_PG_LAYER_FINDER_H

#include "pg/bridge.h"

#include "core/ops/approximate/extremes.h"
#include "core/ops/tiles/tiles.h"
#include "pg/layer/relation.h"

typedef struct ScLayer {
    /* Its spec is the whole layer's, with the axes loaded, and its rule is SC_OVERLAP_ERROR. */
    sc_tiles tiles;

    /* It has no tile, so `tiles` must not be used. Most functions then give NULL, or no rows. */
    bool is_empty;

    const char *name; /* as it prints, for messages */
} ScLayer;

typedef struct ScFinder ScFinder;

/*
 * Opens a layer that has its name on the tiles of a query. They must also fit those of `others`,
 * which is optional. All of it lives in CurrentMemoryContext.
 */
ScFinder *scpg_finder_open(ScLayer *layer, const ScLayerQuery *query, const ScFinder *others);

/* The two steps of that. Several layers can be attached to a finder, which must outlive them. */
ScFinder *scpg_finder_read(const char *name, const ScLayerQuery *query, const ScFinder *others);
void scpg_finder_attach(ScFinder *finder, ScLayer *layer);

/* Whether it holds little but pointers, and whether a query still gives the tiles that it has. */
bool scpg_finder_can_be_kept(const ScFinder *finder);
bool scpg_finder_has_tiles_of(const ScFinder *finder, const ScLayerQuery *query);

uint64 scpg_finder_tiles(const ScFinder *finder);

/* The least and greatest finite value of an attached layer, or zeros if it has none. */
sc_value_span scpg_finder_extremes(ScFinder *finder, ScLayer *layer);

/* Raises an error of the core that says how the layer's tiles do not fit together. */
void scpg_finder_fail(const ScFinder *finder, const sc_error *error);

#endif
