/*
 * Entries are appended to a ring of bytes. An entry is identified by its offset in the endless
 * stream of all bytes ever appended, so comparing that with `end` tells whether it has been
 * overwritten. Each entry links to the previous one with the same hash value, and a search stops at
 * the first link that is too old. So nothing ever has to be unlinked.
 */
#include "core/store/leaf_cache.h"

#include <string.h>

enum {
    FEWEST_LEAVES = 8,
    BYTES_PER_CHAIN = 4096,
    ALIGNMENT = 16,
    HUGE_PAGE_BYTES = 2 << 20,
};

/* Its keys, its mask and any offsets follow it. */
typedef struct entry {
    sc_leaf_id id;
    uint64_t older;
    sc_cells cells;
} entry;

static uint64_t *chain_of(const sc_leaf_cache *cache, sc_leaf_id id)
{
    const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t hash = ((id.array * golden + id.leaf) * golden) >> 32;

    return &cache->chains[hash * (cache->capacity / BYTES_PER_CHAIN) >> 32];
}

static entry *entry_at(const sc_leaf_cache *cache, uint64_t start)
{
    return (entry *)(cache->ring + start % cache->capacity);
}

const sc_cells *sc_leaf_cache_find(const sc_leaf_cache *cache, sc_leaf_id id)
{
    if (cache->ring == NULL)
        return NULL;
    for (uint64_t start = *chain_of(cache, id); cache->end - start <= cache->capacity;) {
        const entry *found = entry_at(cache, start);

        if (found->id.array == id.array && found->id.leaf == id.leaf)
            return &found->cells;
        start = found->older;
    }
    return NULL;
}

void sc_leaf_cache_release(sc_context *ctx, sc_leaf_cache *cache)
{
    sc_release(ctx, cache->allocation);
    sc_release(ctx, cache->chains);
    *cache = (sc_leaf_cache){.most_bytes = cache->most_bytes};
}

/* Offsets start at twice the capacity, so that the zeros in new chains count as overwritten. */
static void start_ring(sc_context *ctx, sc_leaf_cache *cache, size_t capacity)
{
    /* A large ring starts on a huge page's edge, so that all of it can be mapped in those. */
    size_t alignment = capacity > HUGE_PAGE_BYTES ? HUGE_PAGE_BYTES : ALIGNMENT;

    sc_leaf_cache_release(ctx, cache);
    cache->chains = sc_allocate_zeroed(ctx, capacity / BYTES_PER_CHAIN * sizeof *cache->chains);
    cache->allocation = sc_allocate(ctx, capacity + alignment);
    cache->ring = cache->allocation + (-(uintptr_t)cache->allocation & (alignment - 1));
    cache->capacity = capacity;
    cache->end = 2 * (uint64_t)capacity;
}

bool sc_leaf_cache_is_full(const sc_leaf_cache *cache)
{
    return cache->end > 3 * (uint64_t)cache->capacity;
}

static size_t key_bytes(const sc_cells *cells)
{
    return sc_padded_slots(cells) * sc_type_size(cells->type);
}

static size_t entry_size(const sc_cells *cells)
{
    size_t words = sc_mask_words(cells->slots) + (cells->offsets != NULL ? cells->slots : 0);
    size_t size = sizeof(entry) + key_bytes(cells) + words * sizeof(uint64_t);

    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* Adds an entry with the type, box and slots of `shape`. The ring is large enough. */
static sc_cells *add_entry(sc_leaf_cache *cache, sc_leaf_id id, const sc_cells *shape)
{
    size_t size = entry_size(shape), left = cache->capacity - cache->end % cache->capacity;
    uint64_t start = cache->end + (size > left ? left : 0), *chain = chain_of(cache, id);
    entry *added = entry_at(cache, start);

    *added = (entry){id, *chain, *shape};
    added->cells.keys = added + 1;
    added->cells.mask = (uint64_t *)((uint8_t *)(added + 1) + key_bytes(shape));
    *chain = start;
    cache->end = start + size;
    return &added->cells;
}

const sc_cells *sc_leaf_cache_add(sc_context *ctx, sc_leaf_cache *cache, sc_leaf_id id,
                                  const sc_cells *cells)
{
    size_t size = entry_size(cells), words = sc_mask_words(cells->slots);
    size_t few = (size_t)1 << sc_bit_length(SC_MAX(FEWEST_LEAVES * size, BYTES_PER_CHAIN) - 1);
    size_t full = SC_MAX(cache->most_bytes, few);

    /* Most readers need a leaf or two, so the ring gets its full size only after a few. */
    if (cache->ring == NULL)
        start_ring(ctx, cache, few);
    else if (cache->capacity < full && cache->end + size > 3 * (uint64_t)cache->capacity)
        start_ring(ctx, cache, full);

    sc_cells *copy = add_entry(cache, id, cells);
    memcpy(copy->keys, cells->keys, key_bytes(cells));
    memcpy(copy->mask, cells->mask, words * sizeof(uint64_t));
    if (cells->offsets != NULL)
        copy->offsets = memcpy(copy->mask + words, cells->offsets, cells->slots * sizeof(uint64_t));
    return copy;
}

sc_cells *sc_leaf_cache_add_empty(sc_context *ctx, sc_leaf_cache *cache, sc_leaf_id id,
                                  sc_cell_type type, const sc_box *box)
{
    sc_cells shape = {.type = type, .box = *box, .slots = sc_box_cells(box)};

    if (shape.slots > cache->most_bytes || entry_size(&shape) > cache->most_bytes)
        return NULL;
    if (cache->capacity < cache->most_bytes)
        start_ring(ctx, cache, cache->most_bytes);

    sc_cells *cells = add_entry(cache, id, &shape);
    sc_mask_clear_all(cells->mask, cells->slots);
    return cells;
}
