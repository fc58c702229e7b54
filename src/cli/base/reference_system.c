/* Names reference systems by their EPSG codes, where they have one. */
#include "cli/base/reference_system.h"

#include <math.h>

#include "cli/base/text.h"

/* PROJ's confidence in a system that is equivalent and has a similar name. */
enum {
    SURE_MATCH = 90
};

static int32_t stated_code(OGRSpatialReferenceH system)
{
    const char *code = OSRGetAuthorityCode(system, NULL);

    if (code == NULL || !text_is_one_of(OSRGetAuthorityName(system, NULL), "EPSG"))
        return 0;
    return (int32_t)strtol(code, NULL, 10);
}

static bool is_in_degrees(OGRSpatialReferenceH system)
{
    return OSRIsGeographic(system) && fabs(OSRGetAngularUnits(system, NULL) * 180 - M_PI) < 1e-6;
}

static reference_system describe_as_stated(OGRSpatialReferenceH system)
{
    static const char *const options[] = {"FORMAT=WKT2_2019", "MULTILINE=NO", NULL};
    reference_system described = {0};
    char *wkt = NULL;

    if (system != NULL && OSRExportToWktEx(system, &wkt, options) == OGRERR_NONE)
        described = (reference_system){gdal_text(OSRGetName(system)), gdal_text(wkt),
                                       stated_code(system), is_in_degrees(system)};
    CPLFree(wkt);
    return described;
}

/* A copy with x before y, as in a transform. Release it. */
static OGRSpatialReferenceH with_easting_first(OGRSpatialReferenceH system)
{
    OGRSpatialReferenceH copy = OSRClone(system);

    if (OSREPSGTreatsAsNorthingEasting(copy))
        OSRSetAxes(copy, "PROJCS", "Easting", OAO_East, "Northing", OAO_North);
    OSRSetAxisMappingStrategy(copy, OAMS_TRADITIONAL_GIS_ORDER);
    return copy;
}

bool reference_system_equivalent(OGRSpatialReferenceH a, OGRSpatialReferenceH b)
{
    static const char *const options[] = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", NULL};
    OGRSpatialReferenceH first = with_easting_first(a), second = with_easting_first(b);
    bool same = OSRIsSameEx(first, second, options);

    OSRRelease(first);
    OSRRelease(second);
    return same;
}

/* Many datums share an ellipsoid, and some versions of PROJ take an unknown one for any of them. */
static bool has_known_datum(OGRSpatialReferenceH system)
{
    return !text_is_one_of(OSRGetAttrValue(system, "DATUM", 0), "unknown D_unknown");
}

OGRSpatialReferenceH reference_system_match(OGRSpatialReferenceH system, const char *authority)
{
    int count = 0, *confidence = NULL;
    OGRSpatialReferenceH *matches = OSRFindMatches(system, NULL, &count, &confidence), found = NULL;

    for (int i = 0; i < count && found == NULL; i++) {
        if (text_is_one_of(OSRGetAuthorityName(matches[i], NULL), authority) &&
            (confidence[i] >= SURE_MATCH ||
             (reference_system_equivalent(system, matches[i]) && has_known_datum(system))))
            found = OSRClone(matches[i]);
    }
    OSRFreeSRSArray(matches);
    CPLFree(confidence);
    return found;
}

/* A .prj file, for one, spells a system out and gives no code. */
static reference_system identify(OGRSpatialReferenceH system, reference_system stated)
{
    OGRSpatialReferenceH match = reference_system_match(system, "EPSG");

    if (match == NULL)
        return stated;
    stated = describe_as_stated(match);
    OSRRelease(match);
    return stated;
}

static reference_system describe_simple(OGRSpatialReferenceH system)
{
    /* Matching is slow, and files come in families. */
    static reference_system last_stated, last_identified;
    reference_system stated = describe_as_stated(system);

    if (stated.srid != 0 || stated.wkt == NULL)
        return stated;
    if (!text_equal(stated.wkt, last_stated.wkt)) {
        last_stated = stated;
        last_identified = identify(system, stated);
    }
    return last_identified;
}

/* The code of the horizontal part is the one that users' geometries have. */
static reference_system describe_compound(OGRSpatialReferenceH system)
{
    reference_system described = describe_as_stated(system);
    OGRSpatialReferenceH horizontal = OSRClone(system);

    if (OSRDemoteTo2D(horizontal, NULL) == OGRERR_NONE)
        described.srid = describe_simple(horizontal).srid;
    OSRRelease(horizontal);
    return described;
}

reference_system reference_system_describe(OGRSpatialReferenceH system)
{
    return system != NULL && OSRIsCompound(system) ? describe_compound(system)
                                                   : describe_simple(system);
}

reference_system reference_system_of_srid(int32_t srid)
{
    OGRSpatialReferenceH system = OSRNewSpatialReference(NULL);
    reference_system described = {0};

    if (srid != 0 && OSRImportFromEPSG(system, srid) == OGRERR_NONE)
        described = reference_system_describe(system);
    OSRRelease(system);
    gdal_forget();
    described.srid = srid;
    return described;
}

static bool is_compound(const reference_system *system)
{
    return system->wkt != NULL && STARTS_WITH(system->wkt, "COMPOUNDCRS");
}

bool reference_system_same(const reference_system *a, const reference_system *b)
{
    if (a->srid != b->srid)
        return false;
    if (a->srid != 0 && !(is_compound(a) && is_compound(b)))
        return true;
    return a->wkt == NULL || b->wkt == NULL || reference_system_same_wkt(a->wkt, b->wkt);
}

bool reference_system_same_wkt(const char *a, const char *b)
{
    if (text_equal(a, b))
        return true;

    OGRSpatialReferenceH first = reference_system_open(a), second = reference_system_open(b);
    bool same = reference_system_equivalent(first, second);
    OSRRelease(first);
    OSRRelease(second);
    return same;
}

OGRSpatialReferenceH reference_system_open(const char *wkt)
{
    OGRSpatialReferenceH system = OSRNewSpatialReference(wkt);

    if (system == NULL)
        gdal_fail("read the reference system", wkt);
    OSRSetAxisMappingStrategy(system, OAMS_TRADITIONAL_GIS_ORDER);
    return system;
}
