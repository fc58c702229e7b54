/*
 * Finds the tiles round a place through a relation's index, so that a few places in a large layer
 * do not cost a look at every header.
 */
#ifndef SEACOW_PG_LAYER_NEAR_H
#define SEACOW_PG_LAYER_NEAR_H

#include "pg/layer/finder.h"

#include "core/ops/geography/georeference.h"

typedef struct ScNearSearch ScNearSearch;

/*
 * Opens `layer` on its first few tiles, which give its grid. It is NULL unless the layer is large
 * and has a georeference, and the planner would use an index. It lives in CurrentMemoryContext.
 */
ScNearSearch *scpg_near_open(ScLayer *layer, const ScLayerRelation *relation);

/* False once the searches so far have cost about as much as reading every header does. */
bool scpg_near_still_pays(const ScNearSearch *search);

/*
 * Opens `part`, in CurrentMemoryContext, on the tiles that have a cell near an area within a
 * period, which is a tstzrange or 0. It is NULL if those lack some of the layer's positions on a
 * leading axis.
 */
ScFinder *scpg_near_find(ScNearSearch *search, const sc_area *area, Datum period, ScLayer *part);

#endif
