/* A hash table of open tiles, which are also linked in the order of their last use. */
#include "core/ops/tiles/tile_cache.h"

enum {
    FEWEST_CHAINS_LOG2 = 8,

    /* A tile's count of recent look-ups restarts once this many in a row have gone to others. */
    IDLE_LOOK_UPS = 2000,

    /* Once the cache is full, only a tile that gets nearly all look-ups may push others out. */
    IDLE_LOOK_UPS_WHEN_FULL = 8,

    /* A small synopsis is read whole, which saves one of the two reads that a block takes. */
    WHOLE_SYNOPSIS_BYTES = 32 * 1024,
};

/* The link that leads to the tile, or the NULL at the end of its chain. */
static sc_open_tile **link_to(const sc_tile_cache *cache, uint64_t id)
{
    sc_open_tile **link = &cache->chains[sc_hash_bucket(id, cache->chains_log2)];

    while (*link != NULL && (*link)->id != id)
        link = &(*link)->next_in_chain;
    return link;
}

/* There are more chains than open tiles, of which thousands fit the budget if they are small. */
static void add_chains(sc_context *ctx, sc_tile_cache *cache)
{
    int bits = SC_MAX(sc_bit_length(cache->count) + 1, FEWEST_CHAINS_LOG2);
    sc_open_tile **chains = (sc_open_tile **)sc_allocate_zeroed(ctx, sizeof(void *) << bits);

    sc_release(ctx, (void *)cache->chains);
    cache->chains = chains;
    cache->chains_log2 = bits;
    for (sc_open_tile *tile = cache->newest; tile != NULL; tile = tile->older) {
        tile->next_in_chain = NULL;
        *link_to(cache, tile->id) = tile;
    }
}

static void unlist(sc_tile_cache *cache, const sc_open_tile *tile)
{
    *(tile->newer != NULL ? &tile->newer->older : &cache->newest) = tile->older;
    *(tile->older != NULL ? &tile->older->newer : &cache->oldest) = tile->newer;
}

static void close_tile(sc_context *ctx, sc_tile_cache *cache, sc_open_tile *tile)
{
    unlist(cache, tile);
    *link_to(cache, tile->id) = tile->next_in_chain;
    cache->count--;
    cache->bytes -= tile->bytes;
    if (cache->release_source != NULL)
        cache->release_source(&tile->array.fetcher.source);
    sc_array_close(&tile->array);
    sc_release(ctx, tile);
}

/* A tile's buffers grow only when it reads, or loads its axes. */
static void count_bytes(sc_tile_cache *cache, sc_open_tile *tile)
{
    const sc_fetcher *fetcher = &tile->array.fetcher;

    if (tile->bytes > 0 && tile->bytes_read_when_counted == fetcher->bytes_read &&
        tile->had_axes_when_counted == tile->array.owns_axes)
        return;
    cache->bytes -= tile->bytes;
    tile->bytes = sizeof *tile + tile->source_bytes + sc_array_bytes_held(&tile->array);
    tile->bytes_read_when_counted = fetcher->bytes_read;
    tile->had_axes_when_counted = tile->array.owns_axes;
    cache->bytes += tile->bytes;
}

static size_t budget(const sc_tile_cache *cache)
{
    bool borrows = cache->holds_values && sc_leaf_cache_is_empty(&cache->whole_tiles);

    return cache->most_bytes + (borrows ? cache->whole_tiles.most_bytes : 0);
}

/*
 * Makes a tile that is not in the list the most recently used. First it counts what the previous
 * one has read, and closes the oldest tiles if the cache is over its budget.
 */
static void make_newest(sc_context *ctx, sc_tile_cache *cache, sc_open_tile *tile)
{
    if (cache->newest != NULL)
        count_bytes(cache, cache->newest);
    for (sc_open_tile *old = cache->oldest, *newer;
         old != NULL && cache->bytes > budget(cache) && cache->count > cache->fewest_tiles;
         old = newer) {
        newer = old->newer;
        if (old->pins == 0)
            close_tile(ctx, cache, old);
    }

    tile->newer = NULL;
    tile->older = cache->newest;
    *(cache->newest != NULL ? &cache->newest->newer : &cache->oldest) = tile;
    cache->newest = tile;
}

sc_open_tile *sc_tile_cache_find(sc_context *ctx, sc_tile_cache *cache, uint64_t id)
{
    if (cache->newest == NULL || cache->newest->id == id)
        return cache->newest;

    sc_open_tile *tile = *link_to(cache, id);
    if (tile != NULL) {
        unlist(cache, tile);
        make_newest(ctx, cache, tile);
    }
    return tile;
}

