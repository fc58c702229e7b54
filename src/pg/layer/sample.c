/* The SQL functions that give a layer's value, or its series of values, at a point. */
#include "pg/layer/layer.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "pg/arguments.h"
#include "pg/compat.h"
#include "pg/layer/plane.h"
#include "pg/postgis/calls.h"

static sc_sample_method method_argument(FunctionCallInfo fcinfo, int argument, sc_context *ctx)
{
    sc_sample_method method;

    scpg_check(
        ctx, sc_sample_method_parse(ctx, TextDatumGetCString(PG_GETARG_DATUM(argument)), &method));
    return method;
}

/* The point of a function that takes x and y, or else a geometry. It is NaN for an empty one. */
static sc_point point_argument(FunctionCallInfo fcinfo, bool is_geometry, const sc_sampler *sampler)
{
    if (!is_geometry)
        return (sc_point){PG_GETARG_FLOAT8(1), PG_GETARG_FLOAT8(2)};

    const sc_geometry *point = scpg_postgis_geometry_in(fcinfo, 1, &sampler->map.georeference);
    if (!point->is_point)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("geometry is not a point"),
                        errhint("Use seacow_extract for polygons.")));
    return point->point_count > 0 ? point->points[0] : (sc_point){NAN, NAN};
}

/* One value */

static void require_raster(const ScLayer *layer, const sc_sampler *sampler)
{
    const sc_box *bounds = &layer->tiles.spec.bounds;

    /* A map with one date, as a GRIB field is, still has one value at a point. */
    for (int axis = 0; axis < bounds->ndims; axis++) {
        if (!scpg_is_map_axis(sampler, axis) && sc_box_extent(bounds, axis) > 1)
            ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                            errmsg("layer %s is a cube, with several values along axis %d",
                                   layer->name, axis + 1),
                            errhint("Use seacow_series or seacow_series_at.")));
    }
}

static void take_value(void *result, const int64_t *position, const double *value)
{
    if (value != NULL)
        *(NullableDatum *)result = (NullableDatum){Float8GetDatum(*value), false};
}

static Datum sample(FunctionCallInfo fcinfo, bool is_geometry)
{
    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, CurrentMemoryContext);
    sc_sample_method method = method_argument(fcinfo, is_geometry ? 2 : 3, ctx);
    ScLayer *layer = scpg_layer_grid(fcinfo, 0);
    NullableDatum result = {.isnull = true};

    if (layer->is_empty)
        PG_RETURN_NULL();

    sc_point at = point_argument(fcinfo, is_geometry, scpg_layer_sampler(layer));
    layer = scpg_layer_near(fcinfo, 0, layer, &(sc_area){at.x, at.y, at.x, at.y}, 0);
    require_raster(layer, scpg_layer_sampler(layer));
    scpg_layer_check(
        layer, ctx,
        sc_sample(ctx, scpg_layer_sampler(layer), at, method, &(sc_box){0}, take_value, &result));
    fcinfo->isnull = result.isnull;
    return result.value;
}

PG_FUNCTION_INFO_V1(seacow_sample);
Datum seacow_sample(PG_FUNCTION_ARGS)
{
    return sample(fcinfo, false);
}

PG_FUNCTION_INFO_V1(seacow_sample_at);
Datum seacow_sample_at(PG_FUNCTION_ARGS)
{
    return sample(fcinfo, true);
}

/* A series */

typedef struct Series {
    FunctionCallInfo fcinfo;
    const sc_sampler *sampler;
} Series;

static void take_row(void *state, const int64_t *position, const double *value)
{
    const Series *series = state;
    ScPlane plane;

    if (value == NULL && scpg_plane_is_in_gap(series->sampler, position))
        return;
    scpg_plane_describe(series->sampler, position, &plane);
    scpg_return_row(
        series->fcinfo,
        (Datum[]){plane.pos, plane.time.value, Float8GetDatum(value != NULL ? *value : 0)},
        (bool[]){false, plane.time.isnull, value == NULL});
}

static Datum series(FunctionCallInfo fcinfo, bool is_geometry)
{
    sc_context *ctx = scpg_context();
    sc_sample_method method = method_argument(fcinfo, is_geometry ? 2 : 3, ctx);
    ScLayer *layer = scpg_layer_grid(fcinfo, 0);
    Datum period = PG_GETARG_DATUM(is_geometry ? 3 : 4);
    sc_box region;

    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    if (layer->is_empty)
        return (Datum)0;

    sc_point at = point_argument(fcinfo, is_geometry, scpg_layer_sampler(layer));
    layer = scpg_layer_near(fcinfo, 0, layer, &(sc_area){at.x, at.y, at.x, at.y}, period);

    Series rows = {fcinfo, scpg_layer_sampler(layer)};
    if (scpg_period_region(period, &layer->tiles.spec, &region))
        scpg_layer_check(layer, ctx,
                         sc_sample(ctx, rows.sampler, at, method, &region, take_row, &rows));
    return (Datum)0;
}

PG_FUNCTION_INFO_V1(seacow_series);
Datum seacow_series(PG_FUNCTION_ARGS)
{
    return series(fcinfo, false);
}

PG_FUNCTION_INFO_V1(seacow_series_at);
Datum seacow_series_at(PG_FUNCTION_ARGS)
{
    return series(fcinfo, true);
}
