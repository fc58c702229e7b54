/*
 * The segments that a reader gathered last. A block of another grid may straddle several, and its
 * neighbours then need the same ones.
 */
#ifndef SEACOW_STORE_SEGMENT_CACHE_H
#define SEACOW_STORE_SEGMENT_CACHE_H

#include "core/store/layout.h"

/* `(sc_segment_cache){0}` is empty. Setting `count` to 0 empties it, and keeps its buffers. */
typedef struct sc_segment_cache {
    struct sc_cached_segment *entries; /* the last used first */
    size_t count;
    sc_box searched; /* the last segment that was searched for a cell without gathering it */
    int searches;    /* of that segment, in a row */
} sc_segment_cache;

/* The segment's cells, dense. They stay until the next call. */
sc_status sc_segment_cache_get(sc_context *ctx, sc_segment_cache *cache, sc_array *array,
                               const sc_node *segment, const sc_cells **cells);

/* One cell of the segment, which is gathered only once look-ups keep coming to it. */
sc_status sc_segment_cache_find(sc_context *ctx, sc_segment_cache *cache, sc_array *array,
                                const sc_node *segment, const int64_t *position, bool *found,
                                uint64_t *key);

void sc_segment_cache_close(sc_context *ctx, sc_segment_cache *cache);

#endif
