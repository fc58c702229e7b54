/* Reads what GDAL leaves out of a CF grid mapping: the units, and outside NetCDF the WKT too. */
#include "cli/read/grid_mapping.h"

#include <math.h>

#include "cli/base/text.h"
#include "cli/read/attributes.h"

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

/* The metres in "km" or "100 km"; 0 for what is no length. */
static double unit_metres(const char *units)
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
    double metres = unit_metres(axis->units);

    /* Some tools write "m" whatever the system's unit is. */
    if (system == NULL || !OSRIsProjected(system) || axis->units == NULL || metres == 1)
        return 1;
    if (text_is_one_of(axis->units, "rad radian radians")) /* a geostationary scan angle */
        return OSRGetProjParm(system, SRS_PP_SATELLITE_HEIGHT, 1, NULL);

    double factor = metres / OSRGetLinearUnits(system, NULL);
    return fabs(factor - 1) < SAME_UNIT_TOLERANCE ? 1 : factor;
}

/* CF gives these in the units of the coordinates, and GDAL has taken them for metres. */
static void convert_false_origin(OGRSpatialReferenceH system, const source *file)
{
    static const char *const parameters[] = {SRS_PP_FALSE_EASTING, SRS_PP_FALSE_NORTHING};
    double metres = unit_metres(file->axes[file->shape.ndims - 1].units);

    for (size_t i = 0; i < SC_LENGTH(parameters) && metres != 0 && metres != 1; i++) {
        double value = OSRGetProjParm(system, parameters[i], 0, NULL);

        if (value != 0)
            OSRSetNormProjParm(system, parameters[i], value * metres);
    }
}

static OGRSpatialReferenceH complete_system(OGRSpatialReferenceH system, GDALMDArrayH mapping,
                                            source *file)
{
    const char *wkt = attribute_text(mapping, "crs_wkt");
    const char *kind = attribute_text(mapping, "grid_mapping_name");

    if (wkt == NULL)
        wkt = attribute_text(mapping, "spatial_ref");
    if (system == NULL && wkt != NULL)
        system = OSRNewSpatialReference(wkt);
    if (system != NULL && wkt == NULL && OSRIsProjected(system))
        convert_false_origin(system, file);
    if (system == NULL && (wkt != NULL || kind != NULL) && !text_equal(kind, "latitude_longitude"))
        file->unread_system = text_format("its variable %s", GDALMDArrayGetName(mapping));
    return system;
}

OGRSpatialReferenceH grid_mapping_read(GDALDatasetH dataset, GDALMDArrayH array, source *file)
{
    OGRSpatialReferenceH system = GDALMDArrayGetSpatialRef(array);
    char *names = attribute_text(array, "grid_mapping"); /* "crs", or "crs: x y" */
    GDALMDArrayH mapping =
        names != NULL ? variable_open_beside(dataset, file, strsep(&names, ": ")) : NULL;

    if (mapping != NULL) {
        system = complete_system(system, mapping, file);
        GDALMDArrayRelease(mapping);
    }
    file->system = reference_system_describe(system);
    return system;
}
