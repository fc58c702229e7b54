/*
 * The cache behind point look-ups: open arrays by TOAST pointer, the busy ones decoded whole.
 *
 * A TOASTed value never changes, but its identifier may be given out again once VACUUM has removed
 * it. That cannot happen to a value that this backend has seen while its xmin stays where it is.
 * So the cache is dropped when the xmin moves, as well as with each statement and transaction.
 */
#include "pg/lookup.h"

#include <sys/mman.h>

#include "access/detoast.h"
#include "access/xact.h"
#include "lib/ilist.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "core/store/reader.h"
#include "pg/compat.h"
#include "pg/toast.h"

/* Past this, arrays are closed, the least recently used first. The newest always stays. */
#define OPEN_ARRAY_BYTES ((size_t)16 << 20)

/* Decoded arrays lie one after another in an arena of this size. */
#define ARENA_BYTES ((size_t)32 << 20)
#define HUGE_PAGE_BYTES ((size_t)2 << 20)

/* An array is idle if this many look-ups in a row have gone to others. */
#define IDLE_LOOKUPS 2000

/* A small synopsis is read in one piece, which saves one of the two reads that a block takes. */
#define WHOLE_SYNOPSIS_BYTES (32 * 1024)

struct ScLookup {
    struct varatt_external pointer; /* the key in the cache */
    ScBridge bridge;
    sc_array *array;
    bool cached; /* false for a value in memory, which uses none of the rest */
    dlist_node by_use;
    uint64 last_use;
    size_t bytes;
    uint64 reads;     /* of single cells, since it was last idle */
    sc_cells decoded; /* over the bounds; it has no keys unless it is in the arena */
};

typedef struct Cache {
    ScBridge bridge;
    MemoryContextCallback on_delete;
    TimestampTz statement_start;
    TransactionId xmin;
    bool changing; /* still set after an error, which may have left anything half done */
    HTAB *lookups;
    dlist_head by_use; /* the newest first */
    uint64 uses;
    size_t bytes;
    sc_reader reader; /* of the array that was last read */

    char *arena; /* NULL until it is needed */
    size_t arena_used;
    ScLookup *first_in_arena; /* NULL if that has been closed */
} Cache;

static Cache *cache;

static void forget_cache(void *argument)
{
    cache = NULL;
}

static void create_cache(void)
{
    MemoryContext memory_context =
        AllocSetContextCreate(TopTransactionContext, "seacow look-ups", ALLOCSET_DEFAULT_SIZES);
    HASHCTL table = {.keysize = sizeof(struct varatt_external),
                     .entrysize = sizeof(ScLookup),
                     .hcxt = memory_context};
    Cache *created = MemoryContextAlloc(memory_context, sizeof *created);

    *created = (Cache){
        .on_delete = {.func = forget_cache},
        .statement_start = GetCurrentStatementStartTimestamp(),
        .xmin = TransactionXmin,
        .lookups =
            hash_create("seacow look-ups", 16, &table, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT),
    };
    scpg_bridge_open(&created->bridge, memory_context);
    dlist_init(&created->by_use);
    MemoryContextRegisterResetCallback(memory_context, &created->on_delete);
    cache = created;
}

static void prepare_cache(void)
{
    if (cache != NULL && (cache->changing || cache->xmin != TransactionXmin ||
                          cache->statement_start != GetCurrentStatementStartTimestamp()))
        MemoryContextDelete(cache->bridge.memory_context);
    if (cache == NULL)
        create_cache();
}

static void evict(ScLookup *lookup)
{
    if (cache->reader.array == lookup->array)
        sc_reader_start(&cache->reader, NULL);
    if (cache->first_in_arena == lookup)
        cache->first_in_arena = NULL;
    cache->bytes -= lookup->bytes;
    dlist_delete(&lookup->by_use);
    MemoryContextDelete(lookup->bridge.memory_context);
    hash_search(cache->lookups, &lookup->pointer, HASH_REMOVE, NULL);
}

/* Counts what the newest array now holds, and closes others to make up for it. */
static void finish_change(ScLookup *newest)
{
    cache->bytes -= newest->bytes;
    newest->bytes =
        sizeof *newest + MemoryContextMemAllocated(newest->bridge.memory_context, false);
    cache->bytes += newest->bytes;

    while (cache->bytes > OPEN_ARRAY_BYTES && dlist_tail_node(&cache->by_use) != &newest->by_use)
        evict(dlist_tail_element(ScLookup, by_use, &cache->by_use));
    cache->changing = false;
}

static bool is_idle(const ScLookup *lookup)
{
    return cache->uses - lookup->last_use > IDLE_LOOKUPS;
}

static ScLookup *open_in(ScLookup *lookup, MemoryContext memory_context, Datum datum)
{
    lookup->array = scpg_array_open(scpg_bridge_open(&lookup->bridge, memory_context), datum);
    return lookup;
}

ScLookup *scpg_lookup_open(Datum datum)
{
    struct varatt_external pointer;
    bool found;

    if (!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(datum)))
        return open_in(palloc0(sizeof(ScLookup)), CurrentMemoryContext, datum);

    VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(datum));
    prepare_cache();

    ScLookup *lookup = hash_search(cache->lookups, &pointer, HASH_ENTER, &found);
    if (found) {
        dlist_move_head(&cache->by_use, &lookup->by_use);
        if (is_idle(lookup))
            lookup->reads = 0;
    } else {
        cache->changing = true;
        *lookup = (ScLookup){.pointer = pointer, .cached = true};
        open_in(lookup,
                AllocSetContextCreate(cache->bridge.memory_context, "seacow array", 0,
                                      ALLOCSET_DEFAULT_INITSIZE, (Size)64 * 1024),
                datum);
        dlist_push_head(&cache->by_use, &lookup->by_use);
        finish_change(lookup);
    }
    lookup->last_use = ++cache->uses;
    return lookup;
}

