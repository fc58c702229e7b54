/*
 * Opens a seacow_layer argument as a set of tiles.
 *
 *     sc_context *ctx = scpg_context();
 *     ScLayer *layer = scpg_layer_argument(fcinfo, 0);
 *     scpg_layer_check(layer, ctx, sc_operation(ctx, &layer->tiles, ...));
 *
 * An open layer lives in the function's fn_mcxt, where all the calls of a statement share it, with
 * its search and its cache. fn_extra stays the caller's. The set keeps to its own memory, so each
 * call can bring a context of its own, and should not close the set.
 *
 * A function that takes a layer is STABLE, and PARALLEL RESTRICTED because a worker cannot read
 * temporary or foreign tables.
 */
#ifndef SEACOW_PG_LAYER_LAYER_H
#define SEACOW_PG_LAYER_LAYER_H

#include "pg/layer/finder.h"

#include "fmgr.h"

#include "core/ops/geography/sample.h"

/*
 * The argument must not be NULL. Tiles that are not of one raster or cube are an error. Ask again
 * in each call of the function, also of one that returns a set: the layer may have been closed in
 * between. Within a call, two layers can be in use.
 */
ScLayer *scpg_layer_argument(FunctionCallInfo fcinfo, int argument);

/*
 * For a function that needs only the cells round a point of a raster. The layer has the right rank
 * and georeference, but may lack any tile. scpg_layer_near then gives one that has the tiles which
 * matter at the point, and that lasts for the call.
 */
ScLayer *scpg_layer_for_point(FunctionCallInfo fcinfo, int argument);
ScLayer *scpg_layer_near(ScLayer *layer, sc_point at);

/* How points are found in a layer that is not empty. It is an error if they cannot be. */
const sc_sampler *scpg_layer_sampler(ScLayer *layer);

/* As scpg_check, but tiles that disagree get an error that names the argument to add. */
void scpg_layer_check(const ScLayer *layer, const sc_context *ctx, sc_status status);

#endif
