/* Aggregates that give arrays: over boxes of cells, along an axis, and across rows. */
#include "pg/array_log.h"

#include "utils/builtins.h"

#include "core/ops/aggregates/aggregate.h"
#include "pg/arguments.h"
#include "pg/toast.h"

static sc_aggregate aggregate_argument(sc_context *ctx, NullableDatum op, sc_aggregate last)
{
    sc_op parsed;

    scpg_check(ctx,
               sc_op_parse(ctx, op.isnull ? "" : TextDatumGetCString(op.value), last, &parsed));
    return parsed.aggregate;
}

PG_FUNCTION_INFO_V1(seacow_regrid);
Datum seacow_regrid(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_aggregate aggregate = aggregate_argument(ctx, fcinfo->args[2], SC_AGGREGATE_MODE);
    int64_t factors[SC_MAX_DIMS];
    sc_bytes result;

    scpg_position_from_datum(PG_GETARG_DATUM(1), "factors", sc_array_spec(array)->bounds.ndims,
                             factors);
    scpg_check(ctx, sc_regrid(ctx, array, factors, aggregate, PG_GETARG_BOOL(3), &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_reduce);
Datum seacow_reduce(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    int axis = scpg_axis_from_datum(PG_GETARG_DATUM(1), sc_array_spec(array)->bounds.ndims);
    sc_aggregate aggregate = aggregate_argument(ctx, fcinfo->args[2], SC_AGGREGATE_MODE);
    sc_bytes result;

    scpg_check(ctx, sc_reduce(ctx, array, axis, aggregate, &result));
    return scpg_bytes_datum(result);
}

typedef struct CellwiseState {
    ScArrayLog log;
    sc_aggregate aggregate;
} CellwiseState;

PG_FUNCTION_INFO_V1(seacow_cellwise_add);
Datum seacow_cellwise_add(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1))
        return scpg_aggregate_skip(fcinfo);

    CellwiseState *state = scpg_aggregate_state(fcinfo, sizeof *state);
    sc_aggregate aggregate =
        aggregate_argument(scpg_context(), fcinfo->args[2], SC_AGGREGATE_STDDEV_POP);

    if (state->log.list.count > 0 && aggregate != state->aggregate)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("op must be the same in every row")));
    state->aggregate = aggregate;
    scpg_array_log_add(fcinfo, &state->log, PG_GETARG_DATUM(1));
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(seacow_cellwise_final);
Datum seacow_cellwise_final(PG_FUNCTION_ARGS)
{
    const CellwiseState *state = (CellwiseState *)PG_GETARG_POINTER(0);
    sc_context *ctx = scpg_final_context();
    sc_bytes result;

    scpg_check(ctx, sc_cellwise(ctx, &state->log.list, state->aggregate, &result));
    return scpg_bytes_datum(result);
}
