/* Finds a variable's reference system in each of the ways in which files state one. */
#include "cli/read/grid_mapping.h"

#include <math.h>

#include "cli/base/text.h"
#include "cli/read/attributes.h"
#include "cli/read/conventions.h"
#include "core/ops/geography/georeference.h"

/* Files say "foot" for the survey foot too, which differs by two parts in a million. */
#define SAME_UNIT_TOLERANCE 1e-5

static const struct {
    const char *names;
    double metres;
} lengths[] = {
    {"m meter meters metre metres", 1},
    {"km kilometer kilometers kilometre kilometres", 1000},
    {"ft foot feet", 0.3048},
    {"US_survey_foot US_survey_feet", 1200.0 / 3937},
};

double grid_mapping_metres(const char *units)
{
    if (units == NULL)
        return 0;

    char *name;
    double count = CPLStrtod(units, &name);
    for (size_t i = 0; i < SC_LENGTH(lengths); i++) {
        if (text_is_one_of(name + strspn(name, " "), lengths[i].names))
            return (name != units ? count : 1) * lengths[i].metres;
    }
    return 0;
}

double grid_mapping_factor(OGRSpatialReferenceH system, const source_axis *axis)
{
    double metres = grid_mapping_metres(axis->units);

    /* Some tools write "m" whatever the system's unit is. */
    if (system == NULL || !OSRIsProjected(system) || axis->units == NULL || metres == 1)
        return 1;
    if (text_is_one_of(axis->units, "rad radian radians")) /* a geostationary scan angle */
        return OSRGetProjParm(system, SRS_PP_SATELLITE_HEIGHT, 1, NULL);
    if (text_is_one_of(axis->units, "microradian microradians urad"))
        return OSRGetProjParm(system, SRS_PP_SATELLITE_HEIGHT, 1, NULL) * 1e-6;

    double factor = metres / OSRGetLinearUnits(system, NULL);
    return fabs(factor - 1) < SAME_UNIT_TOLERANCE ? 1 : factor;
}

/* CF gives these in the units of the coordinates, and they have been taken for metres. */
static void convert_false_origin(OGRSpatialReferenceH system, const source *file)
{
    static const char *const parameters[] = {SRS_PP_FALSE_EASTING, SRS_PP_FALSE_NORTHING};
    double metres = grid_mapping_metres(file->axes[file->shape.ndims - 1].units);

    for (size_t i = 0; i < SC_LENGTH(parameters) && metres != 0 && metres != 1; i++) {
        double value = OSRGetProjParm(system, parameters[i], 0, NULL);

        if (value != 0)
            OSRSetNormProjParm(system, parameters[i], value * metres);
    }
}

/* The system that one of the attributes spells out, or NULL. `owner` is for messages. */
static OGRSpatialReferenceH read_spelled_system(const attribute_list *attributes, const char *owner,
                                                source *file)
{
    /* The first two are CF's and GDAL's. The others may hold anything, and count if they parse. */
    enum {
        WKT_NAMES = 2
    };
    static const char *const names[] = {"crs_wkt",   "spatial_ref", "esri_pe_string", "proj:wkt2",
                                        "proj:code", "proj:epsg",   "epsg_code",      "epsg",
                                        "crs",       "proj4",       "proj4_params",   "proj4text"};

    for (size_t i = 0; i < SC_LENGTH(names); i++) {
        const char *text = attribute_list_text(attributes, names[i]);
        OGRSpatialReferenceH system = text != NULL ? gdal_parse_system(text) : NULL;

        if (system != NULL)
            return system;
        if (text != NULL && i < WKT_NAMES)
            file->unread_system = owner;
    }
    return NULL;
}

/* A file that names no datum and has the ellipsoid of WGS 84 means that datum. */
static void recognize_wgs84(OGRSpatialReferenceH system)
{
    if (!OSRIsDerivedGeographic(system) && OSRGetPrimeMeridian(system, NULL) == 0 &&
        OSRGetSemiMajor(system, NULL) == SRS_WGS84_SEMIMAJOR &&
        fabs(OSRGetInvFlattening(system, NULL) - SRS_WGS84_INVFLATTENING) < 5e-7)
        OSRSetWellKnownGeogCS(system, "WGS84");
}

