/* The SQL functions that place an array on a map, and find cells by map coordinates. */
#include "pg/functions/shared.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/geo_decls.h"
#include "utils/tuplestore.h"

#include "core/ops/geography/georeference.h"
#include "core/ops/geography/locate.h"
#include "core/ops/geography/resample.h"
#include "pg/arguments.h"
#include "pg/index/search.h"
#include "pg/toast.h"

enum {
    TRANSFORM_NUMBERS = 6
};

static const sc_spec *spec_of(Datum array)
{
    return sc_array_spec(scpg_array_open(scpg_context(), array));
}

const sc_spec *scpg_require_map(const sc_spec *spec)
{
    if (!spec->georeference.present) {
        sc_context *ctx = scpg_context();
        scpg_check(ctx, sc_georeference_require(ctx, spec));
    }
    return spec;
}

PG_FUNCTION_INFO_V1(seacow_set_transform);
Datum seacow_set_transform(PG_FUNCTION_ARGS)
{
    ArrayType *numbers = PG_GETARG_ARRAYTYPE_P(1);
    if (ARR_NDIM(numbers) != 1 || ARR_DIMS(numbers)[0] != TRANSFORM_NUMBERS ||
        array_contains_nulls(numbers))
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("transform must be a list of %d numbers", TRANSFORM_NUMBERS),
                        errhint("They are GDAL's: x of the corner, x step per column, x step per "
                                "row, y of the corner, y step per column, y step per row.")));

    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_georeference place = sc_georeference_make((const double *)ARR_DATA_PTR(numbers),
                                                 PG_GETARG_INT32(2), PG_GETARG_BOOL(3));
    sc_spec spec;
    sc_bytes result;

    scpg_check(ctx, sc_array_full_spec(ctx, array, &spec));
    scpg_check(ctx, sc_spec_set_georeference(ctx, &spec, &place));
    scpg_georeference_identify(&spec.georeference);
    sc_locate_note_repeats(&spec.georeference, &spec.bounds);

    /* A tile that only gets another SRID is still a part of the same raster. */
    const sc_georeference *old = &sc_array_spec(array)->georeference;
    bool same_transform = true;
    for (int i = 0; i < TRANSFORM_NUMBERS; i++)
        same_transform &= old->transform[i] == place.transform[i];
    spec.georeference.repeats_columns |= same_transform && old->repeats_columns;
    scpg_check(ctx, sc_array_relabel(ctx, array, &spec, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_transform);
Datum seacow_transform(PG_FUNCTION_ARGS)
{
    const sc_georeference *georeference = &spec_of(PG_GETARG_DATUM(0))->georeference;
    Datum numbers[TRANSFORM_NUMBERS];

    if (!georeference->present)
        PG_RETURN_NULL();
    for (int i = 0; i < TRANSFORM_NUMBERS; i++)
        numbers[i] = Float8GetDatum(georeference->transform[i]);
    PG_RETURN_ARRAYTYPE_P(construct_array(numbers, TRANSFORM_NUMBERS, FLOAT8OID, sizeof(double),
                                          true, TYPALIGN_DOUBLE));
}

PG_FUNCTION_INFO_V1(seacow_srid);
Datum seacow_srid(PG_FUNCTION_ARGS)
{
    const sc_georeference *georeference = &spec_of(PG_GETARG_DATUM(0))->georeference;

    if (!georeference->present)
        PG_RETURN_NULL();
    PG_RETURN_INT32(georeference->srid);
}

PG_FUNCTION_INFO_V1(seacow_extent);
Datum seacow_extent(PG_FUNCTION_ARGS)
{
    const sc_spec *spec = spec_of(PG_GETARG_DATUM(0));
    if (!spec->georeference.present)
        PG_RETURN_NULL();

    sc_area extent = sc_extent(&spec->georeference, &spec->bounds);
    BOX *box = palloc(sizeof *box);
    *box = (BOX){.low = {extent.west, extent.south}, .high = {extent.east, extent.north}};
    PG_RETURN_BOX_P(box);
}

/* The functions that a query calls for each point or cell read the header through the cache. */

PG_FUNCTION_INFO_V1(seacow_point);
Datum seacow_point(PG_FUNCTION_ARGS)
{
    const sc_spec *spec = scpg_require_map(scpg_lookup_spec(scpg_lookup_open(PG_GETARG_DATUM(0))));
    int ndims = spec->bounds.ndims;
    int64_t position[SC_MAX_DIMS];

    scpg_position_from_datum(PG_GETARG_DATUM(1), "pos", ndims, position);

    sc_point centre = sc_cell_centre(&spec->georeference, position[ndims - 2], position[ndims - 1]);
    Point *point = palloc(sizeof *point);
    *point = (Point){centre.x, centre.y};
    PG_RETURN_POINT_P(point);
}

/*
 * The georeference by which areas are measured. An array may be older than its row in
 * spatial_ref_sys, so that is asked too. The call site remembers the answer for the last SRID.
 */
static sc_georeference georeference_for_areas(FmgrInfo *site, const sc_spec *spec)
{
    sc_georeference own = scpg_require_map(spec)->georeference;

    if (site->fn_extra == NULL)
        site->fn_extra = MemoryContextAllocZero(site->fn_mcxt, sizeof own);

    sc_georeference *last = site->fn_extra;
    if (!own.geographic && own.srid != last->srid) {
        scpg_georeference_identify(&own);
        *last = own;
    }
    own.geographic = own.geographic || last->geographic;
    return own;
}

PG_FUNCTION_INFO_V1(seacow_area_at);
Datum seacow_area_at(PG_FUNCTION_ARGS)
{
    sc_georeference georeference = georeference_for_areas(
        fcinfo->flinfo, scpg_lookup_spec(scpg_lookup_open(PG_GETARG_DATUM(0))));

    PG_RETURN_FLOAT8(sc_area_of_cell(&georeference, PG_GETARG_INT32(1), PG_GETARG_INT32(2)));
}

PG_FUNCTION_INFO_V1(seacow_covers);
Datum seacow_covers(PG_FUNCTION_ARGS)
{
    const sc_spec *spec = scpg_lookup_spec(scpg_lookup_open(PG_GETARG_DATUM(0)));
    sc_point at = {PG_GETARG_FLOAT8(1), PG_GETARG_FLOAT8(2)};

    PG_RETURN_BOOL(spec->georeference.present && sc_locate_owns(spec, at));
}

PG_FUNCTION_INFO_V1(seacow_intersects);
Datum seacow_intersects(PG_FUNCTION_ARGS)
{
    const sc_spec *spec = scpg_lookup_spec(scpg_lookup_open(PG_GETARG_DATUM(0)));
    sc_area area = scpg_area_from_datum(PG_GETARG_DATUM(1));

    PG_RETURN_BOOL(spec->georeference.present && sc_locate_meets(spec, &area));
}

bool scpg_value_at(ScLookup *lookup, sc_point at, double *value)
{
    const sc_spec *spec = scpg_require_map(scpg_lookup_spec(lookup));
    int rows = spec->bounds.ndims - 2;
    int64_t position[SC_MAX_DIMS];

    /* A map with one date, as a GRIB field is, still has one value at a point. */
    for (int axis = 0; axis < rows; axis++) {
        position[axis] = spec->bounds.lower[axis];
        if (spec->bounds.upper[axis] != position[axis])
            ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                            errmsg("a point has several values along axis %d", axis + 1),
                            errhint("Use seacow_cells(a, seacow_region(a, point(x, y))).")));
    }
    return sc_locate_point(spec, at, &position[rows], &position[rows + 1]) &&
           scpg_lookup_value(lookup, position, value);
}

