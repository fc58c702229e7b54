/*
 * Finds the tiles round a point through a relation's index, so that a few points in a large raster
 * do not cost a look at every header.
 */
#ifndef SEACOW_PG_LAYER_NEAR_H
#define SEACOW_PG_LAYER_NEAR_H

#include "pg/layer/finder.h"

#include "core/ops/geography/georeference.h"

typedef struct ScNearSearch ScNearSearch;

/*
 * Opens `layer` on its first few tiles, which give its grid. It is NULL unless the layer is a large
 * raster with a georeference, and the planner would use an index. It lives in CurrentMemoryContext.
 */
ScNearSearch *scpg_near_open(ScLayer *layer, const ScLayerRelation *relation);

/* False once the searches so far have cost about as much as reading every header does. */
bool scpg_near_still_pays(const ScNearSearch *search);

/* Opens `part` on the tiles that have a cell near the point, in CurrentMemoryContext. */
ScFinder *scpg_near_find(ScNearSearch *search, sc_point at, ScLayer *part);

#endif
