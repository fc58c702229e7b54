/*
 * Arrays that are open, known by numbers of the caller's choice, with one reader and so one cache
 * of decoded leaves for them all. Both are bounded in bytes. All calls on one cache need the same
 * memory in the context.
 */
#ifndef SEACOW_OPS_TILES_TILE_CACHE_H
#define SEACOW_OPS_TILES_TILE_CACHE_H

#include "core/store/reader.h"

/* It stays valid until another tile is found or added, and beyond that while it is pinned. */
typedef struct sc_open_tile {
    sc_array array;
    uint64_t id;
    int pins;
    size_t source_bytes; /* what the array's source may hold; the caller can set it */

    /* Private. */
    struct sc_open_tile *newer, *older, *next_in_chain;
    size_t bytes;
    uint64_t bytes_read_when_counted;
    bool had_axes_when_counted;
    uint64_t last_look_up, recent_look_ups;
} sc_open_tile;

/* Start with zeros, and set the limits, including those of the two leaf caches. */
typedef struct sc_tile_cache {
    size_t most_bytes;   /* past this, the least recently used tiles are closed, */
    size_t fewest_tiles; /* unless no more than these are open */
    void (*release_source)(const sc_source *source); /* optional: told of each that is closed */
    sc_reader reader;
    sc_leaf_cache whole_tiles; /* apart from the reader's, so that single leaves push none out */

    /* Private. */
    sc_open_tile **chains, *newest, *oldest;
    int chains_log2;
    size_t count, bytes;
    uint64_t look_ups;
    bool holds_values; /* sc_tile_cache_expect_more has been called */
} sc_tile_cache;

/* NULL if it is not open. */
sc_open_tile *sc_tile_cache_find(sc_context *ctx, sc_tile_cache *cache, uint64_t id);

/* Opens a tile that is not open. An id always stands for the same bytes. */
sc_status sc_tile_cache_add(sc_context *ctx, sc_tile_cache *cache, uint64_t id,
                            const sc_source *source, sc_open_tile **tile);

static inline sc_reader *sc_tile_cache_reader(sc_tile_cache *cache, sc_open_tile *tile)
{
    sc_reader_switch(&cache->reader, &tile->array, tile->id);
    return &cache->reader;
}

/* As sc_reader_cell, for many look-ups in any order. It decodes a tile whole once that pays. */
sc_status sc_tile_cache_cell(sc_context *ctx, sc_tile_cache *cache, sc_open_tile *tile,
                             const int64_t *position, bool *found, uint64_t *key);

/* The same for a few dense cells, as sc_reader_paste. */
sc_status sc_tile_cache_paste(sc_context *ctx, sc_tile_cache *cache, sc_open_tile *tile,
                              sc_cells *cells);

/*
 * Says that many small parts of an open tile will be read, so that it keeps all its stored bytes
 * once that pays. Open tiles may then take the room of whole tiles too, while none is decoded.
 */
sc_status sc_tile_cache_expect_more(sc_context *ctx, sc_tile_cache *cache, sc_array *array);

/* Leaves the cache empty and usable. */
void sc_tile_cache_release(sc_context *ctx, sc_tile_cache *cache);

#endif
