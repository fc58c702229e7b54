/*
 * Keeps the layers that a statement has opened, and knows when one can no longer be used.
 *
 * A function's fn_mcxt usually ends with its statement. But PL/pgSQL keeps that of a simple
 * expression for the whole transaction, so a layer also remembers the snapshot and the role that it
 * was read with. The rows of a view, or of a table with row security, can depend on any setting as
 * well. Such a layer is read anew in each call that may belong to another statement.
 */
#include "pg/layer/layer.h"

#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/compat.h"
#include "pg/layer/kept.h"
#include "pg/layer/near.h"
#include "pg/layer/transposed.h"

enum {
    /* A call whose layer differs from row to row keeps this many open. They share its caches. */
    MOST_LAYERS_OF_A_CALL = 64,
    CACHE_BYTES = 40 << 20,
};

/*
 * What decides which rows a table shows. Among snapshots with one xmax, the list of running
 * transactions only shrinks, so its length tells them apart.
 */
typedef struct Visibility {
    uint64 endings;
    TransactionId xmin, xmax;
    uint32 running, running_subtransactions;
    CommandId command;
    Oid role;
} Visibility;

typedef struct OpenLayer {
    ScLayer layer;
    dlist_node node;
    MemoryContext memory, owner;
    MemoryContextCallback on_delete;
    const FmgrInfo *opener;
    int depth;
    size_t name_length;
    Visibility visibility;
    ScLayerRelation relation;
    ScFinder *finder;
    ScNearSearch *near; /* set, in place of `finder`, if only the first few tiles are open */
    sc_sampler sampler;
    struct OpenLayer *transposed;
} OpenLayer;

/* The most recently used come first. */
static dlist_head open_layers = DLIST_STATIC_INIT(open_layers);

/* How many layers' queries are running. One that uses layers itself must not close its caller's. */
static int depth;

/*
 * Counts the ends of transactions, the rollbacks of subtransactions, and the relations that this
 * backend truncates or drops. A rollback hides rows without changing the snapshot, and its error
 * may have left a layer half changed.
 */
static uint64 endings;

static object_access_hook_type previous_access_hook;

static void count_transaction(XactEvent event, void *argument)
{
    endings++;
}

static void count_rollback(SubXactEvent event, SubTransactionId id, SubTransactionId parent,
                           void *argument)
{
    endings += event == SUBXACT_EVENT_ABORT_SUB;
}

/*
 * A layer's lock stops only other backends. This one may truncate, rewrite or drop the table
 * between two fetches from a cursor, which removes the TOAST values that the layer points to. A
 * rewrite drops a relation too. Any relation counts, since it may be a partition or lie under a
 * view.
 */
static void count_removal(ObjectAccessType access, Oid catalog, Oid object, int column,
                          void *argument)
{
    if (previous_access_hook != NULL)
        previous_access_hook(access, catalog, object, column, argument);
    endings += catalog == RelationRelationId && (access == OAT_TRUNCATE || access == OAT_DROP);
}

static Visibility current_visibility(void)
{
    if (endings == 0) {
        RegisterXactCallback(count_transaction, NULL);
        RegisterSubXactCallback(count_rollback, NULL);
        previous_access_hook = object_access_hook;
        object_access_hook = count_removal;
        endings = 1;
    }
    if (!ActiveSnapshotSet())
        elog(ERROR, "a layer cannot be read without a snapshot");

    Snapshot snapshot = GetActiveSnapshot();
    return (Visibility){
        endings,          snapshot->xmin, snapshot->xmax, snapshot->xcnt, (uint32)snapshot->subxcnt,
        snapshot->curcid, GetUserId()};
}

/*
 * An executor registers its snapshot, and a simple expression does not. In a STABLE function it
 * runs under its caller's snapshot, but then its memory is directly under the transaction's.
 */
static bool may_outlive_statement(MemoryContext owner)
{
    return GetActiveSnapshot()->regd_count == 0 || owner->parent == TopTransactionContext;
}

static bool is_current(const OpenLayer *open)
{
    Visibility now = current_visibility();

    StaticAssertStmt(sizeof now == sizeof(uint64) + 6 * sizeof(uint32), "it has no padding");
    return memcmp(&now, &open->visibility, sizeof now) == 0 &&
           (open->relation.is_plain || !may_outlive_statement(open->owner));
}

static void forget_layer(void *argument)
{
    OpenLayer *open = argument;

    if (open->owner != NULL)
        dlist_delete(&open->node);
    open->owner = NULL;
}

/* The call may have it in use as another argument, so its memory goes with the call's. */
static void close_layer(OpenLayer *open)
{
    forget_layer(open);
    MemoryContextSetParent(open->memory, CurrentMemoryContext);
}

static bool has_same_opener(const OpenLayer *open, const OpenLayer *other)
{
    return open->opener == other->opener && open->owner == other->owner &&
           open->depth == other->depth;
}

static void share_caches(const OpenLayer *newest)
{
    sc_context *ctx = scpg_context();
    dlist_mutable_iter each;
    uint32 count = 0;

    dlist_foreach_modify(each, &open_layers)
    {
        OpenLayer *open = dlist_container(OpenLayer, node, each.cur);

        if (has_same_opener(open, newest) && ++count > MOST_LAYERS_OF_A_CALL)
            close_layer(open);
    }
    dlist_foreach_modify(each, &open_layers)
    {
        OpenLayer *open = dlist_container(OpenLayer, node, each.cur);

        if (has_same_opener(open, newest) && !open->layer.is_empty)
            sc_tiles_set_cache_bytes(ctx, &open->layer.tiles,
                                     CACHE_BYTES >> sc_bit_length(count - 1));
    }
}

