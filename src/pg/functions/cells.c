/* The functions that give cells as rows. The planner usually runs seacow_cells as a custom scan. */
#include "pg/functions/cells.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"

#include "core/ops/scan/rows.h"
#include "pg/arguments.h"
#include "pg/compat.h"
#include "pg/toast.h"

StaticAssertDecl(offsetof(ScPosition, elements) == ARR_OVERHEAD_NONULLS(1),
                 "ScPosition is laid out as an array");

Datum scpg_row_position(const sc_row *row, ScPosition *room)
{
    room->header = (ArrayType){.ndim = 1, .elemtype = INT4OID};
    SET_VARSIZE(room, offsetof(ScPosition, elements) + row->ndims * sizeof(int32));
    room->length = row->ndims;
    room->first_index = 1;
    for (int axis = 0; axis < SC_MAX_DIMS && axis < row->ndims; axis++)
        room->elements[axis] = row->position[axis];
    return PointerGetDatum(room);
}

static Datum row_datum(TupleDesc description, const sc_row *row)
{
    ScPosition room;
    Datum values[] = {scpg_row_position(row, &room), Float8GetDatum(row->value)};
    bool nulls[] = {false, row->is_null};

    return HeapTupleGetDatum(heap_form_tuple(description, values, nulls));
}

TupleDesc scpg_row_description(FunctionCallInfo fcinfo)
{
    TupleDesc description;

    if (get_call_result_type(fcinfo, NULL, &description) != TYPEFUNC_COMPOSITE)
        elog(ERROR, "return type must be a row type");
    return BlessTupleDesc(description);
}

typedef struct CellsCall {
    ScBridge bridge;
    sc_rows rows;
} CellsCall;

static void start_cells(FunctionCallInfo fcinfo)
{
    FuncCallContext *calls = SRF_FIRSTCALL_INIT();
    MemoryContext caller = MemoryContextSwitchTo(calls->multi_call_memory_ctx);
    CellsCall *call = palloc0(sizeof *call);
    sc_context *ctx = scpg_bridge_open(&call->bridge, CurrentMemoryContext);
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(SCPG_CELLS_ARRAY));
    sc_selection selection = {
        .region = scpg_box_from_datum(PG_GETARG_DATUM(SCPG_CELLS_REGION)),
        .keys = scpg_keys_from_datum(ctx, array, PG_GETARG_DATUM(SCPG_CELLS_VALUE_RANGE)),
        .nulls = PG_GETARG_BOOL(SCPG_CELLS_INCLUDE_NULLS),
    };

    scpg_check(ctx, sc_rows_start(ctx, &call->rows, array, &selection, NULL, true));
    calls->tuple_desc = scpg_row_description(fcinfo);
    calls->user_fctx = call;
    MemoryContextSwitchTo(caller);
}

PG_FUNCTION_INFO_V1(seacow_cells);
Datum seacow_cells(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL())
        start_cells(fcinfo);

    FuncCallContext *calls = SRF_PERCALL_SETUP();
    CellsCall *call = calls->user_fctx;
    sc_context *ctx = &call->bridge.context;
    sc_row row;
    bool found;

    scpg_check(ctx, sc_rows_next(ctx, &call->rows, &row, &found));
    if (!found)
        SRF_RETURN_DONE(calls);
    SRF_RETURN_NEXT(calls, row_datum(calls->tuple_desc, &row));
}

static void start_topk(FunctionCallInfo fcinfo)
{
    int32 k = PG_GETARG_INT32(SCPG_TOPK_K);

    if (k < 0)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("k must not be negative, but is %d", k)));

    FuncCallContext *calls = SRF_FIRSTCALL_INIT();
    MemoryContext caller = MemoryContextSwitchTo(calls->multi_call_memory_ctx);
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(SCPG_TOPK_ARRAY));
    sc_box region = scpg_box_from_datum(PG_GETARG_DATUM(SCPG_TOPK_REGION));
    sc_ranking ranking = {
        .k = (size_t)k, .largest = PG_GETARG_BOOL(SCPG_TOPK_LARGEST), .by_position = true};

    scpg_check(ctx, sc_topk(ctx, array, &region, &ranking));
    calls->tuple_desc = scpg_row_description(fcinfo);
    calls->user_fctx = ranking.rows;
    calls->max_calls = ranking.count;
    MemoryContextSwitchTo(caller);
}

PG_FUNCTION_INFO_V1(seacow_topk);
Datum seacow_topk(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL())
        start_topk(fcinfo);

    FuncCallContext *calls = SRF_PERCALL_SETUP();
    if (calls->call_cntr == calls->max_calls)
        SRF_RETURN_DONE(calls);

    Datum row = row_datum(calls->tuple_desc, (const sc_row *)calls->user_fctx + calls->call_cntr);
    SRF_RETURN_NEXT(calls, row);
}
