/* The functions that edit, grow, cut and join arrays. */
#include "pg/functions/shared.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "core/ops/change/change.h"
#include "core/ops/change/tile_grid.h"
#include "pg/arguments.h"
#include "pg/array_log.h"
#include "pg/functions/cells.h"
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

PG_FUNCTION_INFO_V1(seacow_renumber);
Datum seacow_renumber(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_box moved = sc_array_spec(array)->bounds;
    sc_bytes result;

    moved.lower[scpg_axis_from_datum(PG_GETARG_DATUM(1), moved.ndims)] += PG_GETARG_INT32(2);
    scpg_check(ctx, sc_renumber(ctx, array, moved.lower, &result));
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

PG_FUNCTION_INFO_V1(seacow_append);
Datum seacow_append(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_array *more = scpg_array_open(ctx, PG_GETARG_DATUM(1));
    int axis = scpg_axis_from_datum(PG_GETARG_DATUM(2), sc_array_spec(array)->bounds.ndims);
    sc_bytes result;

    scpg_check(ctx, sc_append(ctx, array, more, axis, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_resize);
Datum seacow_resize(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_box bounds = scpg_box_from_datum(PG_GETARG_DATUM(1));
    sc_bytes result;

    scpg_check(ctx, sc_resize(ctx, scpg_array_open(ctx, PG_GETARG_DATUM(0)), &bounds, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_add_axis);
Datum seacow_add_axis(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    int axis = PG_GETARG_INT32(1), last = sc_array_spec(array)->bounds.ndims + 1;
    sc_bytes result;

    if (axis < 1 || axis > last)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("the new axis must be number 1 to %d, not %d", last, axis)));
    scpg_check(ctx, sc_array_add_axis(ctx, array, axis - 1, &result));
    return scpg_bytes_datum(result);
}

/* The aggregate seacow_mosaic. */

typedef struct MosaicState {
    ScArrayLog log;
    sc_overlap_rule rule;
} MosaicState;

static sc_overlap_rule rule_argument(FunctionCallInfo fcinfo)
{
    if (PG_NARGS() < 3)
        return SC_OVERLAP_ERROR;

    sc_context *ctx = scpg_context();
    const char *name = PG_ARGISNULL(2) ? "" : TextDatumGetCString(PG_GETARG_DATUM(2));
    sc_overlap_rule rule;

    scpg_check(ctx, sc_overlap_rule_parse(ctx, name, &rule));
    return rule;
}

PG_FUNCTION_INFO_V1(seacow_mosaic_add);
Datum seacow_mosaic_add(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1))
        return scpg_aggregate_skip(fcinfo);

    MosaicState *state = scpg_aggregate_state(fcinfo, sizeof *state);
    sc_overlap_rule rule = rule_argument(fcinfo);

    if (state->log.list.count > 0 && rule != state->rule)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("on_overlap must be the same in every row")));
    state->rule = rule;
    scpg_array_log_add(fcinfo, &state->log, PG_GETARG_DATUM(1));
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(seacow_mosaic_final);
Datum seacow_mosaic_final(PG_FUNCTION_ARGS)
{
    const MosaicState *state = (MosaicState *)PG_GETARG_POINTER(0);
    sc_context *ctx = scpg_final_context();
    sc_bytes result;

    scpg_check(ctx, sc_mosaic(ctx, &state->log.list, state->rule, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_import_grid);
Datum seacow_import_grid(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_box bounds = scpg_box_from_datum(PG_GETARG_DATUM(0));

    scpg_check(ctx, sc_box_check_bounds(ctx, &bounds));

    sc_tile_grid grid = sc_tile_grid_default(&bounds);
    Datum values[] = {scpg_integers_to_datum(bounds.ndims, grid.shape),
                      scpg_integers_to_datum(bounds.ndims, grid.anchor)};
    bool nulls[SC_LENGTH(values)] = {0};
    return HeapTupleGetDatum(heap_form_tuple(scpg_row_description(fcinfo), values, nulls));
}
