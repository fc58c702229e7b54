/* Writes dimensions and their coordinates. On a map, the georeference has the last word. */
#include "cli/export/netcdf_axes.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/reference_system.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/coordinates.h"
#include "cli/export/netcdf_attributes.h"

/* In cells. */
#define COORDINATE_TOLERANCE 0.1

typedef struct map_labels {
    const char *name, *units, *standard_name;
} map_labels;

/* CF's labels for x or y. GDAL adds those of a projection, whose unit it knows. */
static map_labels choose_labels(const export_job *job, bool is_x)
{
    static const map_labels plain[] = {{.name = "y"}, {.name = "x"}};
    static const map_labels geographic[] = {{"lat", "degrees_north", "latitude"},
                                            {"lon", "degrees_east", "longitude"}};
    static const map_labels rotated[] = {{"rlat", "degrees", "grid_latitude"},
                                         {"rlon", "degrees", "grid_longitude"}};
    bool has_rotated_pole = false;

    if (job->notes.wkt != NULL) {
        OGRSpatialReferenceH system = reference_system_open(job->notes.wkt);

        has_rotated_pole = OSRIsDerivedGeographic(system);
        OSRRelease(system);
    }
    return (has_rotated_pole                      ? rotated
            : job->tiles->georeference.geographic ? geographic
                                                  : plain)[is_x];
}

/* The type of a map axis along which only x or only y changes, and else NULL. */
static const char *find_map_axis(const selection *tiles, int axis)
{
    const double *transform = tiles->georeference.transform;
    bool is_last = axis == tiles->bounds.ndims - 1;

    if (!tiles->georeference.present || axis < tiles->bounds.ndims - 2)
        return NULL;
    if (transform[2] == 0 && transform[4] == 0)
        return is_last ? GDAL_DIM_TYPE_HORIZONTAL_X : GDAL_DIM_TYPE_HORIZONTAL_Y;
    if (transform[1] == 0 && transform[5] == 0)
        return is_last ? GDAL_DIM_TYPE_HORIZONTAL_Y : GDAL_DIM_TYPE_HORIZONTAL_X;
    return NULL;
}

static void follow_georeference(const export_job *job, int axis, bool is_x, axis_notes *noted,
                                attribute_list *attributes)
{
    const selection *tiles = job->tiles;
    size_t length = (size_t)sc_box_extent(&tiles->bounds, axis);
    double transform[6], *centres = allocate(length, sizeof *centres);
    map_labels labels = choose_labels(job, is_x);
    bool holds = noted->values != NULL;

    selection_transform(tiles, transform);

    const double *terms = transform + (is_x ? 0 : 3);
    double step = terms[axis == tiles->bounds.ndims - 1 ? 1 : 2];
    for (size_t i = 0; i < length; i++) {
        centres[i] = terms[0] + ((double)i + 0.5) * step;
        if (holds && isnan(noted->values[i]))
            noted->values[i] = centres[i];
        holds = holds && fabs(noted->values[i] - centres[i]) <= COORDINATE_TOLERANCE * fabs(step);
    }
    if (holds) {
        free(centres);
        noted->units = labels.units != NULL ? labels.units : noted->units;
    } else {
        *noted = (axis_notes){labels.name, labels.units, .values = centres};
        *attributes = (attribute_list){0};
    }
    attribute_list_put_text(attributes, "axis", is_x ? "X" : "Y");
    attribute_list_put_text(attributes, "standard_name", labels.standard_name);
}

static GDALMDArrayH write_coordinates(const export_job *job, GDALGroupH group,
                                      GDALDimensionH dimension, const axis_notes *noted)
{
    GDALExtendedDataTypeH type = GDALExtendedDataTypeCreate(GDT_Float64);
    GDALMDArrayH array = GDALGroupCreateMDArray(group, noted->name, 1, &dimension, type, NULL);
    size_t length = GDALDimensionGetSize(dimension);

    for (size_t i = 0; i < length && array != NULL; i++) {
        if (isnan(noted->values[i])) {
            warn("axis %s has positions that no source covers, and their coordinates are NaN",
                 noted->name);
            GDALMDArraySetNoDataValueAsDouble(array, NAN);
            break;
        }
    }
    if (array == NULL ||
        !GDALMDArrayWrite(array, &(GUInt64){0}, &length, NULL, NULL, type, noted->values, NULL, 0))
        gdal_fail("write", job->shown);
    GDALExtendedDataTypeRelease(type);
    return array;
}

netcdf_axes netcdf_axes_create(const export_job *job, GDALGroupH group)
{
    const selection *tiles = job->tiles;
    char *names = text_format("%s", "");
    netcdf_axes self = {0};
    axis_notes chosen[SC_MAX_DIMS];

    coordinates_choose(tiles, chosen);
    for (int axis = 0; axis < tiles->bounds.ndims; axis++) {
        axis_notes noted = chosen[axis];
        attribute_list *attributes = &self.attributes[axis];
        const char *kind = find_map_axis(tiles, axis);

        if (noted.name != NULL)
            *attributes = stored_attributes_of_axis(&job->attributes, noted.name);
        if (kind != NULL)
            follow_georeference(job, axis, text_equal(kind, GDAL_DIM_TYPE_HORIZONTAL_X), &noted,
                                attributes);
        attribute_list_put_text(attributes, "units", noted.units);
        attribute_list_put_text(attributes, "calendar", noted.calendar);
        if (noted.name == NULL || text_is_one_of(noted.name, names))
            noted.name = text_format("axis%d", axis + 1);
        text_append(&names, " ", noted.name);

        self.dimensions[axis] = GDALGroupCreateDimension(
            group, noted.name, kind, NULL, (GUInt64)sc_box_extent(&tiles->bounds, axis), NULL);
        if (self.dimensions[axis] == NULL)
            gdal_fail("write", job->shown);
        if (noted.values != NULL)
            self.variables[axis] = write_coordinates(job, group, self.dimensions[axis], &noted);
    }
    return self;
}

void netcdf_axes_finish(const export_job *job, netcdf_axes *axes)
{
    for (int axis = 0; axis < job->tiles->bounds.ndims; axis++) {
        if (axes->variables[axis] != NULL) {
            netcdf_set_attributes(job, axes->variables[axis], &axes->attributes[axis]);
            GDALMDArrayRelease(axes->variables[axis]);
        }
        GDALDimensionRelease(axes->dimensions[axis]);
    }
}
