/* Searches spatial_ref_sys by what its rows mean, and adds rows to it. */
#include "cli/base/spatial_ref_sys.h"

#include "cli/base/database.h"
#include "cli/base/reference_system.h"
#include "cli/base/text.h"
#include "client/sources.h"

enum {
    FIRST_SRID = 910000,         /* of those that seacow_import_add_system gives */
    MAX_DEFINITION_BYTES = 2048, /* the length of the columns srtext and proj4text */
};

/* NULL without PostGIS. */
static const char *find_table(void)
{
    const char *schema = database_extension_schema("postgis");

    return schema != NULL ? text_format("%s.spatial_ref_sys", schema) : NULL;
}

static bool is_allowed(const char *table, const char *privilege)
{
    return database_value("SELECT 1 FROM pg_extension WHERE extname = 'postgis' AND CASE WHEN "
                          "has_schema_privilege(extnamespace, 'USAGE') "
                          "THEN has_table_privilege($1::text, $2::text) END",
                          WITH(table, privilege)) != NULL;
}

/* From the fields srtext and proj4text, which come first. NULL if GDAL reads neither. */
static OGRSpatialReferenceH open_row(const PGresult *rows, int row)
{
    OGRSpatialReferenceH system = OSRNewSpatialReference(NULL);
    char *wkt = PQgetvalue(rows, row, 0);

    CPLPushErrorHandler(CPLQuietErrorHandler);
    if (OSRImportFromWkt(system, &wkt) != OGRERR_NONE &&
        OSRImportFromProj4(system, PQgetvalue(rows, row, 1)) != OGRERR_NONE) {
        OSRRelease(system);
        system = NULL;
    }
    CPLPopErrorHandler();
    return system;
}

static int32_t srid_of(const char *text)
{
    return text != NULL ? (int32_t)strtol(text, NULL, 10) : 0;
}

/* PostGIS ships ESRI's systems too. Asking PROJ for the code is faster than reading each row. */
static int32_t find_shipped_row(const char *table, OGRSpatialReferenceH system)
{
    OGRSpatialReferenceH match = reference_system_match(system, "ESRI");

    if (match == NULL)
        return 0;

    char *srid = database_value(
        text_format("SELECT min(srid) FROM %s WHERE auth_name = 'ESRI' AND auth_srid::text = $1",
                    table),
        WITH(OSRGetAuthorityCode(match, NULL)));
    OSRRelease(match);
    return srid_of(srid);
}

static int32_t find_added_row(const char *table, OGRSpatialReferenceH system)
{
    PGresult *rows = database_rows(
        text_format("SELECT srtext, proj4text, srid FROM %s WHERE srid >= %d "
                    "OR coalesce(auth_name, '') NOT IN ('EPSG', 'ESRI') ORDER BY srid",
                    table, FIRST_SRID),
        NO_VALUES);
    int32_t srid = 0;

    for (int row = 0; row < PQntuples(rows) && srid == 0; row++) {
        OGRSpatialReferenceH other = open_row(rows, row);

        if (other == NULL)
            continue;
        if (reference_system_equivalent(system, other))
            srid = srid_of(PQgetvalue(rows, row, 2));
        OSRRelease(other);
    }
    PQclear(rows);
    return srid;
}

/* NULL unless that form of WKT says all about the system, and fits its column. */
static char *try_srtext(OGRSpatialReferenceH system, const char *form)
{
    const char *options[] = {form, "MULTILINE=NO", NULL};
    char *wkt = NULL, *kept = NULL;

    if (OSRExportToWktEx(system, &wkt, options) == OGRERR_NONE &&
        strlen(wkt) <= MAX_DEFINITION_BYTES) {
        OGRSpatialReferenceH again = OSRNewSpatialReference(wkt);

        if (again != NULL && reference_system_equivalent(system, again))
            kept = gdal_text(wkt);
        OSRRelease(again);
    }
    CPLFree(wkt);
    return kept;
}

static int32_t add_row(OGRSpatialReferenceH system)
{
    char *proj4 = NULL;

    /* More clients read the first version of WKT, but it cannot describe a rotated pole. */
    CPLPushErrorHandler(CPLQuietErrorHandler);
    char *srtext = try_srtext(system, "FORMAT=WKT1");
    if (srtext == NULL)
        srtext = try_srtext(system, "FORMAT=WKT2_2019");
    (void)OSRExportToProj4(system, &proj4);
    CPLPopErrorHandler();

    char *srid = NULL, *proj4text = gdal_text(proj4);
    CPLFree(proj4);
    if (srtext != NULL)
        srid = database_value(
            database_sql("SELECT @extschema@.seacow_import_add_system($1::text, $2::text)"),
            WITH(srtext, proj4text));
    return srid_of(srid);
}

static int32_t find_or_add(const char *table, OGRSpatialReferenceH system, const char **obstacle)
{
    int32_t srid = find_added_row(table, system);

    if (srid == 0)
        srid = find_shipped_row(table, system);
    if (srid != 0)
        return srid;
    *obstacle = "this role may not insert into spatial_ref_sys";
    if (!is_allowed(table, "INSERT"))
        return 0;

    /* Another import may be adding the same system. Its row shows once that has committed. */
    database_run("SELECT pg_advisory_xact_lock(hashtext('seacow spatial_ref_sys'), 0)", NO_VALUES);
    srid = find_added_row(table, system);
    *obstacle = "its definition does not fit into spatial_ref_sys";
    return srid != 0 ? srid : add_row(system);
}

int32_t spatial_ref_sys_register(const char *wkt, const char **obstacle)
{
    OGRSpatialReferenceH system = reference_system_open(wkt);
    const char *table = find_table();
    int32_t srid = 0;

    if (OSRIsCompound(system))
        OSRDemoteTo2D(system, NULL);
    if (!OSRIsGeographic(system) && !OSRIsProjected(system))
        *obstacle = "it is a local one, with no place on the globe";
    else if (table == NULL)
        *obstacle = "the database does not have PostGIS, whose spatial_ref_sys would number it";
    else if (!is_allowed(table, "SELECT"))
        *obstacle = "this role may not read spatial_ref_sys";
    else
        srid = find_or_add(table, system, obstacle);
    OSRRelease(system);
    return srid;
}

/* A user's own row may have a number that EPSG has since given to another system. */
const char *spatial_ref_sys_wkt(int32_t srid)
{
    const char *wkt = reference_system_of_srid(srid).wkt;
    const PGresult *row = client_spatial_ref_sys(database(), srid, wkt != NULL);
    OGRSpatialReferenceH system = row != NULL ? open_row(row, 0) : NULL;

    if (system != NULL) {
        wkt = reference_system_describe(system).wkt;
        OSRRelease(system);
    }
    return wkt;
}

reference_system spatial_ref_sys_describe(int32_t srid)
{
    const char *wkt = spatial_ref_sys_wkt(srid);
    reference_system described = {0};

    if (wkt != NULL) {
        OGRSpatialReferenceH system = reference_system_open(wkt);

        described = reference_system_describe(system);
        OSRRelease(system);
    }
    described.srid = srid;
    return described;
}
