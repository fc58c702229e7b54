/* Turns each array of an aggregate into a source that lasts as long as the aggregate's state. */
#include "pg/array_log.h"

#include "access/detoast.h"
#include "commands/tablespace.h"
#include "miscadmin.h"
#include "storage/buffile.h"

#include "pg/compat.h"
#include "pg/toast.h"

/* All groups whose states share a memory context share its budget and its file. */
typedef struct Store {
    MemoryContext aggregate_context;
    bool in_use; /* since that context was last reset */
    uint64 bytes_in_memory, bytes_in_file;
    BufFile *file;
    struct Store *next;
} Store;

typedef struct SpilledArray {
    BufFile *file;
    uint64 start;
} SpilledArray;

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

    if (store->file != NULL)
        BufFileClose(store->file);
    *store = (Store){.aggregate_context = store->aggregate_context, .next = store->next};
}

/* NULL in a window function, which is not told when to close a file. */
static Store *store_of(FunctionCallInfo fcinfo)
{
    MemoryContext context;
    if (AggCheckCallContext(fcinfo, &context) != AGG_CONTEXT_AGGREGATE)
        return NULL;

    Store *store = fcinfo->flinfo->fn_extra;
    while (store != NULL && store->aggregate_context != context)
        store = store->next;
    if (store == NULL) {
        store = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof *store);
        *store = (Store){.aggregate_context = context, .next = fcinfo->flinfo->fn_extra};
        fcinfo->flinfo->fn_extra = store;
    }
    if (!store->in_use)
        AggRegisterCallback(fcinfo, empty_store, PointerGetDatum(store));
    store->in_use = true;
    return store;
}

static void seek(BufFile *file, uint64 offset)
{
    if (BufFileSeek(file, 0, (off_t)offset, SEEK_SET) != 0)
        ereport(ERROR, (errcode(ERRCODE_IO_ERROR),
                        errmsg("could not seek in the temporary file of an aggregate")));
}

static void read_spilled(void *state, uint64_t offset, size_t size, uint8_t *to)
{
    const SpilledArray *array = state;

    seek(array->file, array->start + offset);
    if (BufFileRead(array->file, to, size) != size)
        ereport(ERROR, (errcode(ERRCODE_IO_ERROR),
                        errmsg("could not read from the temporary file of an aggregate")));
}

static sc_source spill(Store *store, char *bytes, size_t size)
{
    SpilledArray *array = palloc(sizeof *array);

    if (store->file == NULL) {
        PrepareTempTablespaces();
        store->file = BufFileCreateTemp(false);
    }
    *array = (SpilledArray){store->file, store->bytes_in_file};
    seek(store->file, store->bytes_in_file);
    for (size_t done = 0; done < size; done += BLCKSZ) {
        CHECK_FOR_INTERRUPTS();
        BufFileWrite(store->file, bytes + done, Min(size - done, BLCKSZ));
    }
    store->bytes_in_file += size;
    return (sc_source){.size = size, .read = read_spilled, .state = array, .grain = BLCKSZ};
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

static sc_source keep(const sc_context *ctx, FunctionCallInfo fcinfo, MemoryContext context,
                      Datum datum)
{
    if (can_stay_in_toast((struct varlena *)DatumGetPointer(datum)))
        return scpg_source(context, datum);

    struct varlena *flat = PG_DETOAST_DATUM_PACKED(datum);
    size_t size = VARSIZE_ANY_EXHDR(flat);
    Store *store = store_of(fcinfo);
    MemoryContext caller = MemoryContextSwitchTo(context);
    sc_source source;

    if (store != NULL && store->bytes_in_memory + size > (uint64)work_mem * 1024) {
        source = spill(store, VARDATA_ANY(flat), size);
    } else {
        source = sc_source_in_memory(sc_copy(ctx, palloc(size), VARDATA_ANY(flat), size), size);
        if (store != NULL)
            store->bytes_in_memory += size;
    }
    MemoryContextSwitchTo(caller);
    return source;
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
