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
 * These are for a function that needs only the cells near one place, and whose answer does not
 * depend on the layer's format. The first gives a layer with the right rank and georeference, which
 * may lack any tile. From that, the second gives one for the rest of the call. It has the tiles
 * that matter to the area, and the leading axes' positions within `period`, a tstzrange or 0 for
 * all.
 */
ScLayer *scpg_layer_grid(FunctionCallInfo fcinfo, int argument);
ScLayer *scpg_layer_near(FunctionCallInfo fcinfo, int argument, ScLayer *grid, const sc_area *area,
                         Datum period);

/* The layer itself, unless it has the axes of a map elsewhere than as its last two, y and x. */
ScLayer *scpg_layer_map_last(ScLayer *layer);

/* How points are found in a layer that is not empty. It is an error if they cannot be. */
const sc_sampler *scpg_layer_sampler(ScLayer *layer);

/* As scpg_finder_extremes, for a layer from scpg_layer_argument that is not empty. */
sc_value_span scpg_layer_extremes(ScLayer *layer);

/* As scpg_check, but tiles that disagree get an error that names the argument to add. */
void scpg_layer_check(const ScLayer *layer, const sc_context *ctx, sc_status status);

#endif
