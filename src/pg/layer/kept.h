/*
 * Keeps what a backend has learnt from the headers of a few layers, from one statement to the next.
 * A tile server sends a statement for each picture, and would otherwise read every header each
 * time.
 */
#ifndef SEACOW_PG_LAYER_KEPT_H
#define SEACOW_PG_LAYER_KEPT_H

#include "pg/layer/finder.h"

/* As scpg_finder_open for a whole relation. The result lasts as long as CurrentMemoryContext. */
ScFinder *scpg_kept_open(ScLayer *layer, const ScLayerRelation *relation);

#endif
