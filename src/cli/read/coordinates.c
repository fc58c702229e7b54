/* Reads coordinate variables, and turns those of time into dates. */
#include "cli/read/coordinates.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/annotations.h"
#include "cli/read/attributes.h"

/* Leaves the axis as it is if the variable does not hold `length` numbers. */
static void read_axis(GDALMDArrayH variable, size_t length, const char *path, source_axis *axis)
{
    GDALExtendedDataTypeH stored = GDALMDArrayGetDataType(variable);
    GDALDataType numeric = GDALExtendedDataTypeGetNumericDataType(stored);

    GDALExtendedDataTypeRelease(stored);
    if (numeric == GDT_Unknown || GDALMDArrayGetDimensionCount(variable) > 1 ||
        GDALMDArrayGetTotalElementsCount(variable) != length)
        return;

    GDALExtendedDataTypeH wanted = GDALExtendedDataTypeCreate(GDT_Float64);
    sc_cell_format format = variable_format(variable, SC_FLOAT64);

    axis->values = allocate(length, sizeof *axis->values);
    gdal_forget();
    if (!GDALMDArrayRead(variable, &(GUInt64){0}, &length, NULL, NULL, wanted, axis->values, NULL,
                         0))
        gdal_fail("read the coordinates of", path);
    GDALExtendedDataTypeRelease(wanted);
    for (size_t i = 0; i < length; i++)
        axis->values[i] = sc_format_apply(&format, axis->values[i]);

    annotations_add_array(&axis->attributes, variable, path);
    axis->single_precision = numeric == GDT_Float32;
    axis->units = variable_units(variable);
    if (!cf_is_time(axis->units))
        return;
    axis->calendar = attribute_text(variable, "calendar");
    axis->times =
        cf_time_decode(axis->units, axis->calendar, axis->values, length, axis->single_precision);
    if (axis->times == NULL)
        warn("axis %s of %s gets no dates: \"%s\" in the %s calendar is not understood", axis->name,
             path, axis->units, axis->calendar != NULL ? axis->calendar : "standard");
}

static void read_date(GDALDatasetH dataset, GDALMDArrayH array, source *file)
{
    char *names = attribute_text(array, "coordinates"), *name;

    while (file->date.times == NULL && (name = strsep(&names, " ")) != NULL) {
        GDALMDArrayH variable = variable_open_beside(dataset, file, name);

        if (variable == NULL)
            continue;

        /* A forecast also names the time at which it was made. */
        if (cf_is_time(variable_units(variable)) &&
            !text_equal(attribute_text(variable, "standard_name"), "forecast_reference_time")) {
            file->date = (source_axis){.name = name};
            read_axis(variable, 1, file->path, &file->date);
        }
        GDALMDArrayRelease(variable);
    }
}

void coordinates_read(GDALDatasetH dataset, GDALMDArrayH array, source *file)
{
    size_t count;
    GDALDimensionH *dimensions = GDALMDArrayGetDimensions(array, &count);

    for (int axis = 0; axis < file->shape.ndims; axis++) {
        GDALMDArrayH variable = GDALDimensionGetIndexingVariable(dimensions[axis]);

        file->axes[axis].name = gdal_text(GDALDimensionGetName(dimensions[axis]));
        if (variable != NULL) {
            read_axis(variable, (size_t)sc_box_extent(&file->shape, axis), file->path,
                      &file->axes[axis]);
            GDALMDArrayRelease(variable);
        }
    }
    GDALReleaseDimensions(dimensions, count);
    read_date(dataset, array, file);
}
