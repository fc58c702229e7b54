/*
 * Aggregates that give arrays: over boxes of cells, along an axis, and across rows.
 *
 * The state of seacow_cellwise and seacow_reduce_agg is a bytea, because Citus can only share out
 * an aggregate whose state is a real type. Within one process it is an expanded object, which just
 * keeps its rows. PostgreSQL flattens it to send it elsewhere, and only then are the rows reduced
 * to a partial result. The mode and the percentiles have none, so their flat state has the tiles.
 */
#include "pg/array_log.h"

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "utils/builtins.h"
#include "utils/expandeddatum.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "core/ops/aggregates/partial.h"
#include "pg/arguments.h"
#include "pg/compat.h"
#include "pg/toast.h"

static sc_op op_argument(sc_context *ctx, NullableDatum name, sc_aggregate last)
{
    sc_op op;

    scpg_check(ctx,
               sc_op_parse(ctx, name.isnull ? "" : TextDatumGetCString(name.value), last, &op));
    return op;
}

PG_FUNCTION_INFO_V1(seacow_regrid);
Datum seacow_regrid(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_op op = op_argument(ctx, fcinfo->args[2], SC_AGGREGATE_PERCENTILE);
    int64_t factors[SC_MAX_DIMS];
    sc_bytes result;

    scpg_position_from_datum(PG_GETARG_DATUM(1), "factors", sc_array_spec(array)->bounds.ndims,
                             factors);
    scpg_check(ctx, sc_regrid(ctx, array, factors, op, PG_GETARG_BOOL(3), &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_reduce);
Datum seacow_reduce(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    int axis = scpg_axis_from_datum(PG_GETARG_DATUM(1), sc_array_spec(array)->bounds.ndims);
    sc_op op = op_argument(ctx, fcinfo->args[2], SC_AGGREGATE_TREND);
    sc_bytes result;

    scpg_check(ctx, sc_reduce(ctx, array, (sc_reduction){op, axis}, &result));
    return scpg_bytes_datum(result);
}

/* The aggregates' state */

typedef struct ReductionState {
    ExpandedObjectHeader header;
    sc_reduction reduction;
    ScArrayLog tiles;
    ScArrayLog partials; /* the pieces of those that other processes have sent */

    /* What is about to be flattened, and its memory; otherwise NULL. */
    MemoryContext flat_context;
    sc_array_list flat_items;
} ReductionState;

/* The start of a flat state. Each tile or piece follows, as a varlena aligned to 4 bytes. */
typedef struct FlatHeader {
    uint32 version;
    uint16 aggregate;
    int16 axis;
    double fraction;
} FlatHeader;

#define FLAT_VERSION 0x53430001

/* Gives the pieces of the partial results that stand for all the state's rows. */
static sc_array_list partials_of(sc_context *ctx, const ReductionState *state)
{
    size_t count = state->partials.list.count;
    sc_source *sources = sc_allocate(ctx, (count + SC_MAX_PARTIAL_PIECES) * sizeof *sources);
    sc_bytes pieces[SC_MAX_PARTIAL_PIECES];

    sc_copy(ctx, sources, state->partials.list.sources, count * sizeof *sources);
    if (state->tiles.list.count > 0) {
        scpg_check(ctx, sc_reduce_partly(ctx, &state->tiles.list, state->reduction, pieces));
        for (size_t i = 0; i < sc_partial_pieces(state->reduction.op); i++)
            sources[count++] = sc_source_in_memory(pieces[i].data, pieces[i].size);
    }
    return (sc_array_list){count, sources};
}

static void forget_flat_items(ReductionState *state)
{
    if (state->flat_context != NULL)
        MemoryContextDelete(state->flat_context);
    state->flat_context = NULL;
}

static Size measure_flat_state(ExpandedObjectHeader *header)
{
    ReductionState *state = (ReductionState *)header;
    uint64 size = VARHDRSZ + sizeof(FlatHeader);

    if (state->flat_context == NULL) {
        MemoryContext context =
            AllocSetContextCreate(header->eoh_context, "seacow partial", ALLOCSET_DEFAULT_SIZES);
        MemoryContext caller = MemoryContextSwitchTo(context);

        state->flat_items = sc_op_is_order_statistic(state->reduction.op)
                                ? state->tiles.list
                                : partials_of(scpg_final_context(), state);
        state->flat_context = context;
        MemoryContextSwitchTo(caller);
    }
    for (size_t i = 0; i < state->flat_items.count; i++)
        size += INTALIGN(VARHDRSZ + state->flat_items.sources[i].size);
    if (size > MaxAllocSize - BLCKSZ)
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("an aggregate cannot pass more than 1 GB to another process"),
                        errhint("Add an ORDER BY inside the aggregate's brackets, so that one "
                                "process gets all the tiles.")));
    return size;
}

