/* Reads coordinate variables, and turns those of time into dates. */
#include "cli/read/conventions.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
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
    if (!sc_cf_is_time(axis->units))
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
        if (sc_cf_is_time(variable_units(variable)) &&
            !text_equal(attribute_text(variable, "standard_name"), "forecast_reference_time")) {
            file->date = (source_axis){.name = name};
            read_axis(variable, 1, file->path, &file->date);
        }
        GDALMDArrayRelease(variable);
    }
}

/* By the CF conventions, or by the names that files without them have. NULL for any other. */
static const char *scalar_attribute(GDALMDArrayH variable, const char *name)
{
    const char *standard_name = attribute_text(variable, "standard_name");

    if (attribute_text(variable, "positive") != NULL ||
        text_is_one_of(attribute_text(variable, "axis"), "Z") ||
        text_is_one_of(standard_name, "air_pressure height depth altitude model_level_number") ||
        text_is_one_of(name, "level lev plev pressure pressure_level height depth"))
        return LEVEL_ATTRIBUTE;
    if (text_is_one_of(standard_name, "realization") ||
        text_is_one_of(name, "realization member number"))
        return MEMBER_ATTRIBUTE;
    return NULL;
}

static void read_level_and_member(GDALDatasetH dataset, GDALMDArrayH array, source *file)
{
    char *names = attribute_text(array, "coordinates");

    for (char *name; (name = strsep(&names, " ")) != NULL;) {
        GDALMDArrayH variable = variable_open_beside(dataset, file, name);
        source_axis scalar = {.name = name};

        if (variable == NULL)
            continue;

        const char *key = scalar_attribute(variable, name);
        if (key != NULL && GDALMDArrayGetDimensionCount(variable) == 0)
            read_axis(variable, 1, file->path, &scalar);
        if (scalar.values != NULL && isfinite(scalar.values[0]))
            attribute_list_put_numbers(&file->bands[0].attributes, key,
                                       scalar.single_precision ? SC_FLOAT32 : SC_FLOAT64, 1,
                                       scalar.values);
        GDALMDArrayRelease(variable);
    }
}

/* Whether the variable has this one dimension. */
static bool lies_along(GDALMDArrayH variable, GDALDimensionH dimension)
{
    size_t count;
    GDALDimensionH *its = GDALMDArrayGetDimensions(variable, &count);
    bool along = count == 1 &&
                 text_equal(GDALDimensionGetFullName(its[0]), GDALDimensionGetFullName(dimension));

    GDALReleaseDimensions(its, count);
    return along;
}

/* The one variable among `names` that lies along the dimension, or else NULL. */
static GDALMDArrayH open_only_along(GDALDatasetH dataset, const source *file, char *names,
                                    GDALDimensionH dimension)
{
    GDALMDArrayH found = NULL;
    int count = 0;

    for (char *name; (name = strsep(&names, " ")) != NULL;) {
        GDALMDArrayH variable = variable_open_beside(dataset, file, name);

        if (variable != NULL && lies_along(variable, dimension) && count++ == 0)
            found = variable;
        else if (variable != NULL)
            GDALMDArrayRelease(variable);
    }
    if (count <= 1)
        return found;
    GDALMDArrayRelease(found);
    return NULL;
}

/* GDAL misses a coordinate variable in another group, and one such as lat(y) of another name. */
static GDALMDArrayH open_coordinate(GDALDatasetH dataset, GDALMDArrayH array, const source *file,
                                    GDALDimensionH dimension)
{
    GDALMDArrayH variable = GDALDimensionGetIndexingVariable(dimension);

    if (variable == NULL)
        variable = open_only_along(dataset, file, text_or_null(GDALDimensionGetName(dimension)),
                                   dimension);
    if (variable == NULL)
        variable = open_only_along(dataset, file, attribute_text(array, "coordinates"), dimension);
    return variable;
}

/* One coordinate tells no cell size, but its two bounds do. */
static void read_only_width(GDALDatasetH dataset, const source *file, source_axis *axis)
{
    const char *name = attribute_list_text(&axis->attributes, "bounds");
    GDALMDArrayH bounds = name != NULL ? variable_open_beside(dataset, file, name) : NULL;

    if (bounds == NULL)
        return;

    GDALExtendedDataTypeH wanted = GDALExtendedDataTypeCreate(GDT_Float64);
    double ends[2];
    if (GDALMDArrayGetDimensionCount(bounds) == 2 &&
        GDALMDArrayGetTotalElementsCount(bounds) == 2 &&
        GDALMDArrayRead(bounds, (GUInt64[]){0, 0}, (size_t[]){1, 2}, NULL, NULL, wanted, ends, NULL,
                        0))
        axis->only_width = ends[1] - ends[0];
    GDALExtendedDataTypeRelease(wanted);
    GDALMDArrayRelease(bounds);
}

void coordinates_read(GDALDatasetH dataset, GDALMDArrayH array, source *file)
{
    size_t count;
    GDALDimensionH *dimensions = GDALMDArrayGetDimensions(array, &count);

    for (int number = 0; number < file->shape.ndims; number++) {
        GDALMDArrayH variable = open_coordinate(dataset, array, file, dimensions[number]);
        size_t length = (size_t)sc_box_extent(&file->shape, number);
        source_axis *axis = &file->axes[number];

        axis->name = gdal_text(GDALDimensionGetName(dimensions[number]));
        if (variable == NULL)
            continue;
        read_axis(variable, length, file->path, axis);
        GDALMDArrayRelease(variable);
        if (length == 1)
            read_only_width(dataset, file, axis);
    }
    GDALReleaseDimensions(dimensions, count);
    read_date(dataset, array, file);
    read_level_and_member(dataset, array, file);
}
