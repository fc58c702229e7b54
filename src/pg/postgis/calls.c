/* Finds, remembers and calls the PostGIS functions. */
#include "pg/postgis/calls.h"

#include "catalog/pg_type.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/catalog.h"
#include "pg/compat.h"
#include "pg/functions/shared.h"
#include "pg/postgis/projection.h"

typedef struct CallSite {
    FmgrInfo postgis;
    Oid result_type;

    /* The last geometry, and the datum that it came from; that is 0 until it is complete. */
    MemoryContext geometry_memory;
    Datum datum;
    sc_geometry geometry;

    /* The last projections, which are there once `projection_memory` is and the SRIDs differ. */
    MemoryContext projection_memory;
    int32 from_srid, to_srid;
    bool is_for_point;
    sc_round_trip trip;
    bool is_projected; /* the geometry has gone out on that trip */
} CallSite;

static CallSite *call_site(FunctionCallInfo fcinfo)
{
    FmgrInfo *caller = fcinfo->flinfo;

    if (caller->fn_extra == NULL) {
        CallSite *site = MemoryContextAllocZero(caller->fn_mcxt, sizeof *site);

        site->result_type = get_func_rettype(caller->fn_oid);
        caller->fn_extra = site;
    }
    return caller->fn_extra;
}

bytea *scpg_postgis_argument_wkb(FunctionCallInfo fcinfo, int argument)
{
    CallSite *site = call_site(fcinfo);

    if (!OidIsValid(site->postgis.fn_oid)) {
        Oid *types;
        int count;

        (void)get_func_signature(fcinfo->flinfo->fn_oid, &types, &count);
        fmgr_info_cxt(
            scpg_postgis_function(types[argument], "bytea", &types[argument], 1, BYTEAOID),
            &site->postgis, fcinfo->flinfo->fn_mcxt);
    }
    return DatumGetByteaP(FunctionCall1(&site->postgis, PG_GETARG_DATUM(argument)));
}

static void parse_geometry(CallSite *site, Datum datum, const bytea *wkb)
{
    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, site->geometry_memory);

    site->datum = 0;
    site->is_projected = false;
    MemoryContextReset(site->geometry_memory);
    scpg_check(ctx, sc_geometry_from_wkb(ctx, (const uint8_t *)VARDATA(wkb),
                                         VARSIZE(wkb) - VARHDRSZ, &site->geometry));

    MemoryContext caller = MemoryContextSwitchTo(site->geometry_memory);
    site->datum = datumCopy(datum, false, -1);
    MemoryContextSwitchTo(caller);
}

const sc_geometry *scpg_postgis_argument_geometry(FunctionCallInfo fcinfo, int argument)
{
    CallSite *site = call_site(fcinfo);

    /*
     * Geometries are compared by content, because a TOAST pointer can be reused for another value
     * while a call site lives.
     */
    Datum datum = PointerGetDatum(PG_DETOAST_DATUM_PACKED(PG_GETARG_DATUM(argument)));
    if (site->datum != 0 && datumIsEqual(site->datum, datum, false, -1))
        return &site->geometry;

    if (site->geometry_memory == NULL)
        site->geometry_memory = AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "seacow geometry",
                                                      ALLOCSET_DEFAULT_SIZES);
    parse_geometry(site, datum, scpg_postgis_argument_wkb(fcinfo, argument));
    return &site->geometry;
}

/* A point goes without its check if there is no way back. Other geometries need it at cuts. */
static void prepare_trip(FunctionCallInfo fcinfo, int32 from, int32 to)
{
    CallSite *site = call_site(fcinfo);
    bool is_point = site->geometry.is_point;

    if (site->from_srid == from && site->to_srid == to && site->is_for_point == is_point)
        return;
    if (site->projection_memory == NULL)
        site->projection_memory = AllocSetContextCreate(
            fcinfo->flinfo->fn_mcxt, "seacow projection", ALLOCSET_DEFAULT_SIZES);
    site->from_srid = site->to_srid = 0;
    MemoryContextReset(site->projection_memory);

    MemoryContext caller = MemoryContextSwitchTo(site->projection_memory);
    sc_projection out = scpg_projection(from, to);
    sc_projection back = is_point ? scpg_optional_projection(to, from) : scpg_projection(to, from);
    MemoryContextSwitchTo(caller);

    sc_georeference own = sc_georeference_make((double[6]){0}, from, false);
    scpg_georeference_identify(&own);
    site->trip = sc_round_trip_make(out, back, own.geographic);
    site->is_for_point = is_point;
    site->from_srid = from;
    site->to_srid = to;
}

const sc_geometry *scpg_postgis_geometry_in(FunctionCallInfo fcinfo, int argument,
                                            const sc_georeference *georeference)
{
    CallSite *site = call_site(fcinfo);
    sc_geometry *geometry = &site->geometry;

    if (site->is_projected && geometry->srid != georeference->srid)
        site->datum = 0;
    (void)scpg_postgis_argument_geometry(fcinfo, argument);
    if (geometry->srid == georeference->srid)
        return geometry;

    prepare_trip(fcinfo, geometry->srid, georeference->srid);

    Datum datum = site->datum;
    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, site->geometry_memory);

    /* An error must not leave a geometry that is transformed in part. */
    site->datum = 0;
    scpg_check(ctx, sc_geometry_project(ctx, geometry, &site->trip, georeference));
    site->is_projected = true;
    site->datum = datum;
    return geometry;
}

Datum scpg_postgis_result(FunctionCallInfo fcinfo, const char *constructor, sc_bytes wkb)
{
    CallSite *site = call_site(fcinfo);

    if (!OidIsValid(site->postgis.fn_oid))
        fmgr_info_cxt(scpg_postgis_function(site->result_type, constructor, (Oid[]){BYTEAOID}, 1,
                                            site->result_type),
                      &site->postgis, fcinfo->flinfo->fn_mcxt);
    return FunctionCall1(&site->postgis, scpg_bytes_datum(wkb));
}

Oid scpg_postgis_result_type(FunctionCallInfo fcinfo)
{
    return call_site(fcinfo)->result_type;
}
