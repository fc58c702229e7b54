/* The SQL functions of the extension seacow_postgis. */
#include "pg/postgis/calls.h"

#include "core/ops/geography/locate.h"
#include "core/ops/shapes/polygon_mask.h"
#include "core/ops/shapes/raster.h"
#include "pg/arguments.h"
#include "pg/compat.h"
#include "pg/functions/shared.h"
#include "pg/index/search.h"
#include "pg/postgis/projection.h"
#include "pg/toast.h"
#include "pg/types/summary.h"

static void check_same_srid(const sc_spec *spec, const sc_geometry *geometry)
{
    sc_context *ctx = scpg_context();
    scpg_check(ctx, sc_srid_check_same(ctx, spec->georeference.srid, geometry->srid));
}

PG_FUNCTION_INFO_V1(seacow_from_raster);
Datum seacow_from_raster(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    const bytea *wkb = scpg_postgis_argument_wkb(fcinfo, 0);
    int number = PG_NARGS() > 1 ? PG_GETARG_INT32(1) : 0;
    sc_raster raster;
    sc_bytes result;

    scpg_check(
        ctx, sc_raster_open(ctx, (const uint8_t *)VARDATA(wkb), VARSIZE(wkb) - VARHDRSZ, &raster));
    scpg_georeference_identify(&raster.spec.georeference);
    scpg_check(ctx, sc_raster_to_array(ctx, &raster, PG_NARGS() > 1 ? &number : NULL, &result));
    return scpg_bytes_datum(result);
}

/* With a second argument it is not strict. */
PG_FUNCTION_INFO_V1(seacow_to_raster);
Datum seacow_to_raster(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();

    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    const sc_spec *spec = sc_array_spec(array);
    sc_raster_band band = sc_raster_band_widened(&spec->format);
    sc_bytes wkb;

    if (PG_NARGS() > 1) {
        band.type = sc_raster_pixel_type(&spec->format);
        band.has_nodata = !PG_ARGISNULL(1);
        if (band.has_nodata)
            band.nodata = scpg_number_from_datum(PG_GETARG_DATUM(1));
    }
    scpg_postgis_check_srid(spec->georeference.srid);
    scpg_check(ctx, sc_raster_from_array(ctx, array, &band, &wkb));
    return scpg_postgis_result(fcinfo, "st_rastfromwkb", wkb);
}

PG_FUNCTION_INFO_V1(seacow_envelope);
Datum seacow_envelope(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    const sc_spec *spec = sc_array_spec(scpg_array_open(ctx, PG_GETARG_DATUM(0)));
    if (!spec->georeference.present)
        PG_RETURN_NULL();

    sc_area extent = sc_extent(&spec->georeference, &spec->bounds);
    scpg_postgis_check_srid(spec->georeference.srid);
    return scpg_postgis_result(fcinfo, "geometry",
                               sc_area_to_wkb(ctx, &extent, spec->georeference.srid));
}

PG_FUNCTION_INFO_V1(seacow_value_at_geometry);
Datum seacow_value_at_geometry(PG_FUNCTION_ARGS)
{
    const sc_geometry *point = scpg_postgis_argument_geometry(fcinfo, 1);
    ScLookup *lookup = scpg_lookup_open(PG_GETARG_DATUM(0));
    double value;

    check_same_srid(scpg_require_map(scpg_lookup_spec(lookup)), point);
    if (!point->is_point)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("geometry is not a point"),
                        errhint("Use seacow_zonal_stats or seacow_clip for other geometries.")));
    if (point->point_count == 0 || !scpg_value_at(lookup, point->points[0], &value))
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(value);
}

PG_FUNCTION_INFO_V1(seacow_search_area_of_geometry);
Datum seacow_search_area_of_geometry(PG_FUNCTION_ARGS)
{
    const sc_geometry *geometry = scpg_postgis_argument_geometry(fcinfo, 0);
    return scpg_search_area_datum(&geometry->extent, &geometry->srid);
}

PG_FUNCTION_INFO_V1(seacow_bbox_intersects);
Datum seacow_bbox_intersects(PG_FUNCTION_ARGS)
{
    const sc_geometry *geometry = scpg_postgis_argument_geometry(fcinfo, 1);
    const sc_spec *spec = scpg_lookup_spec(scpg_lookup_open(PG_GETARG_DATUM(0)));

    if (!spec->georeference.present)
        PG_RETURN_BOOL(false);
    check_same_srid(spec, geometry);
    PG_RETURN_BOOL(sc_locate_meets(spec, &geometry->extent));
}

PG_FUNCTION_INFO_V1(seacow_clip);
Datum seacow_clip(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_bytes result;

    scpg_check(ctx, sc_clip(ctx, array, scpg_postgis_argument_geometry(fcinfo, 1),
                            PG_GETARG_BOOL(2), &result));
    if (result.data == NULL)
        PG_RETURN_NULL();
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_zonal_stats);
Datum seacow_zonal_stats(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open_for_stats(ctx, PG_GETARG_DATUM(0));
    const sc_key_set *keys = scpg_keys_from_datum(ctx, array, PG_GETARG_DATUM(2));
    sc_summary summary;

    scpg_check(ctx, sc_clip_summarize(ctx, array, scpg_postgis_argument_geometry(fcinfo, 1),
                                      PG_GETARG_BOOL(3), keys, &summary));

    sc_stats stats = sc_stats_of_summary(&sc_array_spec(array)->format, &summary);
    return scpg_summary_to_datum(ctx, scpg_postgis_result_type(fcinfo), &stats);
}
