/* A short list of gathered segments, in the order of their last use. */
#include "core/store/segment_cache.h"

enum {
    CACHED_SEGMENTS = 8,
    SEARCHES_BEFORE_GATHERING = 2,
};

typedef struct sc_cached_segment {
    sc_cells cells;  /* with no slots while they are not whole */
    size_t capacity; /* in bytes of keys; the mask has a bit for each, which suits every type */
} sc_cached_segment;

/* `count` if the segment is not there. */
static size_t index_of(const sc_segment_cache *cache, const sc_node *segment)
{
    size_t index = 0;

    while (index < cache->count &&
           (cache->entries[index].cells.slots == 0 ||
            !sc_box_holds(&cache->entries[index].cells.box, segment->box.lower)))
        index++;
    return index;
}

static sc_cached_segment *move_to_front(sc_segment_cache *cache, size_t index)
{
    sc_cached_segment entry = cache->entries[index];

    memmove(cache->entries + 1, cache->entries, index * sizeof entry);
    cache->entries[0] = entry;
    return cache->entries;
}

static sc_status gather(sc_context *ctx, sc_array *array, const sc_node *segment,
                        sc_cached_segment *entry)
{
    const sc_segments *segments = sc_layout_of(array)->segments;
    sc_cell_type type = sc_array_spec(array)->format.type;
    size_t bytes = segments->slots(&array->header) * sc_type_size(type);

    entry->cells.slots = 0;
    if (entry->capacity < bytes) {
        sc_cells_release(ctx, &entry->cells);
        entry->capacity = 0;
        entry->cells.keys = sc_allocate_zeroed(ctx, bytes);
        entry->cells.mask = sc_allocate(ctx, sc_mask_words(bytes) * sizeof(uint64_t));
        entry->capacity = bytes;
    }

    sc_cells cells = {.type = type, .keys = entry->cells.keys, .mask = entry->cells.mask};
    SC_TRY(segments->gather(ctx, array, segment, &cells));
    entry->cells = cells;
    return SC_OK;
}

sc_status sc_segment_cache_get(sc_context *ctx, sc_segment_cache *cache, sc_array *array,
                               const sc_node *segment, const sc_cells **cells)
{
    size_t index = index_of(cache, segment);
    bool cached = index < cache->count;

    if (cache->entries == NULL)
        cache->entries = sc_allocate_zeroed(ctx, CACHED_SEGMENTS * sizeof *cache->entries);
    if (!cached && cache->count < CACHED_SEGMENTS)
        cache->count++;

    sc_cached_segment *entry = move_to_front(cache, SC_MIN(index, cache->count - 1));
    *cells = &entry->cells;
    return cached ? SC_OK : gather(ctx, array, segment, entry);
}

/* Counts one more search of the segment, and says whether it has had enough. */
static bool keeps_coming(sc_segment_cache *cache, const sc_node *segment)
{
    if (cache->searched.ndims != segment->box.ndims ||
        !sc_box_equal(&cache->searched, &segment->box))
        cache->searches = 0;
    cache->searched = segment->box;
    return ++cache->searches > SEARCHES_BEFORE_GATHERING;
}

sc_status sc_segment_cache_find(sc_context *ctx, sc_segment_cache *cache, sc_array *array,
                                const sc_node *segment, const int64_t *position, bool *found,
                                uint64_t *key)
{
    const sc_cells *cells;

    if (index_of(cache, segment) == cache->count && !keeps_coming(cache, segment))
        return sc_layout_of(array)->segments->find(ctx, array, segment, position, found, key);
    SC_TRY(sc_segment_cache_get(ctx, cache, array, segment, &cells));

    size_t slot = sc_box_offset(&cells->box, position);
    *found = sc_mask_get(cells->mask, slot);
    *key = sc_cells_key(cells, slot);
    return SC_OK;
}

void sc_segment_cache_close(sc_context *ctx, sc_segment_cache *cache)
{
    for (size_t i = 0; cache->entries != NULL && i < CACHED_SEGMENTS; i++)
        sc_cells_release(ctx, &cache->entries[i].cells);
    sc_release(ctx, cache->entries);
    *cache = (sc_segment_cache){0};
}
