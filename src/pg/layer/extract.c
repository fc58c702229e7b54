/* The SQL functions that give statistics of a layer under polygons. */
#include "pg/layer/layer.h"

#include "funcapi.h"
#include "miscadmin.h"

#include "core/ops/extract/extract.h"
#include "core/ops/warp/source.h"
#include "pg/arguments.h"
#include "pg/compat.h"
#include "pg/layer/plane.h"
#include "pg/postgis/calls.h"
#include "pg/postgis/projection.h"

enum {
    LAYER,
    GEOMETRY,
    WEIGHTS,
    PERIOD
};

typedef struct Rows {
    FunctionCallInfo fcinfo;
    const sc_sampler *map; /* NULL for a layer that has no tile */
} Rows;

/* An empty layer has no SRID, and still refuses points and lines. */
static void check_geometry(FunctionCallInfo fcinfo, sc_context *ctx)
{
    scpg_check(ctx,
               sc_extract_check_geometry(ctx, scpg_postgis_argument_geometry(fcinfo, GEOMETRY)));
}

static void take_statistics(void *state, const int64_t *position, const sc_extracted *statistics)
{
    const Rows *rows = state;
    bool is_empty = statistics->cells == 0;
    ScPlane plane;

    if (is_empty && scpg_plane_is_in_gap(rows->map, position))
        return;
    scpg_plane_describe(rows->map, position, &plane);
    scpg_return_row(rows->fcinfo,
                    (Datum[]){plane.pos, plane.time.value, Float8GetDatum(statistics->cells),
                              Float8GetDatum(statistics->area), Float8GetDatum(statistics->sum),
                              Float8GetDatum(statistics->mean), Float8GetDatum(statistics->stddev),
                              Float8GetDatum(statistics->min), Float8GetDatum(statistics->max)},
                    (bool[]){false, plane.time.isnull, false, false, is_empty,
                             !statistics->has_mean, !statistics->has_mean, is_empty, is_empty});
}

static sc_extract_weights weights_for(ScLayer *weights, const sc_spec *spec)
{
    const sc_georeference *grid = &spec->georeference;

    if (weights->is_empty)
        return (sc_extract_weights){0};
    if (!grid->present)
        return (sc_extract_weights){.tiles = &weights->tiles};
    return (sc_extract_weights){
        &weights->tiles,
        scpg_projection_with_reverse(grid->srid, sc_warp_source_srid(&weights->tiles.spec, grid))};
}

/* It is not strict, because the weights may be NULL. */
PG_FUNCTION_INFO_V1(seacow_extract);
Datum seacow_extract(PG_FUNCTION_ARGS)
{
    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    if (PG_ARGISNULL(LAYER) || PG_ARGISNULL(GEOMETRY) || PG_ARGISNULL(PERIOD))
        return (Datum)0;

    sc_context *ctx = scpg_context();
    ScLayer *layer = scpg_layer_map_last(scpg_layer_grid(fcinfo, LAYER));
    ScLayer *weights =
        PG_ARGISNULL(WEIGHTS) ? NULL : scpg_layer_map_last(scpg_layer_argument(fcinfo, WEIGHTS));
    Rows rows = {.fcinfo = fcinfo};
    sc_extract_weights weighing;
    sc_box region;

    if (layer->is_empty) {
        check_geometry(fcinfo, ctx);
        take_statistics(&rows, NULL, &(sc_extracted){0});
        return (Datum)0;
    }

    const sc_geometry *geometry =
        scpg_postgis_geometry_in(fcinfo, GEOMETRY, &scpg_layer_sampler(layer)->map.georeference);
    layer = scpg_layer_near(fcinfo, LAYER, layer, &geometry->extent, PG_GETARG_DATUM(PERIOD));
    rows.map = scpg_layer_sampler(layer);
    if (weights != NULL)
        weighing = weights_for(weights, &layer->tiles.spec);
    scpg_check(ctx, sc_extract_check_geometry(ctx, geometry));
    if (!scpg_period_region(PG_GETARG_DATUM(PERIOD), &layer->tiles.spec, &region))
        return (Datum)0;

    sc_status status = sc_extract(ctx, rows.map, geometry, weights != NULL ? &weighing : NULL,
                                  &region, take_statistics, &rows);
    scpg_layer_check(weights != NULL && weights->tiles.disagree ? weights : layer, ctx, status);
    return (Datum)0;
}

static void take_value(void *fcinfo, double value, double cells, double area)
{
    scpg_return_row(fcinfo,
                    (Datum[]){Float8GetDatum(value), Float8GetDatum(cells), Float8GetDatum(area)},
                    (bool[3]){0});
}

PG_FUNCTION_INFO_V1(seacow_extract_values);
Datum seacow_extract_values(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    ScLayer *layer = scpg_layer_map_last(scpg_layer_grid(fcinfo, LAYER));

    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    if (layer->is_empty) {
        check_geometry(fcinfo, ctx);
        return (Datum)0;
    }

    const sc_geometry *geometry =
        scpg_postgis_geometry_in(fcinfo, GEOMETRY, &scpg_layer_sampler(layer)->map.georeference);
    layer = scpg_layer_near(fcinfo, LAYER, layer, &geometry->extent, 0);

    /* 16 MB hold all the values of a 16-bit type, so that those take one walk. */
    scpg_layer_check(layer, ctx,
                     sc_extract_values(ctx, scpg_layer_sampler(layer), geometry,
                                       (size_t)work_mem * 1024 * 2 + (16 << 20), take_value,
                                       fcinfo));
    return (Datum)0;
}
