/*
 * Keeps a tile cache for the statement, in which a value's id is its place in a TOAST table.
 *
 * A TOASTed value never changes, but its identifier may be given out again once VACUUM has removed
 * it. That cannot happen to a value that this backend has seen while its xmin stays where it is.
 * So the cache is dropped when the xmin moves, as well as with each statement and transaction.
 */
#include "pg/lookup.h"

#include "access/detoast.h"
#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "core/ops/tiles/tile_cache.h"
#include "core/store/frames.h"
#include "pg/compat.h"
#include "pg/toast.h"

#define OPEN_TILE_BYTES ((size_t)16 << 20)
#define DECODED_BYTES ((size_t)40 << 20)

struct ScLookup {
    sc_array *array;
    sc_context *ctx;
    sc_open_tile *tile; /* NULL for a value in memory, which is not cached */
};

typedef struct Cache {
    ScBridge bridge;
    MemoryContextCallback on_delete;
    TimestampTz statement_start;
    TransactionId xmin;
    bool simd;
    bool changing; /* still set after an error, which may have left anything half done */
    sc_tile_cache tiles;
    ScLookup latest;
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
    Cache *created = MemoryContextAlloc(memory_context, sizeof *created);

    *created = (Cache){.on_delete = {.func = forget_cache},
                       .statement_start = GetCurrentStatementStartTimestamp(),
                       .xmin = TransactionXmin,
                       .simd = scpg_enable_simd,
                       .tiles = {.most_bytes = OPEN_TILE_BYTES,
                                 .release_source = scpg_source_release,
                                 .whole_tiles.most_bytes = DECODED_BYTES}};
    scpg_bridge_open(&created->bridge, memory_context);
    MemoryContextRegisterResetCallback(memory_context, &created->on_delete);
    cache = created;
}

/* The settings can change within a statement, and the cache's context has to follow them. */
static bool is_stale(void)
{
    return cache->changing || cache->xmin != TransactionXmin ||
           cache->statement_start != GetCurrentStatementStartTimestamp() ||
           cache->bridge.context.pruning != scpg_enable_pruning || cache->simd != scpg_enable_simd;
}

static sc_open_tile *open_cached(Datum datum)
{
    sc_context *ctx = &cache->bridge.context;
    struct varatt_external pointer;

    VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(datum));

    uint64_t id = (uint64_t)pointer.va_toastrelid << 32 | pointer.va_valueid;
    sc_open_tile *tile = sc_tile_cache_find(ctx, &cache->tiles, id);
    if (tile == NULL) {
        sc_source source = scpg_source(cache->bridge.memory_context, datum);

        cache->changing = true;
        scpg_check(ctx, sc_tile_cache_add(ctx, &cache->tiles, id, &source, &tile));
        tile->source_bytes = scpg_source_bytes(&source);
        cache->changing = false;
    }
    return tile;
}

ScLookup *scpg_lookup_open(Datum datum)
{
    if (!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(datum))) {
        ScLookup *lookup = palloc(sizeof *lookup);
        sc_context *ctx = scpg_context();

        *lookup = (ScLookup){scpg_array_open(ctx, datum), ctx, NULL};
        return lookup;
    }
    if (cache != NULL && is_stale())
        MemoryContextDelete(cache->bridge.memory_context);
    if (cache == NULL)
        create_cache();

    sc_open_tile *tile = open_cached(datum);
    cache->latest = (ScLookup){&tile->array, &cache->bridge.context, tile};
    return &cache->latest;
}

const sc_header *scpg_lookup_header(const ScLookup *lookup)
{
    return &lookup->array->header;
}

bool scpg_lookup_value(ScLookup *lookup, const int64_t *position, double *value)
{
    sc_context *ctx = lookup->ctx;
    uint64_t key;
    bool found;

    if (lookup->tile == NULL) {
        scpg_check(
            ctx, sc_reader_cell(ctx, &(sc_reader){.array = lookup->array}, position, &found, &key));
    } else {
        cache->changing = true;
        scpg_check(ctx,
                   sc_tile_cache_cell(ctx, &cache->tiles, lookup->tile, position, &found, &key));
        cache->changing = false;
    }
    if (found)
        *value = sc_key_to_value(&scpg_lookup_spec(lookup)->format, key);
    return found;
}

/* The axes of a value in memory, with the stored bytes that they were read from. */
typedef struct KeptAxes {
    MemoryContext memory_context;
    const sc_spec *spec; /* NULL while there is none */
    size_t size, header_size, tail_size;
    const char *header, *tail; /* the coordinates come last, so the tail has them */
} KeptAxes;

static bool has_kept_axes(const KeptAxes *kept, const char *bytes, size_t size)
{
    return kept->spec != NULL && size == kept->size &&
           memcmp(bytes, kept->header, kept->header_size) == 0 &&
           memcmp(bytes + size - kept->tail_size, kept->tail, kept->tail_size) == 0;
}

static void keep_axes(KeptAxes *kept, const char *bytes, size_t size)
{
    kept->spec = NULL;
    MemoryContextReset(kept->memory_context);

    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, kept->memory_context);
    sc_array *array = sc_allocate(ctx, sizeof *array);
    sc_source source = sc_source_in_memory(bytes, size);

    scpg_check(ctx, sc_array_open(ctx, &source, array));
    scpg_check(ctx, sc_array_load_axes(ctx, array));

    sc_span section = array->header.coordinates;
    size_t start = section.offset + (size_t)(section.offset / SC_FRAME_CONTENT_BYTES) *
                                        (SC_FRAME_BYTES - SC_FRAME_CONTENT_BYTES);
    kept->size = size;
    kept->header_size = array->header.size;
    kept->tail_size = section.size > 0 ? size - start : 0;
    kept->header = memcpy(sc_allocate(ctx, kept->header_size), bytes, kept->header_size);
    kept->tail = sc_copy(ctx, sc_allocate(ctx, kept->tail_size), bytes + size - kept->tail_size,
                         kept->tail_size);
    kept->spec = sc_array_spec(array);
}

const sc_spec *scpg_lookup_axes(FmgrInfo *function, Datum datum)
{
    if (VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(datum))) {
        ScLookup *lookup = scpg_lookup_open(datum);

        cache->changing = true;
        scpg_check(lookup->ctx, sc_array_load_axes(lookup->ctx, lookup->array));
        cache->changing = false;
        return scpg_lookup_spec(lookup);
    }

    struct varlena *flat = PG_DETOAST_DATUM_PACKED(datum);
    KeptAxes *kept = function->fn_extra;

    if (kept == NULL) {
        kept = MemoryContextAllocZero(function->fn_mcxt, sizeof *kept);
        kept->memory_context =
            AllocSetContextCreate(function->fn_mcxt, "seacow axes", ALLOCSET_DEFAULT_SIZES);
        function->fn_extra = kept;
    }
    if (!has_kept_axes(kept, VARDATA_ANY(flat), VARSIZE_ANY_EXHDR(flat)))
        keep_axes(kept, VARDATA_ANY(flat), VARSIZE_ANY_EXHDR(flat));
    return kept->spec;
}
