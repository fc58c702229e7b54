/* Finds which axes are x and y, and fits a transform to their coordinates. */
#include "cli/read/map_axes.h"

#include <float.h>

#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/attributes.h"
#include "cli/read/grid_mapping.h"
#include "core/ops/geography/georeference.h"

/* In cells: files round their coordinates, often to a few decimals. */
#define SPACING_TOLERANCE 0.02

#define EAST_NAMES "lon longitude"
#define NORTH_NAMES "lat latitude"
#define EAST_UNITS "degrees_east degree_east degrees_E degree_E degreesE degreeE"
#define NORTH_UNITS "degrees_north degree_north degrees_N degree_N degreesN degreeN"

typedef struct map_axis {
    const source_axis *axis;
    int64_t length;
    bool is_x, is_y, in_degrees;
    bool wraps;        /* its longitudes start anew at a seam */
    double edge, step; /* the outer edge of the first cell */
} map_axis;

static bool is_angle(const char *name, const char *units, const char *its_names,
                     const char *its_units)
{
    bool vague_units = units == NULL || text_is_one_of(units, "degrees degree deg");

    return text_is_one_of(units, its_units) || (vague_units && text_is_one_of(name, its_names));
}

static map_axis classify(const source *file, int number, GDALDimensionH dimension)
{
    const source_axis *axis = &file->axes[number];
    const char *type = GDALDimensionGetType(dimension);
    bool longitude = is_angle(axis->name, axis->units, EAST_NAMES, EAST_UNITS);
    bool latitude = is_angle(axis->name, axis->units, NORTH_NAMES, NORTH_UNITS);

    return (map_axis){.axis = axis,
                      .length = sc_box_extent(&file->shape, number),
                      .is_x = longitude || text_equal(type, GDAL_DIM_TYPE_HORIZONTAL_X) ||
                              text_is_one_of(axis->name, "x easting rlon"),
                      .is_y = latitude || text_equal(type, GDAL_DIM_TYPE_HORIZONTAL_Y) ||
                              text_is_one_of(axis->name, "y northing rlat"),
                      .in_degrees = longitude || latitude};
}

/* A float32 coordinate stands for the shortest decimal that rounds to it. */
static double coordinate(const source_axis *axis, int64_t index)
{
    double value = axis->values[index];

    for (int digits = FLT_DIG; axis->single_precision && digits < FLT_DECIMAL_DIG; digits++) {
        double decimal = strtod(CPLSPrintf("%.*g", digits, value), NULL);

        if ((float)decimal == (float)value)
            return decimal;
    }
    return value;
}

/* What to add to a coordinate so that it goes on from the first. */
static double turns_before(const map_axis *map, int64_t index)
{
    const double *values = map->axis->values;

    if (!map->wraps)
        return 0;

    double step = remainder(values[1] - values[0], SC_TURN);
    return SC_TURN * rint((values[0] + (double)index * step - values[index]) / SC_TURN);
}

static bool fits(const map_axis *map, double edge, double step)
{
    double precision = map->axis->single_precision ? FLT_EPSILON : DBL_EPSILON;

    for (int64_t i = 0; map->axis->values != NULL && i < map->length; i++) {
        double value = map->axis->values[i] + turns_before(map, i);
        double error = fabs(value - edge - ((double)i + 0.5) * step);

        if (!(error <= SPACING_TOLERANCE * fabs(step) + precision * fabs(value)))
            return false;
    }
    return true;
}

static bool fit_spacing(map_axis *map)
{
    if (map->axis->values == NULL || map->length < 2)
        return false;

    double first = coordinate(map->axis, 0);
    double last = coordinate(map->axis, map->length - 1) + turns_before(map, map->length - 1);
    map->step = (last - first) / (double)(map->length - 1);
    map->edge = first - map->step / 2;
    return map->step != 0 && fits(map, map->edge, map->step);
}

static bool fit_axis(map_axis *map)
{
    if (fit_spacing(map))
        return true;
    map->wraps = map->is_x && map->in_degrees;
    return map->wraps && fit_spacing(map);
}

static double unit_factor(const source *file, const source_axis *axis, OGRSpatialReferenceH system)
{
    double factor = grid_mapping_factor(system, axis);

    if (factor == 0)
        warn("axis %s of %s is in \"%s\", which is taken for the unit of its projection",
             axis->name, file->path, axis->units);
    return factor != 0 ? factor : 1;
}

/* Tools that cut or turn a variable copy its attributes, so the coordinates have the last word. */
static bool read_stated_transform(GDALMDArrayH array, const map_axis *rows, const map_axis *columns,
                                  double *transform)
{
    return attribute_doubles(array, TRANSFORM_ATTRIBUTE, 6, transform) &&
           fits(columns, transform[0], transform[1]) && fits(rows, transform[3], transform[5]);
}

