/* Functions of each cell's neighbours in a layer: moving windows, kernels and terrain. */
#include "pg/layer/layer.h"

#include "utils/array.h"
#include "utils/builtins.h"

#include "core/ops/focal/focal.h"
#include "pg/arguments.h"
#include "pg/toast.h"

/* It is not strict, because `min_count` defaults to NULL. */
PG_FUNCTION_INFO_V1(seacow_focal);
Datum seacow_focal(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2) || PG_ARGISNULL(3))
        PG_RETURN_NULL();

    sc_context *ctx = scpg_context();
    sc_box offsets = scpg_box_from_datum(PG_GETARG_DATUM(2));
    int min_count = PG_ARGISNULL(4) ? SC_WHOLE_WINDOW : PG_GETARG_INT32(4);
    sc_bytes result;
    sc_op op;

    if (!PG_ARGISNULL(4) && min_count < 0)
        ereport(ERROR,
                (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("min_count cannot be negative")));
    scpg_check(ctx, sc_op_parse(ctx, TextDatumGetCString(PG_GETARG_DATUM(3)),
                                SC_AGGREGATE_PERCENTILE, &op));

    ScLayer *layer = scpg_layer_argument(fcinfo, 0);
    if (layer->is_empty)
        PG_RETURN_NULL();
    scpg_layer_check(layer, ctx,
                     sc_focal(ctx, &layer->tiles, scpg_array_open(ctx, PG_GETARG_DATUM(1)),
                              &offsets, op, min_count, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_convolve);
Datum seacow_convolve(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    ArrayType *kernel = PG_GETARG_ARRAYTYPE_P(2);
    sc_box shape = {.ndims = ARR_NDIM(kernel)};
    sc_bytes result;

    StaticAssertStmt(MAXDIM <= SC_MAX_DIMS, "a box can have the shape of any SQL array");
    if (shape.ndims == 0)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the kernel is empty")));
    if (array_contains_nulls(kernel))
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("the kernel's weights cannot be NULL"),
                        errhint("A weight of 0 leaves its cell out.")));
    for (int axis = 0; axis < shape.ndims; axis++)
        shape.upper[axis] = ARR_DIMS(kernel)[axis] - 1;

    ScLayer *layer = scpg_layer_argument(fcinfo, 0);
    if (layer->is_empty)
        PG_RETURN_NULL();
    scpg_layer_check(layer, ctx,
                     sc_convolve(ctx, &layer->tiles, scpg_array_open(ctx, PG_GETARG_DATUM(1)),
                                 &shape, (const double *)ARR_DATA_PTR(kernel), &result));
    return scpg_bytes_datum(result);
}

static Datum terrain(FunctionCallInfo fcinfo, sc_terrain_options options)
{
    sc_context *ctx = scpg_context();
    ScLayer *layer = scpg_layer_argument(fcinfo, 0);
    sc_bytes result;

    if (layer->is_empty)
        PG_RETURN_NULL();
    scpg_layer_check(layer, ctx,
                     sc_terrain(ctx, &layer->tiles, scpg_array_open(ctx, PG_GETARG_DATUM(1)),
                                &options, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_slope);
Datum seacow_slope(PG_FUNCTION_ARGS)
{
    return terrain(fcinfo,
                   (sc_terrain_options){.measure = SC_SLOPE, .z_factor = PG_GETARG_FLOAT8(2)});
}

PG_FUNCTION_INFO_V1(seacow_aspect);
Datum seacow_aspect(PG_FUNCTION_ARGS)
{
    return terrain(fcinfo, (sc_terrain_options){.measure = SC_ASPECT, .z_factor = 1});
}

PG_FUNCTION_INFO_V1(seacow_hillshade);
Datum seacow_hillshade(PG_FUNCTION_ARGS)
{
    return terrain(fcinfo, (sc_terrain_options){.measure = SC_HILLSHADE,
                                                .azimuth = PG_GETARG_FLOAT8(2),
                                                .altitude = PG_GETARG_FLOAT8(3),
                                                .z_factor = PG_GETARG_FLOAT8(4)});
}
