/*
 * The one cache of decoded cells: leaves, segments, or a small array whole. They lie one after
 * another in a ring of bytes, where the newest overwrite the oldest.
 */
#ifndef SEACOW_STORE_LEAF_CACHE_H
#define SEACOW_STORE_LEAF_CACHE_H

#include "core/codec/cells.h"

/* The caller chooses both numbers. */
typedef struct sc_leaf_id {
    uint64_t array, leaf;
} sc_leaf_id;

/* Start with zeros, and `most_bytes` if it is to be more than a few leaves' worth. */
typedef struct sc_leaf_cache {
    size_t most_bytes; /* a multiple of 4,096 */

    /* Private. */
    uint8_t *allocation, *ring;
    size_t capacity;
    uint64_t end;     /* where the next entry goes, counted on without wrapping round */
    uint64_t *chains; /* for each hash value, where its newest entry starts */
} sc_leaf_cache;

/* NULL if they are not there. Cached cells last until the next call that adds some. */
const sc_cells *sc_leaf_cache_find(const sc_leaf_cache *cache, sc_leaf_id id);

/* Keeps a copy of `cells`. The cache grows to hold at least a few of that size. */
const sc_cells *sc_leaf_cache_add(sc_context *ctx, sc_leaf_cache *cache, sc_leaf_id id,
                                  const sc_cells *cells);

/* Adds dense cells over `box`, all NULL, for the caller to fill. NULL if they are too many. */
sc_cells *sc_leaf_cache_add_empty(sc_context *ctx, sc_leaf_cache *cache, sc_leaf_id id,
                                  sc_cell_type type, const sc_box *box);

static inline bool sc_leaf_cache_is_empty(const sc_leaf_cache *cache)
{
    return cache->ring == NULL;
}

/* Whether each new entry now takes the place of older ones. */
bool sc_leaf_cache_is_full(const sc_leaf_cache *cache);

/* Leaves the cache empty and usable. */
void sc_leaf_cache_release(sc_context *ctx, sc_leaf_cache *cache);

#endif
