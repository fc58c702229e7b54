/*
 * Keeps the tiles that a layer's query has returned, so that they can be read for the rest of the
 * statement. A tile in a TOAST table stays there, and the statement's snapshot keeps VACUUM away
 * from it. Others are copied, and go to a temporary file once they fill work_mem.
 */
#ifndef SEACOW_PG_LAYER_STORE_H
#define SEACOW_PG_LAYER_STORE_H

#include "pg/bridge.h"

#include "core/store/source.h"

typedef struct ScTileStore ScTileStore;

/* It lasts as long as the memory context, and so does its file. */
ScTileStore *scpg_store_create(MemoryContext memory);

/* Gives the tile's id. They count from 0. */
uint64 scpg_store_add(ScTileStore *store, Datum tile);

/* Whether it is the tile with that id, as far as that shows without reading a TOAST table. */
bool scpg_store_has(const ScTileStore *store, uint64 id, Datum tile);

/* Whether it has no file, and no copy of a tile that is larger than a table's row can be. */
bool scpg_store_is_small(const ScTileStore *store);

/* The source is in the memory of `ctx`, which is a bridge's. */
sc_source scpg_store_source(sc_context *ctx, const ScTileStore *store, uint64 id);
void scpg_store_release_source(const sc_source *source);

#endif
