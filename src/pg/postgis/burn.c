/* The SQL functions that draw geometries onto an array's cells. */
#include "pg/postgis/calls.h"

#include "utils/memutils.h"

#include "core/ops/shapes/burn.h"
#include "pg/array_log.h"
#include "pg/compat.h"
#include "pg/functions/shared.h"
#include "pg/toast.h"

/* It is not strict, because a NULL value erases. A NULL geometry takes no cell. */
PG_FUNCTION_INFO_V1(seacow_burn);
Datum seacow_burn(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    if (PG_ARGISNULL(3))
        ereport(ERROR,
                (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("all_touched must not be NULL")));
    if (PG_ARGISNULL(1))
        return PG_GETARG_DATUM(0);

    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    const sc_geometry *geometry =
        scpg_postgis_geometry_in(fcinfo, 1, &scpg_require_map(sc_array_spec(array))->georeference);
    double value = PG_ARGISNULL(2) ? 0 : PG_GETARG_FLOAT8(2);
    sc_bytes result;

    scpg_check(ctx,
               sc_burn(ctx, array, geometry, PG_GETARG_BOOL(3) ? SC_ALL_TOUCHED : SC_THIN_LINES,
                       PG_ARGISNULL(2) ? NULL : &value, &result));
    return result.data != NULL ? scpg_bytes_datum(result) : PG_GETARG_DATUM(0);
}

static bool has_same_cells(const sc_spec *spec, const sc_spec *other)
{
    const sc_georeference *a = &spec->georeference, *b = &other->georeference;
    bool same = spec->bounds.ndims == other->bounds.ndims &&
                sc_box_equal(&spec->bounds, &other->bounds) && a->srid == b->srid;

    for (size_t i = 0; i < SC_LENGTH(a->transform); i++)
        same &= a->transform[i] == b->transform[i];
    return same;
}

/* The state's own context allocates in the aggregate's memory. */
typedef struct Rasterizing {
    ScBridge bridge;
    sc_rasterizer rasterizer;
} Rasterizing;

static void start_rasterizing(FunctionCallInfo fcinfo, Rasterizing *state)
{
    sc_context *ctx = scpg_bridge_open(&state->bridge, GetMemoryChunkContext(state));
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(1));
    sc_spec reference;

    scpg_check(ctx, sc_array_full_spec(ctx, array, &reference));
    scpg_check(ctx, sc_rasterizer_open(ctx, &state->rasterizer, &reference));
}

PG_FUNCTION_INFO_V1(seacow_rasterize_add);
Datum seacow_rasterize_add(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1))
        return scpg_aggregate_skip(fcinfo);

    Rasterizing *state = scpg_aggregate_state(fcinfo, sizeof *state);
    const sc_spec *spec = &state->rasterizer.spec;
    sc_context *ctx = &state->bridge.context;

    if (PG_ARGISNULL(0))
        start_rasterizing(fcinfo, state);
    else if (!has_same_cells(spec,
                             sc_array_spec(scpg_array_open(scpg_context(), PG_GETARG_DATUM(1)))))
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("the rows of one group have references with different cells"),
                        errhint("Group the rows by their tile.")));
    if (!PG_ARGISNULL(2)) {
        const sc_geometry *geometry = scpg_postgis_geometry_in(fcinfo, 2, &spec->georeference);
        double value = PG_ARGISNULL(3) ? 0 : PG_GETARG_FLOAT8(3);

        scpg_check(ctx, sc_rasterizer_add(ctx, &state->rasterizer, geometry,
                                          PG_ARGISNULL(3) ? NULL : &value));
    }
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(seacow_rasterize_final);
Datum seacow_rasterize_final(PG_FUNCTION_ARGS)
{
    const Rasterizing *state = (const Rasterizing *)PG_GETARG_POINTER(0);
    sc_context *ctx = scpg_final_context();
    sc_bytes result;

    scpg_check(ctx, sc_rasterizer_write(ctx, &state->rasterizer, &result));
    return scpg_bytes_datum(result);
}
