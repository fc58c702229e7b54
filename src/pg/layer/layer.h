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

#include "pg/bridge.h"

#include "fmgr.h"

#include "core/ops/tiles/tiles.h"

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

/*
 * The argument must not be NULL. Tiles that are not of one raster or cube are an error. Ask again
 * in each call of the function, also of one that returns a set: the layer may have been closed in
 * between. Within a call, two layers can be in use.
 */
ScLayer *scpg_layer_argument(FunctionCallInfo fcinfo, int argument);

/* As scpg_check, but tiles that disagree get an error that names the argument to add. */
void scpg_layer_check(const ScLayer *layer, const sc_context *ctx, sc_status status);

#endif
