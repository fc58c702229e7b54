/*
 * Follows appendix F of the CF conventions. GDAL does so only in NetCDF files, only for the plain
 * form of the attribute grid_mapping, and for a rotated pole only if the Earth's size is given.
 */
#include "cli/read/conventions.h"

#include "cli/base/text.h"
#include "cli/read/attributes.h"

#define DEGREE "ANGLEUNIT[\"degree\",0.0174532925199433]"

/* PROJ's names for the projection, its central longitude and its first standard parallel. */
static const struct {
    const char *cf_name, *name, *longitude, *parallel;
} projections[] = {
    {"albers_conical_equal_area", "aea", "lon_0", "lat_1"},
    {"azimuthal_equidistant", "aeqd", "lon_0", NULL},
    {"geostationary", "geos", "lon_0", NULL},
    {"lambert_azimuthal_equal_area", "laea", "lon_0", NULL},
    {"lambert_conformal_conic", "lcc", "lon_0", "lat_1"},
    {"lambert_cylindrical_equal_area", "cea", "lon_0", "lat_ts"},
    {"mercator", "merc", "lon_0", "lat_ts"},
    {"oblique_mercator", "omerc", "lonc", NULL},
    {"orthographic", "ortho", "lon_0", NULL},
    {"polar_stereographic", "stere", "lon_0", "lat_ts"},
    {"sinusoidal", "sinu", "lon_0", NULL},
    {"stereographic", "stere", "lon_0", NULL},
    {"transverse_mercator", "tmerc", "lon_0", NULL},
    {"vertical_perspective", "nsper", "lon_0", NULL},
};

static const char *const central_longitudes[] = {"longitude_of_central_meridian",
                                                 "longitude_of_projection_origin",
                                                 "straight_vertical_longitude_from_pole"};

static const struct {
    const char *cf_name, *name;
} parameters[] = {
    {"latitude_of_projection_origin", "lat_0"},
    {"scale_factor_at_central_meridian", "k_0"},
    {"scale_factor_at_projection_origin", "k_0"},
    {"azimuth_of_central_line", "alpha"},
    {"perspective_point_height", "h"},
    {"false_easting", "x_0"},
    {"false_northing", "y_0"},
};

static double number_or(GDALMDArrayH mapping, const char *name, double otherwise)
{
    double number;

    return attribute_doubles(mapping, name, 1, &number) ? number : otherwise;
}

static const char *name_or_unknown(GDALMDArrayH mapping, const char *name)
{
    const char *text = attribute_text(mapping, name);

    return text != NULL ? text : "unknown";
}

/* WGS 84 if the mapping gives no size of the Earth, as in GDAL. */
static void set_earth(OGRSpatialReferenceH system, GDALMDArrayH mapping)
{
    double major = number_or(mapping, "semi_major_axis", number_or(mapping, "earth_radius", 0));
    double minor = number_or(mapping, "semi_minor_axis", major);
    double meridian = number_or(mapping, "longitude_of_prime_meridian", 0);

    if (major == 0) {
        OSRSetWellKnownGeogCS(system, "WGS84");
        return;
    }
    OSRSetGeogCS(system, name_or_unknown(mapping, "geographic_crs_name"),
                 name_or_unknown(mapping, "horizontal_datum_name"),
                 name_or_unknown(mapping, "reference_ellipsoid_name"), major,
                 number_or(mapping, "inverse_flattening", OSRCalcInvFlattening(major, minor)),
                 meridian == 0 ? NULL : "unknown", meridian, NULL, 0);
}

/* In the form that GDAL reads from NetCDF files and writes to them. */
static OGRSpatialReferenceH read_rotated_pole(GDALMDArrayH mapping)
{
    double latitude, longitude;

    if (!attribute_doubles(mapping, "grid_north_pole_latitude", 1, &latitude) ||
        !attribute_doubles(mapping, "grid_north_pole_longitude", 1, &longitude))
        return NULL;

    OGRSpatialReferenceH earth = OSRNewSpatialReference(NULL);
    set_earth(earth, mapping);

    const char *wkt = text_format(
        "GEOGCRS[\"Rotated_pole\","
        "BASEGEOGCRS[\"unknown\",DATUM[\"unnamed\",ELLIPSOID[\"Spheroid\",%.17g,%.17g]]],"
        "DERIVINGCONVERSION[\"Pole rotation (netCDF CF convention)\","
        "METHOD[\"Pole rotation (netCDF CF convention)\"],"
        "PARAMETER[\"Grid north pole latitude (netCDF CF convention)\",%.17g," DEGREE "],"
        "PARAMETER[\"Grid north pole longitude (netCDF CF convention)\",%.17g," DEGREE "],"
        "PARAMETER[\"North pole grid longitude (netCDF CF convention)\",%.17g," DEGREE "]],"
        "CS[ellipsoidal,2],AXIS[\"latitude\",north],AXIS[\"longitude\",east]," DEGREE "]",
        OSRGetSemiMajor(earth, NULL), OSRGetInvFlattening(earth, NULL), latitude, longitude,
        number_or(mapping, "north_pole_grid_longitude", 0));
    OSRRelease(earth);
    return OSRNewSpatialReference(wkt);
}

static void add_parameter(char **definition, const char *name, double value)
{
    text_append(definition, " ", CPLSPrintf("+%s=%.17g", name, value));
}

static char *proj_definition(GDALMDArrayH mapping, size_t kind)
{
    char *definition = text_format("+proj=%s +datum=WGS84", projections[kind].name);
    number_list parallels = attribute_numbers(mapping, "standard_parallel");
    double value;

    for (size_t i = 0; i < SC_LENGTH(central_longitudes); i++) {
        if (attribute_doubles(mapping, central_longitudes[i], 1, &value))
            add_parameter(&definition, projections[kind].longitude, value);
    }
    for (size_t i = 0; i < SC_LENGTH(parameters); i++) {
        if (attribute_doubles(mapping, parameters[i].cf_name, 1, &value))
            add_parameter(&definition, parameters[i].name, value);
    }
    if (parallels.count > 0 && projections[kind].parallel != NULL)
        add_parameter(&definition, projections[kind].parallel, parallels.items[0].value);
    if (parallels.count > 0 && text_equal(projections[kind].parallel, "lat_1"))
        add_parameter(&definition, "lat_2", parallels.items[parallels.count - 1].value);
    if (text_is_one_of(attribute_text(mapping, "sweep_angle_axis"), "x") ||
        text_is_one_of(attribute_text(mapping, "fixed_angle_axis"), "y"))
        text_append(&definition, " ", "+sweep=x");
    return definition;
}

OGRSpatialReferenceH cf_projection_read(GDALMDArrayH mapping)
{
    const char *name = attribute_text(mapping, "grid_mapping_name");
    size_t kind = 0;

    if (text_equal(name, "rotated_latitude_longitude"))
        return read_rotated_pole(mapping);
    while (kind < SC_LENGTH(projections) && !text_equal(name, projections[kind].cf_name))
        kind++;
    if (kind == SC_LENGTH(projections))
        return NULL;

    OGRSpatialReferenceH system = OSRNewSpatialReference(NULL);
    if (OSRImportFromProj4(system, proj_definition(mapping, kind)) != OGRERR_NONE) {
        OSRRelease(system);
        return NULL;
    }
    set_earth(system, mapping);
    OSRSetProjCS(system, name_or_unknown(mapping, "projected_crs_name"));
    return system;
}
