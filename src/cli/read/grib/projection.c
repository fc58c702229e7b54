/*
 * Writes a grid's definition in PROJ's terms. ecCodes's own key for that, projString, lacks several
 * of these grids, and overruns a buffer in version 2.28.
 */
#include "cli/read/grib/projection.h"

#include "cli/base/text.h"

/* Codes of GRIB 2's table 3.2, and a bit of its table 3.5. */
enum {
    EARTH_WGS84 = 5,
    EARTH_OSGB36 = 9,
    CENTRED_ON_SOUTH_POLE = 128,
};

#define MICRODEGREE 1e-6

grib_earth grib_earth_read(grib_reader *reader)
{
    double radius = grib_number(reader, "radius");

    if (grib_number(reader, "earthIsOblate") != 1)
        return (grib_earth){radius, radius};
    return (grib_earth){grib_number(reader, "earthMajorAxisInMetres"),
                        grib_number(reader, "earthMinorAxisInMetres")};
}

static char *write_earth(grib_reader *reader)
{
    double shape = grib_number(reader, "shapeOfTheEarth");
    grib_earth earth = grib_earth_read(reader);

    if (shape == EARTH_WGS84 || shape == EARTH_OSGB36)
        return text_format("+datum=%s", shape == EARTH_WGS84 ? "WGS84" : "OSGB36");
    return text_format("+a=%.15g +b=%.15g", earth.major, earth.minor);
}

/* From -180 to 180, so that both editions give one system. */
static double read_longitude(grib_reader *reader, const char *key)
{
    return remainder(grib_number(reader, key), SC_FULL_CIRCLE);
}

static char *write_cone(grib_reader *reader, const char *name, double latitude, double longitude)
{
    return text_format("+proj=%s +lat_0=%.12g +lon_0=%.12g +lat_1=%.12g +lat_2=%.12g", name,
                       latitude, remainder(longitude, SC_FULL_CIRCLE),
                       grib_number(reader, "Latin1InDegrees"),
                       grib_number(reader, "Latin2InDegrees"));
}

/* GRIB 1 has no key for the latitude of true scale, which is 60 degrees towards the grid's pole. */
static char *write_polar_stereographic(grib_reader *reader)
{
    double side = grib_number(reader, "projectionCentreFlag") >= CENTRED_ON_SOUTH_POLE ? -1 : 1;
    double true_scale = grib_number(reader, "LaDInDegrees");

    side = true_scale < 0 ? -1 : side;
    return text_format("+proj=stere +lat_0=%g +lat_ts=%.12g +lon_0=%.12g", side * SC_POLE,
                       side * fabs(true_scale),
                       read_longitude(reader, "orientationOfTheGridInDegrees"));
}

/* The central meridian is free. It leaves Greenwich only if the grid would cross the map's edge. */
static char *write_mercator(grib_reader *reader)
{
    double true_scale = grib_number(reader, "LaDInDegrees");
    double parallel = 2 * M_PI * grib_earth_read(reader).major * cos(true_scale * M_PI / 180);
    double span = grib_number(reader, "DxInMetres") * (grib_number(reader, "Ni") - 1) / parallel *
                  (grib_number(reader, "iScansNegatively") == 1 ? -SC_FULL_CIRCLE : SC_FULL_CIRCLE);
    double first = read_longitude(reader, "longitudeOfFirstGridPointInDegrees");
    double centre =
        fabs(first + span) > SC_FULL_CIRCLE / 2 ? remainder(first + span / 2, SC_FULL_CIRCLE) : 0;

    return text_format("+proj=merc +lat_ts=%.12g +lon_0=%.12g", true_scale, centre);
}

static char *write_transverse_mercator(grib_reader *reader)
{
    /* The scale is a float32, which stands for a decimal such as 0.9996. */
    return text_format("+proj=tmerc +lat_0=%.12g +lon_0=%.12g +k=%.7g +x_0=%.12g +y_0=%.12g",
                       grib_number(reader, "latitudeOfReferencePointInDegrees"),
                       read_longitude(reader, "longitudeOfReferencePointInDegrees"),
                       grib_number(reader, "scaleFactorAtReferencePoint"),
                       grib_number(reader, "XRInMetres"), grib_number(reader, "YRInMetres"));
}

