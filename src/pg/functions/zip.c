/* seacow_zip as a plain function. The planner usually runs it as a custom scan instead. */
#include "pg/functions/cells.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"

#include "core/ops/line_up.h"
#include "core/ops/zip/rows.h"
#include "pg/catalog.h"
#include "pg/toast.h"

typedef struct ZipCall {
    ScBridge bridge;
    sc_array *arrays[SCPG_MAX_VARIADIC_ARRAYS];
    sc_zip_query query;
    sc_zip_rows *rows; /* NULL if there are none */
} ZipCall;

static void start_rows(ZipCall *call, const ScVariadicArrays *arguments)
{
    sc_context *ctx = scpg_bridge_open(&call->bridge, CurrentMemoryContext);
    sc_spec spec;
    bool overlap;

    for (int i = 0; i < arguments->count; i++)
        call->arrays[i] = scpg_array_open(ctx, arguments->datums[i]);
    scpg_check(ctx, sc_line_up(ctx, call->arrays, arguments->count, &spec, &overlap));
    if (!overlap)
        return;
    call->query = (sc_zip_query){.arrays = call->arrays,
                                 .array_count = arguments->count,
                                 .bounds = spec.bounds,
                                 .selection.region = spec.bounds};
    call->rows = sc_zip_rows_open(ctx);
    scpg_check(ctx, sc_zip_rows_start(ctx, call->rows, &call->query, NULL, true));
}

static ScVariadicArrays arguments_of(FunctionCallInfo fcinfo, bool packed)
{
    if (packed)
        return scpg_variadic_packed(fcinfo, "seacow_zip");

    Oid type = get_fn_expr_argtype(fcinfo->flinfo, 0);
    return scpg_variadic_unpacked(fcinfo, "seacow_zip", 0,
                                  scpg_is_array_type(type) ? type : InvalidOid);
}

static void start_zip(FunctionCallInfo fcinfo, bool packed)
{
    FuncCallContext *calls = SRF_FIRSTCALL_INIT();
    MemoryContext caller = MemoryContextSwitchTo(calls->multi_call_memory_ctx);
    ScVariadicArrays arguments = arguments_of(fcinfo, packed);

    calls->user_fctx = palloc0(sizeof(ZipCall));
    calls->tuple_desc = scpg_row_description(fcinfo);
    if (arguments.count > 0)
        start_rows(calls->user_fctx, &arguments);
    MemoryContextSwitchTo(caller);
}

Datum scpg_row_values(const double *values, const bool *nulls, int count, ScValues *room)
{
    ArrayType *array = &room->header;
    bool has_null = memchr(nulls, true, (size_t)count) != NULL;
    size_t start = has_null ? ARR_OVERHEAD_WITHNULLS(1, count) : ARR_OVERHEAD_NONULLS(1);
    float8 *element = room->room + start / sizeof(float8);

    memset(room, 0, start);
    *array =
        (ArrayType){.ndim = 1, .dataoffset = has_null ? (int32)start : 0, .elemtype = FLOAT8OID};
    ARR_DIMS(array)[0] = count;
    ARR_LBOUND(array)[0] = 1;

    bits8 *present = ARR_NULLBITMAP(array);
    for (int i = 0; i < count; i++) {
        if (nulls[i])
            continue;
        *element++ = values[i];
        if (present != NULL)
            present[i / 8] |= 1 << i % 8;
    }
    SET_VARSIZE(array, (char *)element - (char *)room);
    return PointerGetDatum(array);
}

static Datum row_datum(TupleDesc description, const sc_zip_row *row, int count)
{
    sc_row place = {.ndims = row->ndims};
    ScPosition position;
    ScValues values;

    memcpy(place.position, row->position, sizeof place.position);

    Datum columns[] = {scpg_row_position(&place, &position),
                       scpg_row_values(row->values, row->nulls, count, &values)};
    return HeapTupleGetDatum(heap_form_tuple(description, columns, (bool[]){false, false}));
}

static Datum next_row(FunctionCallInfo fcinfo, bool packed)
{
    if (SRF_IS_FIRSTCALL())
        start_zip(fcinfo, packed);

    FuncCallContext *calls = SRF_PERCALL_SETUP();
    ZipCall *call = calls->user_fctx;
    sc_context *ctx = &call->bridge.context;
    const sc_zip_row *row = NULL;

    if (call->rows != NULL)
        scpg_check(ctx, sc_zip_rows_next(ctx, call->rows, &row));
    if (row == NULL)
        SRF_RETURN_DONE(calls);
    SRF_RETURN_NEXT(calls, row_datum(calls->tuple_desc, row, call->query.array_count));
}

PG_FUNCTION_INFO_V1(seacow_zip);
Datum seacow_zip(PG_FUNCTION_ARGS)
{
    return next_row(fcinfo, true);
}

PG_FUNCTION_INFO_V1(seacow_zip_unpacked);
Datum seacow_zip_unpacked(PG_FUNCTION_ARGS)
{
    return next_row(fcinfo, false);
}

PG_FUNCTION_INFO_V1(seacow_zip_support);
Datum seacow_zip_support(PG_FUNCTION_ARGS)
{
    PG_RETURN_POINTER(scpg_variadic_unpack((Node *)PG_GETARG_POINTER(0), "seacow_zip_unpacked"));
}
