/* Turns each array of an aggregate into a source that lasts as long as the aggregate's state. */
#include "pg/array_log.h"

#include "access/detoast.h"
#include "miscadmin.h"

#include "pg/compat.h"
#include "pg/toast.h"

/* All groups whose states share a memory context share its budget and its file. */
typedef struct Store {
    ScBridge bridge; /* over that context */
    bool in_use;     /* since it was last reset */
    sc_spool arrays;
    struct Store *next;
} Store;

typedef struct SpooledArray {
    sc_spool *spool;
    uint64 start;
} SpooledArray;

static MemoryContext aggregate_context_of(FunctionCallInfo fcinfo)
{
    MemoryContext context;

    if (!AggCheckCallContext(fcinfo, &context))
        elog(ERROR, "transition function called outside an aggregate");
    return context;
}

void *scpg_aggregate_state(FunctionCallInfo fcinfo, size_t size)
{
    MemoryContext context = aggregate_context_of(fcinfo);

    return PG_ARGISNULL(0) ? MemoryContextAllocZero(context, size) : PG_GETARG_POINTER(0);
}

Datum scpg_aggregate_skip(FunctionCallInfo fcinfo)
{
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    return PG_GETARG_DATUM(0);
}

static void empty_store(Datum argument)
{
    Store *store = (Store *)DatumGetPointer(argument);

    store->bridge.spill.remove(&store->bridge.spill);
    store->in_use = false;
}

/* NULL in a window function, which is not told when to close a file. */
static Store *store_of(FunctionCallInfo fcinfo)
{
    MemoryContext context;
    if (AggCheckCallContext(fcinfo, &context) != AGG_CONTEXT_AGGREGATE)
        return NULL;

    Store *store = fcinfo->flinfo->fn_extra;
    while (store != NULL && store->bridge.memory_context != context)
        store = store->next;
    if (store == NULL) {
        store = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof *store);
        *store = (Store){.next = fcinfo->flinfo->fn_extra};
        fcinfo->flinfo->fn_extra = store;
    }
    if (!store->in_use) {
        scpg_bridge_open(&store->bridge, context);
        store->bridge.spill.budget = (size_t)work_mem * 1024;
        store->arrays = (sc_spool){.spill = &store->bridge.spill};
        store->in_use = true;
        AggRegisterCallback(fcinfo, empty_store, PointerGetDatum(store));
    }
    return store;
}

sc_spill *scpg_aggregate_spill(FunctionCallInfo fcinfo)
{
    Store *store = store_of(fcinfo);

    return store != NULL ? &store->bridge.spill : NULL;
}

sc_context *scpg_final_context(void)
{
    sc_context *ctx = scpg_context();

    ctx->spill->includes_results = true;
    return ctx;
}

static sc_status read_spooled(sc_context *ctx, void *state, uint64_t offset, size_t size,
                              uint8_t *to)
{
    const SpooledArray *array = state;

    sc_spool_read(array->spool, array->start + offset, size, to);
    return SC_OK;
}

/* A value that PostgreSQL compressed would be decompressed again on each reading. */
static bool can_stay_in_toast(const struct varlena *value)
{
    struct varatt_external pointer;

    if (!VARATT_IS_EXTERNAL_ONDISK(value))
        return false;
    VARATT_EXTERNAL_GET_POINTER(pointer, value);
    return !VARATT_EXTERNAL_IS_COMPRESSED(pointer);
}

static sc_source keep(sc_context *ctx, FunctionCallInfo fcinfo, MemoryContext context, Datum datum)
{
    if (can_stay_in_toast((struct varlena *)DatumGetPointer(datum)))
        return scpg_source(context, datum);

    struct varlena *flat = PG_DETOAST_DATUM_PACKED(datum);
    size_t size = VARSIZE_ANY_EXHDR(flat);
    Store *store = store_of(fcinfo);

    if (store == NULL)
        return sc_source_in_memory(sc_copy(ctx, sc_allocate(ctx, size), VARDATA_ANY(flat), size),
                                   size);

    SpooledArray *array = sc_allocate(ctx, sizeof *array);
    *array = (SpooledArray){&store->arrays, store->arrays.size};
    sc_spool_append(&store->bridge.context, &store->arrays, VARDATA_ANY(flat), size);
    return (sc_source){.size = size, .read = read_spooled, .state = array};
}

void scpg_array_log_add(FunctionCallInfo fcinfo, ScArrayLog *log, Datum datum)
{
    MemoryContext context = aggregate_context_of(fcinfo);
    ScBridge bridge;
    sc_source *sources = sc_reserve(scpg_bridge_open(&bridge, context), (void *)log->list.sources,
                                    &log->capacity, log->list.count + 1, sizeof *sources);

    log->list.sources = sources;
    sources[log->list.count] = keep(&bridge.context, fcinfo, context, datum);
    log->list.count++;
}