static char *write_rotated_pole(double south_pole_latitude, double south_pole_longitude)
{
    return text_format("+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=%.12g +lon_0=%.12g",
                       -south_pole_latitude, remainder(south_pole_longitude, SC_FULL_CIRCLE));
}

/* NULL for a type that has none here. */
static char *write_projection(grib_reader *reader, const char *type)
{
    if (text_is_one_of(type, "lambert lambert_lam"))
        return write_cone(reader, "lcc", grib_number(reader, "LaDInDegrees"),
                          grib_number(reader, "LoVInDegrees"));
    if (text_equal(type, "albers"))
        return write_cone(reader, "aea", grib_number(reader, "LaD") * MICRODEGREE,
                          grib_number(reader, "LoV") * MICRODEGREE);
    if (text_equal(type, "polar_stereographic"))
        return write_polar_stereographic(reader);
    if (text_is_one_of(type, "mercator mercator_lam"))
        return write_mercator(reader);
    if (text_equal(type, "transverse_mercator"))
        return write_transverse_mercator(reader);
    if (text_equal(type, "lambert_azimuthal_equal_area"))
        return text_format("+proj=laea +lat_0=%.12g +lon_0=%.12g",
                           grib_number(reader, "standardParallelInDegrees"),
                           read_longitude(reader, "centralLongitudeInDegrees"));
    if (text_equal(type, "space_view") && grib_number(reader, "latitudeOfSubSatellitePoint") == 0)
        return text_format("+proj=geos +lon_0=%.12g +h=%.12g",
                           read_longitude(reader, "longitudeOfSubSatellitePointInDegrees"),
                           (grib_number(reader, "NrInRadiusOfEarth") - 1) *
                               grib_earth_read(reader).major);

    /* ecCodes and the standard read an angle of rotation differently, so it is left unplaced. */
    if (text_is_one_of(type, "rotated_ll rotated_gg") &&
        grib_number(reader, "angleOfRotationInDegrees") == 0)
        return write_rotated_pole(grib_number(reader, "latitudeOfSouthernPoleInDegrees"),
                                  grib_number(reader, "longitudeOfSouthernPoleInDegrees"));
    if (text_equal(type, "ncep_32769"))
        return write_rotated_pole(grib_number(reader, "centreLatitudeInDegrees") - SC_POLE,
                                  grib_number(reader, "centreLongitudeInDegrees"));
    return NULL;
}

/* NULL if PROJ refuses the numbers, or the message lacks one of them. */
static OGRSpatialReferenceH open_system(const char *projection, const char *earth)
{
    char *definition = text_format("%s %s +no_defs", projection, earth);
    OGRSpatialReferenceH system = OSRNewSpatialReference(NULL);

    OSRSetAxisMappingStrategy(system, OAMS_TRADITIONAL_GIS_ORDER);
    if (strstr(definition, "nan") != NULL ||
        OSRImportFromProj4(system, definition) != OGRERR_NONE) {
        OSRRelease(system);
        system = NULL;
    }
    free(definition);
    return system;
}

bool grib_projection_open(grib_reader *reader, const char *grid_type, grib_projection *projection)
{
    char *definition = write_projection(reader, grid_type), *earth = write_earth(reader);
    OGRSpatialReferenceH map = definition != NULL ? open_system(definition, earth) : NULL;
    OGRSpatialReferenceH globe = open_system("+proj=longlat", earth);

    *projection = (grib_projection){0};
    if (map != NULL && globe != NULL)
        *projection = (grib_projection){reference_system_describe(map),
                                        OCTNewCoordinateTransformation(globe, map)};
    if (projection->system.srid == 0)
        projection->system.name = text_format("GRIB's %s grid", grid_type);
    if (map != NULL)
        OSRRelease(map);
    if (globe != NULL)
        OSRRelease(globe);
    free(definition);
    free(earth);
    gdal_forget();
    return projection->from_degrees != NULL;
}

void grib_projection_close(grib_projection *projection)
{
    OCTDestroyCoordinateTransformation(projection->from_degrees);
}

sc_point grib_project(const grib_projection *projection, double longitude, double latitude)
{
    sc_point point = {remainder(longitude, SC_FULL_CIRCLE), latitude};
    bool shown = OCTTransform(projection->from_degrees, 1, &point.x, &point.y, NULL);

    gdal_forget();
    return shown && isfinite(point.x + point.y) ? point : (sc_point){NAN, NAN};
}
