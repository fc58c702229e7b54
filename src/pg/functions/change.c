/* Sets a cell, lays a patch over an array, renumbers it, or cuts it into tiles. */
#include "pg/functions/change.h"

#include "funcapi.h"

#include "core/ops/change/change.h"
#include "pg/arguments.h"
#include "pg/toast.h"

Datum scpg_set_cell(sc_context *ctx, sc_array *array, const int64_t *position, NullableDatum value)
{
    double number = value.isnull ? 0 : DatumGetFloat8(value.value);
    sc_bytes result;

    scpg_check(ctx, sc_set_cell(ctx, array, position, value.isnull ? NULL : &number, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_set);
Datum seacow_set(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
        PG_RETURN_NULL();

    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    int64_t position[SC_MAX_DIMS];

    scpg_position_from_datum(PG_GETARG_DATUM(1), "pos", sc_array_spec(array)->bounds.ndims,
                             position);
    return scpg_set_cell(ctx, array, position, fcinfo->args[2]);
}

PG_FUNCTION_INFO_V1(seacow_overlay);
Datum seacow_overlay(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    if (PG_ARGISNULL(1))
        return PG_GETARG_DATUM(0);

    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_array *patch = scpg_array_open(ctx, PG_GETARG_DATUM(1));
    sc_bytes result;

    scpg_check(ctx, sc_overlay(ctx, array, patch, &result));
    return result.data == NULL ? PG_GETARG_DATUM(0) : scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_shift);
Datum seacow_shift(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    int64_t origin[SC_MAX_DIMS];
    sc_bytes result;

    scpg_position_from_datum(PG_GETARG_DATUM(1), "origin", sc_array_spec(array)->bounds.ndims,
                             origin);
    scpg_check(ctx, sc_shift(ctx, array, origin, &result));
    return scpg_bytes_datum(result);
}

typedef struct TileCutter {
    sc_array *array;
    sc_tiling tiling;
} TileCutter;

static void start_cutting(FunctionCallInfo fcinfo)
{
    FuncCallContext *calls = SRF_FIRSTCALL_INIT();
    MemoryContext caller = MemoryContextSwitchTo(calls->multi_call_memory_ctx);
    sc_context *ctx = scpg_context();
    TileCutter *cutter = palloc(sizeof *cutter);
    int64_t shape[SC_MAX_DIMS];

    cutter->array = scpg_array_open(ctx, PG_GETARG_DATUM(0));

    const sc_box *bounds = &sc_array_spec(cutter->array)->bounds;
    scpg_position_from_datum(PG_GETARG_DATUM(1), "shape", bounds->ndims, shape);
    scpg_check(ctx, sc_tiling_make(ctx, bounds, shape, &cutter->tiling));
    calls->user_fctx = cutter;
    MemoryContextSwitchTo(caller);
}

PG_FUNCTION_INFO_V1(seacow_tiles);
Datum seacow_tiles(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL())
        start_cutting(fcinfo);

    FuncCallContext *calls = SRF_PERCALL_SETUP();
    TileCutter *cutter = calls->user_fctx;
    if (calls->call_cntr == cutter->tiling.count)
        SRF_RETURN_DONE(calls);

    sc_context *ctx = scpg_context();
    sc_box box = sc_tiling_box(&cutter->tiling, calls->call_cntr);
    sc_bytes tile;

    scpg_check(ctx, sc_window(ctx, cutter->array, &box, NULL, &tile));
    SRF_RETURN_NEXT(calls, scpg_bytes_datum(tile));
}