sc_status sc_tile_cache_add(sc_context *ctx, sc_tile_cache *cache, uint64_t id,
                            const sc_source *source, sc_open_tile **tile)
{
    sc_poll(ctx);
    if (cache->chains == NULL || cache->count >> cache->chains_log2 > 0)
        add_chains(ctx, cache);

    *tile = sc_allocate_zeroed(ctx, sizeof **tile);
    SC_TRY(sc_array_open(ctx, source, &(*tile)->array));
    (*tile)->id = id;
    cache->count++;
    *link_to(cache, id) = *tile;
    make_newest(ctx, cache, *tile);
    return SC_OK;
}

sc_status sc_tile_cache_expect_more(sc_context *ctx, sc_tile_cache *cache, sc_array *array)
{
    cache->holds_values = true;

    /* Some room stays for the buffers of other tiles, or they would push this one out again. */
    if (cache->bytes + array->fetcher.size > budget(cache) - cache->most_bytes / 2)
        return SC_OK;
    return sc_fetcher_expect_more(ctx, &array->fetcher, array->header.sections[SC_SECTION_TREE]);
}

void sc_tile_cache_release(sc_context *ctx, sc_tile_cache *cache)
{
    while (cache->oldest != NULL)
        close_tile(ctx, cache, cache->oldest);
    sc_release(ctx, (void *)cache->chains);
    cache->chains = NULL;
    sc_reader_close(ctx, &cache->reader);
    sc_leaf_cache_release(ctx, &cache->whole_tiles);
}

static sc_status paste_cells(sc_context *ctx, void *whole, sc_cells *cells)
{
    sc_cells_paste(whole, cells);
    return SC_OK;
}

static sc_status decode_whole(sc_context *ctx, sc_tile_cache *cache, sc_open_tile *tile,
                              const sc_cells **decoded)
{
    const sc_spec *spec = sc_array_spec(&tile->array);
    sc_cells *whole =
        sc_leaf_cache_add_empty(ctx, &cache->whole_tiles, (sc_leaf_id){.array = tile->id},
                                spec->format.type, &spec->bounds);

    *decoded = whole;
    if (whole == NULL)
        return SC_OK;
    return sc_visit(ctx, &tile->array, &(sc_query){0},
                    &(sc_visitor){.cells = paste_cells, .state = whole});
}

/* Counts a look-up in a tile, and gives all its cells if they are decoded, or else NULL. */
static sc_status look_up(sc_context *ctx, sc_tile_cache *cache, sc_open_tile *tile,
                         const sc_cells **whole)
{
    const sc_header *header = &tile->array.header;

    *whole = sc_leaf_cache_find(&cache->whole_tiles, (sc_leaf_id){.array = tile->id});
    cache->look_ups++;
    if (*whole != NULL)
        return SC_OK;

    if (cache->look_ups - tile->last_look_up >
        (sc_leaf_cache_is_full(&cache->whole_tiles) ? IDLE_LOOK_UPS_WHEN_FULL : IDLE_LOOK_UPS))
        tile->recent_look_ups = 0;
    tile->last_look_up = cache->look_ups;
    tile->recent_look_ups++;

    /* By now the single look-ups have cost about a third of what decoding the whole tile does. */
    if (tile->recent_look_ups == 4 + sc_grid_blocks_in(&header->grid, &header->spec.bounds) / 8)
        return decode_whole(ctx, cache, tile, whole);

    sc_span synopsis = header->sections[SC_SECTION_SYNOPSIS];
    if (tile->recent_look_ups == 2 && synopsis.size <= WHOLE_SYNOPSIS_BYTES)
        return sc_fetch_ahead(ctx, &tile->array.fetcher, SC_SECTION_SYNOPSIS, synopsis);
    return SC_OK;
}

sc_status sc_tile_cache_cell(sc_context *ctx, sc_tile_cache *cache, sc_open_tile *tile,
                             const int64_t *position, bool *found, uint64_t *key)
{
    const sc_cells *whole;

    SC_TRY(look_up(ctx, cache, tile, &whole));
    if (whole == NULL)
        return sc_reader_cell(ctx, sc_tile_cache_reader(cache, tile), position, found, key);
    *found = sc_cells_get(whole, position, key);
    return SC_OK;
}

sc_status sc_tile_cache_paste(sc_context *ctx, sc_tile_cache *cache, sc_open_tile *tile,
                              sc_cells *cells)
{
    const sc_cells *whole;
    uint64_t key;
    bool found;

    if (cells->slots == 1) {
        SC_TRY(sc_tile_cache_cell(ctx, cache, tile, cells->box.lower, &found, &key));
        if (found)
            sc_cells_put(cells, 0, key);
        return SC_OK;
    }
    SC_TRY(look_up(ctx, cache, tile, &whole));
    if (whole == NULL)
        return sc_reader_paste(ctx, sc_tile_cache_reader(cache, tile), cells);
    sc_cells_paste(cells, whole);
    return SC_OK;
}
