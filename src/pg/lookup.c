/*
 * The cache behind point look-ups: readers by TOAST pointer, the least recently used going first.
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

#include "core/store/reader.h"
#include "pg/compat.h"
#include "pg/toast.h"

/* The newest reader is kept even if it alone takes more. */
#define CACHE_BYTES ((size_t)16 << 20)

struct ScLookup {
    ScBridge bridge;
    sc_reader reader;
    struct CacheEntry *entry; /* NULL for a value in memory */
};

typedef struct CacheEntry {
    struct varatt_external pointer; /* the key */
    dlist_node by_use;
    ScLookup *lookup; /* in a memory context of its own */
    size_t bytes;
} CacheEntry;

typedef struct Cache {
    MemoryContext memory_context;
    MemoryContextCallback on_delete;
    TimestampTz statement_start;
    TransactionId xmin;
    bool changing; /* still set after an error, which may have left anything half done */
    HTAB *entries;
    dlist_head by_use; /* the newest first */
    size_t bytes;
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
                     .entrysize = sizeof(CacheEntry),
                     .hcxt = memory_context};
    Cache *created = MemoryContextAlloc(memory_context, sizeof *created);

    *created = (Cache){
        .memory_context = memory_context,
        .on_delete = {.func = forget_cache},
        .statement_start = GetCurrentStatementStartTimestamp(),
        .xmin = TransactionXmin,
        .entries =
            hash_create("seacow look-ups", 16, &table, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT),
    };
    dlist_init(&created->by_use);
    MemoryContextRegisterResetCallback(memory_context, &created->on_delete);
    cache = created;
}

static void prepare_cache(void)
{
    if (cache != NULL && (cache->changing || cache->xmin != TransactionXmin ||
                          cache->statement_start != GetCurrentStatementStartTimestamp()))
        MemoryContextDelete(cache->memory_context);
    if (cache == NULL)
        create_cache();
}

static void evict(CacheEntry *entry)
{
    cache->bytes -= entry->bytes;
    dlist_delete(&entry->by_use);
    MemoryContextDelete(entry->lookup->bridge.memory_context);
    hash_search(cache->entries, &entry->pointer, HASH_REMOVE, NULL);
}

/* Counts what the newest entry now holds, and evicts others to make up for it. */
static void finish_change(CacheEntry *newest)
{
    cache->bytes -= newest->bytes;
    newest->bytes = MemoryContextMemAllocated(newest->lookup->bridge.memory_context, false);
    cache->bytes += newest->bytes;

    while (cache->bytes > CACHE_BYTES && dlist_tail_node(&cache->by_use) != &newest->by_use)
        evict(dlist_tail_element(CacheEntry, by_use, &cache->by_use));
    cache->changing = false;
}

static ScLookup *create_lookup(MemoryContext memory_context, Datum datum, CacheEntry *entry)
{
    ScLookup *lookup = MemoryContextAllocZero(memory_context, sizeof *lookup);
    sc_context *ctx = scpg_bridge_open(&lookup->bridge, memory_context);

    sc_reader_start(&lookup->reader, scpg_array_open(ctx, datum));
    lookup->entry = entry;
    return lookup;
}

ScLookup *scpg_lookup_open(Datum datum)
{
    struct varatt_external pointer;
    bool found;

    if (!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(datum)))
        return create_lookup(CurrentMemoryContext, datum, NULL);

    VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(datum));
    prepare_cache();

    CacheEntry *entry = hash_search(cache->entries, &pointer, HASH_ENTER, &found);
    if (found) {
        dlist_move_head(&cache->by_use, &entry->by_use);
        return entry->lookup;
    }

    cache->changing = true;
    MemoryContext own =
        AllocSetContextCreate(cache->memory_context, "seacow reader", ALLOCSET_DEFAULT_SIZES);
    entry->lookup = create_lookup(own, datum, entry);
    entry->bytes = 0;
    dlist_push_head(&cache->by_use, &entry->by_use);
    finish_change(entry);
    return entry->lookup;
}

const sc_spec *scpg_lookup_spec(const ScLookup *lookup)
{
    return sc_array_spec(lookup->reader.array);
}

bool scpg_lookup_value(ScLookup *lookup, const int64_t *position, double *value)
{
    /* Opened again, because the settings may have changed. */
    sc_context *ctx = scpg_bridge_open(&lookup->bridge, lookup->bridge.memory_context);
    uint64_t key;
    bool found;

    if (lookup->entry != NULL)
        cache->changing = true;
    scpg_check(ctx, sc_reader_cell(ctx, &lookup->reader, position, &found, &key));
    if (lookup->entry != NULL)
        finish_change(lookup->entry);

    if (found)
        *value = sc_key_to_value(&scpg_lookup_spec(lookup)->format, key);
    return found;
}