/* `found` has the system that GDAL read from this variable, if any. */
static void read_mapping(GDALMDArrayH variable, source *file, grid_mapping *found)
{
    const char *owner = text_format("its variable %s", GDALMDArrayGetName(variable));
    const char *kind = attribute_text(variable, "grid_mapping_name");
    attribute_list attributes = {0};

    annotations_add_array(&attributes, variable, file->path);

    bool by_parameters = attribute_list_find(&attributes, "crs_wkt") == NULL &&
                         attribute_list_find(&attributes, "spatial_ref") == NULL;
    if (found->system == NULL) {
        found->system = read_spelled_system(&attributes, owner, file);
        by_parameters = found->system == NULL;
    }
    if (found->system == NULL)
        found->system = cf_projection_read(variable);
    if (found->system != NULL && by_parameters && OSRIsProjected(found->system))
        convert_false_origin(found->system, file);
    if (found->system != NULL && by_parameters &&
        attribute_list_find(&attributes, "horizontal_datum_name") == NULL)
        recognize_wgs84(found->system);
    if (kind != NULL && !text_equal(kind, "latitude_longitude"))
        file->unread_system = owner;

    char **numbers = CSLTokenizeString2(attribute_text(variable, "GeoTransform"), " ,", 0);
    found->has_transform = CSLCount(numbers) == 6;
    for (int i = 0; i < 6 && found->has_transform; i++)
        found->transform[i] = CPLAtof(numbers[i]);
    if (!found->has_transform)
        found->has_transform = attribute_doubles(variable, "GeoTransform", 6, found->transform);
    CSLDestroy(numbers);
}

/*
 * In the extended form, as in "wgs: lat lon osgb: x y", each mapping is followed by the coordinates
 * that it is for. This takes the one for the last axis, or else the first.
 */
static const char *choose_mapping(char *text, const source *file)
{
    const char *first = NULL, *current = NULL;

    while (*(text += strspn(text, " :")) != '\0') {
        size_t length = strcspn(text, " :");
        const char *word = text_format("%.*s", (int)length, text);

        text += length + strspn(text + length, " ");
        if (*text == ':' || first == NULL)
            current = word;
        else if (text_equal(word, file->axes[file->shape.ndims - 1].name))
            return current;
        first = first != NULL ? first : word;
    }
    return first;
}

/* xarray's operations drop the attribute grid_mapping, and keep the variable as a coordinate. */
static const char *mapping_among_coordinates(GDALMDArrayH array)
{
    char *names = attribute_text(array, "coordinates"), *name;

    while ((name = strsep(&names, " ")) != NULL && !text_is_one_of(name, "spatial_ref crs"))
        continue;
    return name;
}

/* GeoZarr has the numbers in the order of a matrix, and may place the centre of the first cell. */
static bool read_geozarr_transform(GDALMDArrayH array, double *transform)
{
    bool by_centre = text_equal(attribute_text(array, "spatial:registration"), "node");
    double matrix[6];

    if (!attribute_doubles(array, "spatial:transform", 6, matrix))
        return false;
    for (int i = 0; i < 6; i += 3) {
        transform[i] = matrix[i + 2] - (by_centre ? (matrix[i] + matrix[i + 1]) / 2 : 0);
        transform[i + 1] = matrix[i];
        transform[i + 2] = matrix[i + 1];
    }
    return true;
}

/* HDF-EOS has no datums, and gives longitude and latitude not even an ellipsoid. */
static void settle_eos_system(grid_mapping *found, source *file)
{
    if (OSRIsGeographic(found->system)) {
        OSRImportFromEPSG(found->system, SC_SRID_WGS84);
    } else if (OSRIsProjected(found->system)) {
        recognize_wgs84(found->system);
    } else {
        OSRRelease(found->system);
        found->system = NULL;
        file->unread_system = "its StructMetadata";
    }
}

grid_mapping grid_mapping_read(GDALDatasetH dataset, GDALMDArrayH array, source *file)
{
    char *stated = attribute_text(array, "grid_mapping");
    const char *name =
        stated != NULL ? choose_mapping(stated, file) : mapping_among_coordinates(array);
    GDALMDArrayH variable = name != NULL ? variable_open_beside(dataset, file, name) : NULL;
    grid_mapping found = {.system = eos_grid_read(dataset, file)};

    if (found.system == NULL && (stated == NULL || strchr(stated, ':') == NULL))
        found.system = GDALMDArrayGetSpatialRef(array);
    if (variable != NULL) {
        read_mapping(variable, file, &found);
        GDALMDArrayRelease(variable);
    }
    if (!found.has_transform)
        found.has_transform = read_geozarr_transform(array, found.transform);
    if (found.system == NULL)
        found.system = read_spelled_system(&file->bands[0].attributes, "its attributes", file);
    if (found.system == NULL)
        found.system = read_spelled_system(&file->attributes, "its attributes", file);

    if (found.system != NULL &&
        (STARTS_WITH(file->variable, "eos_grids/") || STARTS_WITH(file->variable, "HDFEOS/GRIDS/")))
        settle_eos_system(&found, file);
    if (found.system != NULL)
        file->unread_system = NULL;
    found.absent_variable = variable == NULL ? name : NULL;
    return found;
}