static void flatten_state(ExpandedObjectHeader *header, void *result, Size size)
{
    ReductionState *state = (ReductionState *)header;
    FlatHeader head = {FLAT_VERSION, state->reduction.op.aggregate, (int16)state->reduction.axis,
                       state->reduction.op.fraction};
    char *next = VARDATA(result) + sizeof head;
    ScBridge bridge;

    if (measure_flat_state(header) != size)
        elog(ERROR, "the state of an aggregate has changed its size");

    sc_context *ctx = scpg_bridge_open(&bridge, state->flat_context);
    sc_clear(ctx, result, size);
    SET_VARSIZE(result, size);
    memcpy(VARDATA(result), &head, sizeof head);
    for (size_t i = 0; i < state->flat_items.count; i++) {
        const sc_source *item = &state->flat_items.sources[i];

        sc_poll(ctx);
        scpg_check(ctx, sc_source_read(ctx, item, 0, item->size, (uint8_t *)VARDATA(next)));
        SET_VARSIZE(next, VARHDRSZ + item->size);
        next += INTALIGN(VARSIZE(next));
    }
    forget_flat_items(state);
}

static const ExpandedObjectMethods state_methods = {measure_flat_state, flatten_state};

static ReductionState *expanded_state(Datum datum)
{
    if (!VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(datum)) ||
        DatumGetEOHP(datum)->eoh_methods != &state_methods)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("the state must come from a transition or combine function")));
    return (ReductionState *)DatumGetEOHP(datum);
}

/* The state that a transition or combine function is to change, which is new for the first row. */
static ReductionState *state_to_change(FunctionCallInfo fcinfo)
{
    MemoryContext parent = scpg_aggregate_context(fcinfo);
    ReductionState *state;

    if (!PG_ARGISNULL(0)) {
        state = expanded_state(PG_GETARG_DATUM(0));
        forget_flat_items(state);
        return state;
    }

    MemoryContext context = AllocSetContextCreate(parent, "seacow reduction", ALLOCSET_SMALL_SIZES);
    state = MemoryContextAllocZero(context, sizeof *state);
    EOH_init_header(&state->header, &state_methods, context);
    return state;
}

static void set_reduction(ReductionState *state, sc_reduction reduction)
{
    const sc_reduction *known = &state->reduction;
    bool same_op = known->op.aggregate == reduction.op.aggregate &&
                   known->op.fraction == reduction.op.fraction;

    if (state->tiles.list.count + state->partials.list.count > 0 &&
        (!same_op || known->axis != reduction.axis))
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("%s must be the same in every row", same_op ? "axis" : "op")));
    state->reduction = reduction;
}

/* The aggregates' functions */

static void add_row(FunctionCallInfo fcinfo, ReductionState *state, sc_reduction reduction)
{
    set_reduction(state, reduction);
    scpg_array_log_add(fcinfo, &state->tiles, PG_GETARG_DATUM(1));
}

static sc_reduction reduction_across(FunctionCallInfo fcinfo)
{
    return (sc_reduction){op_argument(scpg_context(), fcinfo->args[2], SC_AGGREGATE_PERCENTILE),
                          SC_NO_AXIS};
}

static Datum finish(const ReductionState *state)
{
    sc_context *ctx = scpg_final_context();
    sc_bytes result;

    if (state->partials.list.count == 0) {
        scpg_check(ctx, sc_reduce_tiles(ctx, &state->tiles.list, state->reduction, &result));
    } else {
        sc_array_list pieces = partials_of(ctx, state);

        scpg_check(ctx, sc_merge_partials(ctx, &pieces, state->reduction, &result));
    }
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_reduction_add_across);
Datum seacow_reduction_add_across(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1))
        return scpg_aggregate_skip(fcinfo);

    ReductionState *state = state_to_change(fcinfo);
    add_row(fcinfo, state, reduction_across(fcinfo));
    return EOHPGetRWDatum(&state->header);
}

PG_FUNCTION_INFO_V1(seacow_reduction_add_along);
Datum seacow_reduction_add_along(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1))
        return scpg_aggregate_skip(fcinfo);
    if (PG_ARGISNULL(2))
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("axis cannot be NULL")));

    ReductionState *state = state_to_change(fcinfo);
    sc_context *ctx = scpg_context();
    sc_reduction reduction = {.op.aggregate = SC_AGGREGATE_MEAN, .axis = state->reduction.axis};

    /* The rows must all have one rank, so the first one settles whether the axis suits them. */
    if (PG_ARGISNULL(0) || PG_GETARG_INT32(2) != reduction.axis + 1)
        reduction.axis = scpg_axis_from_datum(
            PG_GETARG_DATUM(2),
            sc_array_spec(scpg_array_open(ctx, PG_GETARG_DATUM(1)))->bounds.ndims);
    if (PG_NARGS() > 3)
        reduction.op = op_argument(ctx, fcinfo->args[3], SC_AGGREGATE_TREND);
    add_row(fcinfo, state, reduction);
    return EOHPGetRWDatum(&state->header);
}