const sc_header *scpg_lookup_header(const ScLookup *lookup)
{
    return &lookup->array->header;
}

static bool read_cell(ScBridge *bridge, sc_reader *reader, sc_array *array, const int64_t *position,
                      uint64_t *key)
{
    /* Opened again, because the settings may have changed. */
    sc_context *ctx = scpg_bridge_open(bridge, bridge->memory_context);
    bool found;

    if (reader->array != array)
        sc_reader_start(reader, array);
    scpg_check(ctx, sc_reader_cell(ctx, reader, position, &found, key));
    return found;
}

/* Only what is used is ever mapped. In small pages that would cost as much as decoding does. */
static void create_arena(void)
{
    char *start = MemoryContextAlloc(cache->bridge.memory_context, ARENA_BYTES + HUGE_PAGE_BYTES);

    cache->arena = (char *)TYPEALIGN(HUGE_PAGE_BYTES, start);
#ifdef MADV_HUGEPAGE
    (void)madvise(cache->arena, ARENA_BYTES, MADV_HUGEPAGE);
#endif
}

/*
 * A full arena starts anew if the look-ups have moved on from its first array. While they still
 * go all over, a newcomer would only throw out others that are as useful, so it gets NULL.
 */
static char *take_from_arena(ScLookup *lookup, size_t bytes)
{
    dlist_iter each;

    if (cache->arena_used + bytes > ARENA_BYTES) {
        if (bytes > ARENA_BYTES ||
            (cache->first_in_arena != NULL && !is_idle(cache->first_in_arena)))
            return NULL;
        dlist_foreach (each, &cache->by_use)
            dlist_container(ScLookup, by_use, each.cur)->decoded.keys = NULL;
        cache->arena_used = 0;
    }
    if (cache->arena == NULL)
        create_arena();
    if (cache->arena_used == 0)
        cache->first_in_arena = lookup;
    cache->arena_used += bytes;
    return cache->arena + cache->arena_used - bytes;
}

/* By then the single reads have cost about a third of what decoding it whole does. */
static bool is_busy(const ScLookup *lookup)
{
    const sc_header *header = &lookup->array->header;

    return sc_box_cells(&header->spec.bounds) <= ARENA_BYTES &&
           lookup->reads > 2 + sc_grid_blocks_in(&header->grid, &header->spec.bounds) / 8;
}

static sc_status paste_piece(sc_context *ctx, void *decoded, sc_cells *cells)
{
    sc_cells_paste(decoded, cells);
    return SC_OK;
}

static void decode_whole(ScLookup *lookup)
{
    sc_context *ctx = scpg_bridge_open(&cache->bridge, cache->bridge.memory_context);
    const sc_spec *spec = scpg_lookup_spec(lookup);
    size_t slots = sc_box_cells(&spec->bounds), words = sc_mask_words(slots);
    size_t key_bytes = words * 64 * sc_type_size(spec->format.type);
    char *room = take_from_arena(lookup, key_bytes + words * sizeof(uint64_t));

    if (room == NULL)
        return;
    lookup->decoded = (sc_cells){.type = spec->format.type,
                                 .box = spec->bounds,
                                 .slots = slots,
                                 .keys = room,
                                 .mask = (uint64_t *)(room + key_bytes)};
    sc_mask_clear_all(lookup->decoded.mask, slots);
    scpg_check(ctx, sc_visit(ctx, lookup->array, &(sc_query){0},
                             &(sc_visitor){.cells = paste_piece, .state = &lookup->decoded}));
}

static bool read_cached_cell(ScLookup *lookup, const int64_t *position, uint64_t *key)
{
    sc_span synopsis = lookup->array->header.sections[SC_SECTION_SYNOPSIS];

    cache->changing = true;
    if (++lookup->reads == 2 && synopsis.size <= WHOLE_SYNOPSIS_BYTES)
        sc_fetch_ahead(&lookup->array->fetcher, SC_SECTION_SYNOPSIS, synopsis);

    bool found = read_cell(&cache->bridge, &cache->reader, lookup->array, position, key);
    if (is_busy(lookup))
        decode_whole(lookup);
    finish_change(lookup);
    return found;
}

static bool find_key(ScLookup *lookup, const int64_t *position, uint64_t *key)
{
    const sc_cells *decoded = &lookup->decoded;

    if (!lookup->cached)
        return read_cell(&lookup->bridge, &(sc_reader){0}, lookup->array, position, key);
    if (decoded->keys == NULL)
        return read_cached_cell(lookup, position, key);
    if (!sc_box_holds(&decoded->box, position))
        return false;

    size_t slot = sc_box_offset(&decoded->box, position);
    *key = sc_cells_key(decoded, slot);
    return sc_mask_get(decoded->mask, slot);
}

bool scpg_lookup_value(ScLookup *lookup, const int64_t *position, double *value)
{
    uint64_t key;
    bool found = find_key(lookup, position, &key);

    if (found)
        *value = sc_key_to_value(&scpg_lookup_spec(lookup)->format, key);
    return found;
}
