/* Finds a layer's tiles for its set, and checks that they are those of one raster or cube. */
#ifndef SEACOW_PG_LAYER_FINDER_H
#define SEACOW_PG_LAYER_FINDER_H

#include "pg/layer/layer.h"
#include "pg/layer/relation.h"

typedef struct ScFinder ScFinder;

/* Opens the tiles of a layer that has its name. All of it lives in CurrentMemoryContext. */
ScFinder *scpg_finder_open(ScLayer *layer, const ScLayerRelation *relation);

/* Raises an error of the core that says how the layer's tiles do not fit together. */
void scpg_finder_fail(const ScFinder *finder, const sc_error *error);

#endif
