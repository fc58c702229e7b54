/* The aggregate seacow_mosaic. */
#include "pg/array_log.h"

#include "utils/builtins.h"

#include "core/ops/change/change.h"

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