static void require_well_formed(bool is_well_formed)
{
    if (!is_well_formed)
        ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                        errmsg("not the state of a seacow aggregate"),
                        errhint("All servers need the same version of seacow.")));
}

PG_FUNCTION_INFO_V1(seacow_reduction_combine);
Datum seacow_reduction_combine(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1))
        return scpg_aggregate_skip(fcinfo);

    ReductionState *state = state_to_change(fcinfo);
    bytea *flat = PG_GETARG_BYTEA_P(1);
    size_t size = VARSIZE(flat), offset = VARHDRSZ + sizeof(FlatHeader);
    FlatHeader head;

    require_well_formed(size > offset && size % 4 == 0);
    memcpy(&head, VARDATA(flat), sizeof head);
    require_well_formed(head.version == FLAT_VERSION && head.aggregate <= SC_AGGREGATE_TREND &&
                        head.fraction >= 0 && head.fraction <= 1);
    set_reduction(state, (sc_reduction){{head.aggregate, head.fraction}, head.axis});

    ScArrayLog *log =
        sc_op_is_order_statistic(state->reduction.op) ? &state->tiles : &state->partials;
    while (offset < size) {
        char *item = (char *)flat + offset;

        require_well_formed(VARATT_IS_4B_U(item) && VARSIZE(item) > VARHDRSZ &&
                            VARSIZE(item) <= size - offset);
        scpg_array_log_add(fcinfo, log, PointerGetDatum(item));
        offset += INTALIGN(VARSIZE(item));
    }
    return EOHPGetRWDatum(&state->header);
}

PG_FUNCTION_INFO_V1(seacow_reduction_final);
Datum seacow_reduction_final(PG_FUNCTION_ARGS)
{
    return finish(expanded_state(PG_GETARG_DATUM(0)));
}

/* Version 0.1.0 of the extension has these two, with an internal state. */

PG_FUNCTION_INFO_V1(seacow_cellwise_add);
Datum seacow_cellwise_add(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1))
        return scpg_aggregate_skip(fcinfo);

    ReductionState *state = scpg_aggregate_state(fcinfo, sizeof *state);
    add_row(fcinfo, state, reduction_across(fcinfo));
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(seacow_cellwise_final);
Datum seacow_cellwise_final(PG_FUNCTION_ARGS)
{
    return finish((ReductionState *)PG_GETARG_POINTER(0));
}

/* Planning */

static Oid transition_function_of(const Aggref *call)
{
    HeapTuple row = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(call->aggfnoid));

    if (!HeapTupleIsValid(row))
        elog(ERROR, "cache lookup failed for aggregate %u", call->aggfnoid);

    Oid function = ((Form_pg_aggregate)GETSTRUCT(row))->aggtransfn;
    ReleaseSysCache(row);
    return function;
}

/* Whether an aggregate with that transition function is called with an op that may keep tiles. */
static bool may_keep_tiles(Node *node, void *function)
{
    if (node == NULL)
        return false;
    if (!IsA(node, Aggref))
        return expression_tree_walker(node, may_keep_tiles, function);

    const Aggref *call = (Aggref *)node;
    if (transition_function_of(call) != *(Oid *)function || llast_oid(call->aggargtypes) != TEXTOID)
        return false;

    const Const *name =
        (Const *)list_nth_node(TargetEntry, call->args, list_length(call->aggargtypes) - 1)->expr;
    sc_op op;

    return !IsA(name, Const) || name->constisnull ||
           sc_op_parse(scpg_context(), TextDatumGetCString(name->constvalue), SC_AGGREGATE_TREND,
                       &op) != SC_OK ||
           sc_op_is_order_statistic(op);
}

/*
 * Keeps the mode and the percentiles in one process, since workers could only pass their tiles on,
 * in unbounded memory. PostgreSQL has no request for that. But it asks for a transition function's
 * cost just before it decides whether to aggregate in parts, so we then set the flag that an
 * aggregate without a combine function sets. That only rules plans out, and changes no answer.
 */
PG_FUNCTION_INFO_V1(seacow_reduction_support);
Datum seacow_reduction_support(PG_FUNCTION_ARGS)
{
    SupportRequestCost *request = (SupportRequestCost *)PG_GETARG_POINTER(0);
    PlannerInfo *root = IsA(request, SupportRequestCost) ? request->root : NULL;

    if (root != NULL && (may_keep_tiles((Node *)root->processed_tlist, &request->funcid) ||
                         may_keep_tiles(root->parse->havingQual, &request->funcid)))
        root->hasNonPartialAggs = true;
    PG_RETURN_POINTER(NULL);
}