static bool fit_transform(const source *file, map_axis *rows, map_axis *columns,
                          OGRSpatialReferenceH system, double *transform)
{
    bool turned = rows->is_x && columns->is_y;
    const map_axis *x = turned ? rows : columns, *y = turned ? columns : rows;

    if (!fit_axis(rows) || !fit_axis(columns))
        return false;

    double x_factor = unit_factor(file, x->axis, system);
    double y_factor = unit_factor(file, y->axis, system);
    memset(transform, 0, 6 * sizeof *transform);
    transform[0] = x->edge * x_factor;
    transform[turned ? 2 : 1] = x->step * x_factor;
    transform[3] = y->edge * y_factor;
    transform[turned ? 4 : 5] = y->step * y_factor;
    return true;
}

/* By its length, since HDF5 has no names for axes. */
static bool shares_last_axis(GDALMDArrayH variable, const source *file)
{
    size_t count;
    GDALDimensionH *dimensions = GDALMDArrayGetDimensions(variable, &count);
    bool shares = false;

    for (int axis = 0; axis < file->shape.ndims; axis++)
        shares |= GDALDimensionGetSize(dimensions[count - 1]) == (GUInt64)file->shape.upper[axis];
    GDALReleaseDimensions(dimensions, count);
    return shares;
}

/* As swaths and the curvilinear grids of models have. Not all name them in an attribute. */
static bool has_longitudes_by_cell(GDALDatasetH dataset, GDALMDArrayH array, const source *file)
{
    char *names = attribute_text(array, "coordinates"), *name;
    bool found = false;

    text_append(&names, " ", EAST_NAMES " Longitude");
    while (!found && (name = strsep(&names, " ")) != NULL) {
        GDALMDArrayH variable = variable_open_beside(dataset, file, name);

        if (variable == NULL)
            continue;
        found = GDALMDArrayGetDimensionCount(variable) > 1 && shares_last_axis(variable, file) &&
                is_angle(name, variable_units(variable), EAST_NAMES, EAST_UNITS);
        GDALMDArrayRelease(variable);
    }
    return found;
}

/* A file that has no x and y coordinates is no map, and needs no warning. */
static void warn_of_unfit_axes(const source *file, GDALDimensionH *dimensions)
{
    int x = -1, y = -1;
    const char *problem = "are not an evenly spaced grid";

    for (int axis = 0; axis < file->shape.ndims; axis++) {
        map_axis map = classify(file, axis, dimensions[axis]);

        x = map.is_x && map.axis->values != NULL ? axis : x;
        y = map.is_y && map.axis->values != NULL ? axis : y;
    }
    if (x < 0 || y < 0)
        return;
    if (SC_MIN(x, y) < file->shape.ndims - 2)
        problem = "are not its last two axes";
    else if (sc_box_extent(&file->shape, x) == 1 || sc_box_extent(&file->shape, y) == 1)
        problem = "need two values each to tell a cell's size";
    warn("%s gets no georeference: %s and %s %s", file->path, file->axes[y].name,
         file->axes[x].name, problem);
}

void map_axes_locate(GDALDatasetH dataset, GDALMDArrayH array, source *file)
{
    int last = file->shape.ndims - 1;

    if (last < 1)
        return;

    size_t count;
    GDALDimensionH *dimensions = GDALMDArrayGetDimensions(array, &count);
    map_axis rows = classify(file, last - 1, dimensions[last - 1]);
    map_axis columns = classify(file, last, dimensions[last]);
    OGRSpatialReferenceH system = grid_mapping_read(dataset, array, file);
    bool is_map = (rows.is_y && columns.is_x) || (rows.is_x && columns.is_y);
    bool states_system = system != NULL || file->unread_system != NULL;
    double transform[6];

    if (read_stated_transform(array, &rows, &columns, transform) ||
        (is_map && fit_transform(file, &rows, &columns, system, transform))) {
        file->georeference = sc_georeference_make(transform, 0, false);
        if (!states_system && rows.in_degrees && columns.in_degrees)
            file->system = reference_system_of_srid(SC_SRID_WGS84);
        else if (!states_system && has_longitudes_by_cell(dataset, array, file))
            warn("%s is placed by %s and %s, with no reference system; it also has %s" WARP_HINT,
                 file->path, rows.axis->name, columns.axis->name, PLACED_CELL_BY_CELL);
    } else if (has_longitudes_by_cell(dataset, array, file)) {
        warn("%s gets no georeference: it is placed by " PLACED_CELL_BY_CELL WARP_HINT, file->path);
    } else {
        warn_of_unfit_axes(file, dimensions);
    }
    if (system != NULL)
        OSRRelease(system);
    GDALReleaseDimensions(dimensions, count);
}
