/*
 * The cache behind point look-ups: open arrays by TOAST pointer, each with its decoded blocks.
 *
 * A TOASTed value never changes, but its identifier may be given out again once VACUUM has removed
 * it. That cannot happen to a value that this backend has seen while its xmin stays where it is.
 * So the cache is dropped when the xmin moves, as well as with each statement and transaction.
 */
#include "pg/lookup.h"

#include "access/detoast.h"
#include "access/xact.h"
#include "lib/ilist.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "core/ops/kept_blocks.h"
#include "pg/compat.h"
#include "pg/toast.h"

/*
 * Past the first limit no more blocks are kept, unless an array that has long been idle can make
 * room: random look-ups would only throw out blocks that are as useful. Past the second, arrays
 * are closed, the least recently used first. The newest stays even if it alone takes more.
 */
#define BYTES_TO_KEEP_BLOCKS ((size_t)24 << 20)
#define MOST_BYTES ((size_t)32 << 20)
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
    sc_kept_blocks *blocks; /* NULL until a cell is read */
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
    sc_reader reader; /* of the array that last missed its blocks */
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

/* NULL if there is only the newest. */
static ScLookup *oldest(void)
{
    dlist_node *last = dlist_tail_node(&cache->by_use);

    return dlist_has_prev(&cache->by_use, last) ? dlist_container(ScLookup, by_use, last) : NULL;
}

static void evict(ScLookup *lookup)
{
    if (cache->reader.array == lookup->array)
        sc_reader_start(&cache->reader, NULL);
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

    while (cache->bytes > MOST_BYTES && oldest() != NULL)
        evict(oldest());
    cache->changing = false;
}

static bool make_room_for_block(void)
{
    while (cache->bytes > BYTES_TO_KEEP_BLOCKS && oldest() != NULL &&
           cache->uses - oldest()->last_use > IDLE_LOOKUPS)
        evict(oldest());
    return cache->bytes <= BYTES_TO_KEEP_BLOCKS;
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

const sc_spec *scpg_lookup_spec(const ScLookup *lookup)
{
    return sc_array_spec(lookup->array);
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

/* The first look-up in an array, which may be the only one, reads no more than it needs. */
static bool read_and_keep(ScLookup *lookup, const int64_t *position, uint64_t *key)
{
    sc_context *ctx = &lookup->bridge.context;
    sc_span synopsis = lookup->array->header.sections[SC_SECTION_SYNOPSIS];

    cache->changing = true;
    if (lookup->blocks == NULL)
        lookup->blocks = sc_allocate_zeroed(ctx, sizeof *lookup->blocks);
    else if (synopsis.size <= WHOLE_SYNOPSIS_BYTES)
        sc_fetch_ahead(&lookup->array->fetcher, SC_SECTION_SYNOPSIS, synopsis);

    bool found = read_cell(&cache->bridge, &cache->reader, lookup->array, position, key);
    if (make_room_for_block())
        sc_keep_last_block(ctx, lookup->blocks, &cache->reader, position);
    finish_change(lookup);
    return found;
}

static bool find_key(ScLookup *lookup, const int64_t *position, uint64_t *key)
{
    if (!sc_box_holds(&scpg_lookup_spec(lookup)->bounds, position))
        return false;
    if (!lookup->cached)
        return read_cell(&lookup->bridge, &(sc_reader){0}, lookup->array, position, key);

    const sc_cells *block =
        lookup->blocks != NULL ? sc_kept_block_at(lookup->blocks, lookup->array, position) : NULL;
    if (block == NULL)
        return read_and_keep(lookup, position, key);

    size_t slot = sc_box_offset(&block->box, position);
    *key = sc_cells_key(block, slot);
    return sc_mask_get(block->mask, slot);
}

bool scpg_lookup_value(ScLookup *lookup, const int64_t *position, double *value)
{
    uint64_t key;
    bool found = find_key(lookup, position, &key);

    if (found)
        *value = sc_key_to_value(&scpg_lookup_spec(lookup)->format, key);
    return found;
}