static void run_query(void (*query)(OpenLayer *, const void *), OpenLayer *open,
                      const void *argument)
{
    depth++;
    PG_TRY();
    {
        query(open, argument);
    }
    PG_FINALLY();
    {
        depth--;
    }
    PG_END_TRY();
}

static void read_layer(OpenLayer *open, const void *grid_suffices)
{
    open->relation = scpg_layer_relation(open->layer.name);
    if (*(const bool *)grid_suffices)
        open->near = scpg_near_open(&open->layer, &open->relation);
    if (open->near == NULL)
        open->finder = scpg_kept_open(&open->layer, &open->relation);
}

/* Until it is complete it belongs to the call's memory, so that an error leaves nothing behind. */
static OpenLayer *open_layer(const FmgrInfo *function, const text *name, bool grid_suffices)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "seacow layer", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    OpenLayer *open = palloc(sizeof *open);

    *open = (OpenLayer){.layer = {.name = text_to_cstring(name)},
                        .memory = memory,
                        .owner = function->fn_mcxt,
                        .on_delete = {.func = forget_layer, .arg = open},
                        .opener = function,
                        .depth = depth,
                        .name_length = VARSIZE_ANY_EXHDR(name)};
    run_query(read_layer, open, &grid_suffices);
    MemoryContextSwitchTo(caller);

    open->visibility = current_visibility();
    dlist_push_head(&open_layers, &open->node);
    MemoryContextRegisterResetCallback(memory, &open->on_delete);
    MemoryContextSetParent(memory, open->owner);
    share_caches(open);
    return open;
}

static OpenLayer *find_layer(const FmgrInfo *function, const text *name)
{
    dlist_iter each;

    dlist_foreach (each, &open_layers) {
        OpenLayer *open = dlist_container(OpenLayer, node, each.cur);

        if (open->owner == function->fn_mcxt && open->depth == depth &&
            open->name_length == VARSIZE_ANY_EXHDR(name) &&
            memcmp(open->layer.name, VARDATA_ANY(name), open->name_length) == 0)
            return open;
    }
    return NULL;
}

static ScLayer *layer_argument(FunctionCallInfo fcinfo, int argument, bool grid_suffices)
{
    const text *name = PG_GETARG_TEXT_PP(argument);
    OpenLayer *open = find_layer(fcinfo->flinfo, name);

    if (open != NULL && !is_current(open)) {
        close_layer(open);
        open = NULL;
    }
    if (open != NULL && open->near != NULL &&
        !(grid_suffices && scpg_near_still_pays(open->near))) {
        close_layer(open);
        open = NULL;
        grid_suffices = false;
    }
    if (open == NULL)
        open = open_layer(fcinfo->flinfo, name, grid_suffices);
    dlist_move_head(&open_layers, &open->node);
    return &open->layer;
}

ScLayer *scpg_layer_argument(FunctionCallInfo fcinfo, int argument)
{
    return layer_argument(fcinfo, argument, false);
}

ScLayer *scpg_layer_grid(FunctionCallInfo fcinfo, int argument)
{
    return layer_argument(fcinfo, argument, true);
}

typedef struct Place {
    ScNearSearch *search;
    const sc_area *area;
    Datum period;
} Place;

static void read_near(OpenLayer *part, const void *argument)
{
    const Place *place = argument;

    part->finder = scpg_near_find(place->search, place->area, place->period, &part->layer);
}

ScLayer *scpg_layer_near(FunctionCallInfo fcinfo, int argument, ScLayer *grid, const sc_area *area,
                         Datum period)
{
    const OpenLayer *open = (OpenLayer *)grid;

    if (open->near == NULL)
        return grid;

    OpenLayer *part = palloc(sizeof *part);
    *part = (OpenLayer){.layer.name = grid->name, .memory = CurrentMemoryContext};
    run_query(read_near, part, &(Place){open->near, area, period});
    return part->finder != NULL ? &part->layer : scpg_layer_argument(fcinfo, argument);
}

ScLayer *scpg_layer_map_last(ScLayer *layer)
{
    OpenLayer *open = (OpenLayer *)layer;
    int y, x;

    if (layer->is_empty || !sc_find_misplaced_map(&layer->tiles.spec, &y, &x))
        return layer;
    if (open->transposed == NULL) {
        OpenLayer *made = MemoryContextAllocZero(open->memory, sizeof *made);

        made->memory = open->memory;
        scpg_transposed_open(&made->layer, open->memory, layer, open->finder, y, x);
        open->transposed = made;
    }
    return &open->transposed->layer;
}

const sc_sampler *scpg_layer_sampler(ScLayer *layer)
{
    OpenLayer *open = (OpenLayer *)layer;

    if (open->sampler.tiles == NULL) {
        ScBridge bridge;
        sc_context *ctx = scpg_bridge_open(&bridge, open->memory);
        sc_sampler sampler;

        scpg_check(ctx, sc_sampler_open(ctx, &sampler, &layer->tiles));
        open->sampler = sampler;
    }
    return &open->sampler;
}

sc_value_span scpg_layer_extremes(ScLayer *layer)
{
    return scpg_finder_extremes(((OpenLayer *)layer)->finder, layer);
}

void scpg_layer_check(const ScLayer *layer, const sc_context *ctx, sc_status status)
{
    if (status != SC_OK && layer->tiles.disagree)
        scpg_finder_fail(((const OpenLayer *)layer)->finder, &ctx->error);
    scpg_check(ctx, status);
}
