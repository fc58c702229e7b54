/* Takes coordinates from the sources where they still hold, and else from the georeference. */
#include "cli/export/netcdf_axes.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/text.h"
#include "core/ops/geography/georeference.h"

/* In cells. */
#define COORDINATE_TOLERANCE 0.1

void netcdf_set_text(GDALMDArrayH array, const char *name, const char *value)
{
    if (value == NULL)
        return;

    GDALExtendedDataTypeH type = GDALExtendedDataTypeCreateString(0);
    GDALAttributeH attribute = GDALMDArrayCreateAttribute(array, name, 0, NULL, type, NULL);
    if (attribute != NULL) {
        GDALAttributeWriteString(attribute, value);
        GDALAttributeRelease(attribute);
    }
    GDALExtendedDataTypeRelease(type);
}

static void follow_georeference(const selection *tiles, int axis, axis_notes *noted)
{
    bool is_x = axis == tiles->bounds.ndims - 1, geographic = tiles->georeference.geographic;
    size_t length = (size_t)sc_box_extent(&tiles->bounds, axis);
    double transform[6], *centres = allocate(length, sizeof *centres);
    bool holds = noted->values != NULL;

    selection_transform(tiles, transform);

    double edge = transform[is_x ? 0 : 3], step = transform[is_x ? 1 : 5];
    for (size_t i = 0; i < length; i++) {
        centres[i] = edge + ((double)i + 0.5) * step;
        holds = holds && fabs(noted->values[i] - centres[i]) <= COORDINATE_TOLERANCE * fabs(step);
    }
    if (!holds && geographic)
        *noted = (axis_notes){is_x ? "lon" : "lat", is_x ? "degrees_east" : "degrees_north",
                              .values = centres};
    else if (!holds)
        *noted = (axis_notes){is_x ? "x" : "y", .values = centres};
    else
        free(centres);
}

static void write_coordinates(const export_job *job, GDALGroupH group, GDALDimensionH dimension,
                              const axis_notes *noted)
{
    GDALExtendedDataTypeH type = GDALExtendedDataTypeCreate(GDT_Float64);
    GDALMDArrayH array = GDALGroupCreateMDArray(group, noted->name, 1, &dimension, type, NULL);
    size_t length = GDALDimensionGetSize(dimension);

    if (array == NULL)
        gdal_fail("write", job->shown);
    if (noted->units != NULL)
        GDALMDArraySetUnit(array, noted->units);
    netcdf_set_text(array, "calendar", noted->calendar);
    if (!GDALMDArrayWrite(array, &(GUInt64){0}, &length, NULL, NULL, type, noted->values, NULL, 0))
        gdal_fail("write", job->shown);
    GDALMDArrayRelease(array);
    GDALExtendedDataTypeRelease(type);
}

void netcdf_create_axes(const export_job *job, GDALGroupH group, GDALDimensionH *dimensions)
{
    const selection *tiles = job->tiles;
    int ndims = tiles->bounds.ndims;
    bool upright = tiles->georeference.present && sc_georeference_is_upright(&tiles->georeference);
    char *names = text_format("%s", "");

    for (int axis = 0; axis < ndims; axis++) {
        axis_notes noted = notes_fetch_axis(tiles, axis);
        const char *kind = NULL;

        if (upright && axis >= ndims - 2) {
            follow_georeference(tiles, axis, &noted);
            kind = axis == ndims - 1 ? GDAL_DIM_TYPE_HORIZONTAL_X : GDAL_DIM_TYPE_HORIZONTAL_Y;
        }
        if (noted.name == NULL || text_is_one_of(noted.name, names))
            noted.name = text_format("axis%d", axis + 1);
        text_append(&names, " ", noted.name);

        dimensions[axis] = GDALGroupCreateDimension(
            group, noted.name, kind, NULL, (GUInt64)sc_box_extent(&tiles->bounds, axis), NULL);
        if (dimensions[axis] == NULL)
            gdal_fail("write", job->shown);
        if (noted.values != NULL)
            write_coordinates(job, group, dimensions[axis], &noted);
    }
}
