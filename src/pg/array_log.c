/* Turns each array of an aggregate into a source that lasts as long as the aggregate's state. */
#include "pg/array_log.h"

#include "lib/ilist.h"
#include "miscadmin.h"

#include "pg/compat.h"
#include "pg/toast.h"

/* All groups whose states share a memory context share its budget and its file. */
typedef struct SharedSpill {
    ScBridge bridge; /* over that context, in which this lives too */
    sc_spool arrays;
    dlist_node link;
    MemoryContextCallback on_reset;
} SharedSpill;

/* They are not kept in fn_extra, because Citus looks a transition function up anew for each row. */
static dlist_head shared_spills = DLIST_STATIC_INIT(shared_spills);

typedef struct SpooledArray {
    sc_spool *spool;
    uint64 start;
} SpooledArray;

MemoryContext scpg_aggregate_context(FunctionCallInfo fcinfo)
{
    MemoryContext context;

    if (!AggCheckCallContext(fcinfo, &context))
        elog(ERROR, "transition function called outside an aggregate");
    return context;
}

void *scpg_aggregate_state(FunctionCallInfo fcinfo, size_t size)
{
    MemoryContext context = scpg_aggregate_context(fcinfo);

    return PG_ARGISNULL(0) ? MemoryContextAllocZero(context, size) : PG_GETARG_POINTER(0);
}

Datum scpg_aggregate_skip(FunctionCallInfo fcinfo)
{
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    return PG_GETARG_DATUM(0);
}

static void close_shared_spill(Datum argument)
{
    SharedSpill *shared = (SharedSpill *)DatumGetPointer(argument);

    shared->bridge.spill.remove(&shared->bridge.spill);
}

static void forget_shared_spill(void *shared)
{
    dlist_delete(&((SharedSpill *)shared)->link);
}

/*
 * Finds the budget and file of the aggregate's memory context. It returns NULL in a window
 * function, which gets no callback in which to close a file.
 */
static SharedSpill *shared_spill_of(FunctionCallInfo fcinfo)
{
    MemoryContext context;
    SharedSpill *shared;
    dlist_iter each;

    if (AggCheckCallContext(fcinfo, &context) != AGG_CONTEXT_AGGREGATE)
        return NULL;
    dlist_foreach (each, &shared_spills) {
        shared = dlist_container(SharedSpill, link, each.cur);
        if (shared->bridge.memory_context == context)
            return shared;
    }

    shared = MemoryContextAlloc(context, sizeof *shared);
    scpg_bridge_open(&shared->bridge, context);
    shared->bridge.spill.budget = (size_t)work_mem * 1024;
    shared->arrays = (sc_spool){.spill = &shared->bridge.spill};
    shared->on_reset = (MemoryContextCallback){.func = forget_shared_spill, .arg = shared};
    dlist_push_head(&shared_spills, &shared->link);
    MemoryContextRegisterResetCallback(context, &shared->on_reset);
    AggRegisterCallback(fcinfo, close_shared_spill, PointerGetDatum(shared));
    return shared;
}

sc_spill *scpg_aggregate_spill(FunctionCallInfo fcinfo)
{
    SharedSpill *shared = shared_spill_of(fcinfo);

    return shared != NULL ? &shared->bridge.spill : NULL;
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

static sc_source spooled(sc_context *ctx, sc_spool *spool, const void *bytes, size_t size)
{
    SpooledArray *array = sc_allocate(ctx, sizeof *array);

    *array = (SpooledArray){spool, spool->size};
    sc_spool_append(ctx, spool, bytes, size);
    return (sc_source){.size = size, .read = read_spooled, .state = array};
}

static sc_source keep(sc_context *ctx, FunctionCallInfo fcinfo, MemoryContext context, Datum datum)
{
    if (scpg_can_stay_in_toast(datum))
        return scpg_source(context, datum);

    struct varlena *flat = PG_DETOAST_DATUM_PACKED(datum);
    size_t size = VARSIZE_ANY_EXHDR(flat);
    SharedSpill *shared = shared_spill_of(fcinfo);

    if (shared == NULL)
        return sc_source_in_memory(sc_copy(ctx, sc_allocate(ctx, size), VARDATA_ANY(flat), size),
                                   size);

    return spooled(&shared->bridge.context, &shared->arrays, VARDATA_ANY(flat), size);
}

static void append(sc_context *ctx, ScArrayLog *log, sc_source source)
{
    sc_source *sources = sc_reserve(ctx, (void *)log->list.sources, &log->capacity,
                                    log->list.count + 1, sizeof *sources);

    sources[log->list.count++] = source;
    log->list.sources = sources;
}

void scpg_array_log_add(FunctionCallInfo fcinfo, ScArrayLog *log, Datum datum)
{
    MemoryContext context = scpg_aggregate_context(fcinfo);
    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, context);

    append(ctx, log, keep(ctx, fcinfo, context, datum));
}

void scpg_array_log_keep(ScBridge *bridge, sc_spool *spool, ScArrayLog *log,
                         const sc_source *source)
{
    sc_context *ctx = &bridge->context;
    sc_source kept;

    if (source->bytes != NULL) {
        kept = spooled(ctx, spool, source->bytes, source->size);
    } else if (!scpg_source_share(bridge->memory_context, source, &kept)) {
        uint8_t *copy = sc_allocate(ctx, source->size);

        scpg_check(ctx, sc_source_read(ctx, source, 0, source->size, copy));
        kept = spooled(ctx, spool, copy, source->size);
        sc_release(ctx, copy);
    }
    append(ctx, log, kept);
}