PG_FUNCTION_INFO_V1(seacow_value_at);
Datum seacow_value_at(PG_FUNCTION_ARGS)
{
    sc_point at = {PG_GETARG_FLOAT8(1), PG_GETARG_FLOAT8(2)};
    double value;

    if (!scpg_value_at(scpg_lookup_open(PG_GETARG_DATUM(0)), at, &value))
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(value);
}

PG_FUNCTION_INFO_V1(seacow_region_at_point);
Datum seacow_region_at_point(PG_FUNCTION_ARGS)
{
    const sc_spec *spec = scpg_require_map(scpg_lookup_spec(scpg_lookup_open(PG_GETARG_DATUM(0))));
    const Point *at = PG_GETARG_POINT_P(1);
    int64_t row, column;

    if (!sc_locate_point(spec, (sc_point){at->x, at->y}, &row, &column))
        PG_RETURN_NULL();

    sc_box region = sc_map_box(spec->bounds.ndims, row, row, column, column);
    return scpg_box_to_datum(&region);
}

PG_FUNCTION_INFO_V1(seacow_region);
Datum seacow_region(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    const sc_spec *spec = scpg_require_map(spec_of(PG_GETARG_DATUM(0)));
    sc_area area = scpg_area_from_datum(PG_GETARG_DATUM(1));
    sc_box region;
    bool found;

    scpg_check(ctx, sc_locate_region(ctx, spec, &area, &found, &region));
    if (!found)
        PG_RETURN_NULL();
    return scpg_box_to_datum(&region);
}

static sc_status return_box(sc_context *ctx, void *fcinfo, const sc_box *box)
{
    Datum datum = scpg_box_to_datum(box);

    scpg_return_row(fcinfo, &datum, &(bool){false});
    pfree(DatumGetPointer(datum));
    return SC_OK;
}

PG_FUNCTION_INFO_V1(seacow_regions);
Datum seacow_regions(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    const sc_spec *spec = scpg_require_map(spec_of(PG_GETARG_DATUM(0)));
    sc_area area = scpg_area_from_datum(PG_GETARG_DATUM(1));

    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    scpg_check(ctx, sc_locate_regions(ctx, spec, &area, return_box, fcinfo));
    return (Datum)0;
}

static Datum onto_reference(FunctionCallInfo fcinfo,
                            sc_status (*bring)(sc_context *, sc_array *, const sc_spec *,
                                               sc_bytes *))
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_bytes result;

    scpg_check(ctx, bring(ctx, array, spec_of(PG_GETARG_DATUM(1)), &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_align);
Datum seacow_align(PG_FUNCTION_ARGS)
{
    return onto_reference(fcinfo, sc_align);
}

PG_FUNCTION_INFO_V1(seacow_resample);
Datum seacow_resample(PG_FUNCTION_ARGS)
{
    return onto_reference(fcinfo, sc_resample);
}

PG_FUNCTION_INFO_V1(seacow_cell_area);
Datum seacow_cell_area(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_spec spec;
    sc_bytes result;

    scpg_check(ctx, sc_array_full_spec(ctx, scpg_array_open(ctx, PG_GETARG_DATUM(0)), &spec));
    spec.georeference = georeference_for_areas(fcinfo->flinfo, &spec);
    scpg_check(ctx, sc_cell_area(ctx, &spec, &result));
    return scpg_bytes_datum(result);
}
