/* Finds which axes are x and y, and fits a transform to their coordinates. */
#include "cli/read/conventions.h"

#include <float.h>
#include <math.h>

#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/attributes.h"
#include "cli/read/grid_mapping.h"
#include "cli/read/readers.h"
#include "core/ops/geography/georeference.h"

#define X_NAMES \
    "x XDim easting rlon grid_longitude projection_x_coordinate projection_x_angular_coordinate"
#define Y_NAMES \
    "y YDim northing rlat grid_latitude projection_y_coordinate projection_y_angular_coordinate"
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

static bool is_angle(const char *name, const char *standard_name, const char *units,
                     const char *its_names, const char *its_units)
{
    bool vague_units = units == NULL || STARTS_WITH_CI(units, "deg");

    return text_is_one_of(units, its_units) ||
           (vague_units &&
            (text_is_one_of(name, its_names) || text_is_one_of(standard_name, its_names)));
}

/* GDAL tells x and y by their attributes in NetCDF, but not in every format. */
static map_axis classify(const source *file, int number, GDALDimensionH dimension)
{
    const source_axis *axis = &file->axes[number];
    const char *type = GDALDimensionGetType(dimension);
    const char *standard = attribute_list_text(&axis->attributes, "standard_name");
    const char *letter = attribute_list_text(&axis->attributes, "axis");
    bool longitude = is_angle(axis->name, standard, axis->units, EAST_NAMES, EAST_UNITS);
    bool latitude = is_angle(axis->name, standard, axis->units, NORTH_NAMES, NORTH_UNITS);

    return (map_axis){.axis = axis,
                      .length = sc_box_extent(&file->shape, number),
                      .is_x = longitude || text_equal(type, GDAL_DIM_TYPE_HORIZONTAL_X) ||
                              text_is_one_of(letter, "X") || text_is_one_of(axis->name, X_NAMES) ||
                              text_is_one_of(standard, X_NAMES),
                      .is_y = latitude || text_equal(type, GDAL_DIM_TYPE_HORIZONTAL_Y) ||
                              text_is_one_of(letter, "Y") || text_is_one_of(axis->name, Y_NAMES) ||
                              text_is_one_of(standard, Y_NAMES),
                      .in_degrees = longitude || latitude};
}

/* What to add to a coordinate so that it goes on from the first. */
static double turns_before(const map_axis *map, int64_t index)
{
    const double *values = map->axis->values;

    if (!map->wraps)
        return 0;

    double step = remainder(values[1] - values[0], SC_FULL_CIRCLE);
    return SC_FULL_CIRCLE *
           rint((values[0] + (double)index * step - values[index]) / SC_FULL_CIRCLE);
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
    if (map->axis->values == NULL)
        return false;

    double first = source_axis_decimal(map->axis, 0);
    double last =
        source_axis_decimal(map->axis, map->length - 1) + turns_before(map, map->length - 1);
    map->step =
        map->length > 1 ? (last - first) / (double)(map->length - 1) : map->axis->only_width;
    map->edge = first - map->step / 2;
    return map->step != 0 && fits(map, map->edge, map->step);
}

static bool fit_axis(map_axis *map)
{
    if (fit_spacing(map))
        return true;
    map->wraps = map->is_x && map->in_degrees && map->length > 1;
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
static bool agrees(const map_axis *rows, const map_axis *columns, const double *transform)
{
    return fits(columns, transform[0], transform[1]) && fits(rows, transform[3], transform[5]);
}

/*
 * GDAL stores rows from the bottom up, and leaves GeoTransform as it was. The coordinates, which
 * it writes as if the grid were not rotated, show which way the rows go.
 */
static bool take_gdal_transform(const grid_mapping *mapping, const map_axis *rows,
                                const map_axis *columns, double *transform)
{
    double height = (double)rows->length;

    if (!mapping->has_transform)
        return false;
    memcpy(transform, mapping->transform, sizeof mapping->transform);
    if (agrees(rows, columns, transform))
        return true;
    for (int i = 0; i < 6; i += 3) {
        transform[i] += height * transform[i + 2];
        transform[i + 2] = -transform[i + 2];
    }
    return fits(columns, mapping->transform[0], transform[1]) &&
           fits(rows, transform[3], transform[5]);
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

/* False if the last two axes are no evenly spaced map. */
static bool find_transform(GDALMDArrayH array, const source *file, const grid_mapping *mapping,
                           map_axis *rows, map_axis *columns, double *transform)
{
    bool is_map = (rows->is_y && columns->is_x) || (rows->is_x && columns->is_y);
    bool rotated = mapping->transform[2] != 0 || mapping->transform[4] != 0;

    if (attribute_doubles(array, TRANSFORM_ATTRIBUTE, 6, transform) &&
        agrees(rows, columns, transform))
        return true;
    if (rotated && take_gdal_transform(mapping, rows, columns, transform))
        return true;
    if (is_map && fit_transform(file, rows, columns, mapping->system, transform))
        return true;

    /* With no coordinates to check it by, GeoTransform is for rows of y and columns of x. */
    return !rows->is_x && !columns->is_y && rows->is_y == columns->is_x &&
           take_gdal_transform(mapping, rows, columns, transform);
}

/* By its length, since HDF5 has no names for axes. */
static bool shares_last_axis(GDALMDArrayH variable, const source *file)
{
    size_t count;
    GDALDimensionH *dimensions = GDALMDArrayGetDimensions(variable, &count);
    bool shares = false;

    for (int axis = 0; axis < file->shape.ndims && count > 0; axis++)
        shares |= GDALDimensionGetSize(dimensions[count - 1]) == (GUInt64)file->shape.upper[axis];
    GDALReleaseDimensions(dimensions, count);
    return shares;
}

static bool is_axis_name(const source *file, const char *name)
{
    for (int axis = 0; axis < file->shape.ndims; axis++) {
        if (text_equal(file->axes[axis].name, name))
            return true;
    }
    return false;
}

/*
 * Swaths, stations, meshes and the curvilinear grids of models have a variable of longitudes that
 * is no axis. Not all name it in an attribute, and an HDF-EOS swath may have it for fewer cells.
 * Returns its path, or NULL.
 */
static const char *find_longitudes(GDALDatasetH dataset, GDALMDArrayH array, const source *file)
{
    char *names = attribute_text(array, "coordinates"), *name;
    bool is_swath =
        STARTS_WITH(file->variable, "swaths/") || STARTS_WITH(file->variable, "HDFEOS/SWATHS/");
    const char *found = NULL;

    text_append(&names, " ", EAST_NAMES " Longitude Lon LON lons nav_lon");
    while (found == NULL && (name = strsep(&names, " ")) != NULL) {
        GDALMDArrayH variable =
            is_axis_name(file, name) ? NULL : variable_open_beside(dataset, file, name);

        if (variable == NULL)
            continue;
        if ((is_swath || shares_last_axis(variable, file)) &&
            (text_equal(attribute_text(variable, "standard_name"), "longitude") ||
             is_angle(name, NULL, variable_units(variable), EAST_NAMES " lons nav_lon",
                      EAST_UNITS)))
            found = text_or_null(GDALMDArrayGetFullName(variable) + 1);
        GDALMDArrayRelease(variable);
    }
    return found;
}

/* False if the variable has no x and y coordinates. */
static bool warn_of_unfit_axes(const source *file, GDALDimensionH *dimensions)
{
    int x = -1, y = -1;
    const char *problem = "are not an evenly spaced grid";

    for (int axis = 0; axis < file->shape.ndims; axis++) {
        map_axis map = classify(file, axis, dimensions[axis]);

        x = map.is_x && map.axis->values != NULL ? axis : x;
        y = map.is_y && map.axis->values != NULL ? axis : y;
    }
    if (x < 0 || y < 0)
        return false;
    if (SC_MIN(x, y) < file->shape.ndims - 2)
        problem = "are not its last two axes";
    else if (sc_box_extent(&file->shape, x) == 1 || sc_box_extent(&file->shape, y) == 1)
        problem = "need two values each to tell a cell's size";
    warn("%s gets no georeference: %s and %s %s", file->path, file->axes[y].name,
         file->axes[x].name, problem);
    return true;
}

/* GDAL's raster interface knows how some missions' HDF products are placed. False if not. */
static bool place_as_raster(source *file)
{
    int last = file->shape.ndims - 1;
    GDALDatasetH dataset =
        text_is_one_of(file->format_name, "HDF4 HDF5") ? raster_open_variable(file) : NULL;

    if (dataset == NULL)
        return false;
    if (GDALGetRasterXSize(dataset) == sc_box_extent(&file->shape, last) &&
        GDALGetRasterYSize(dataset) == sc_box_extent(&file->shape, last - 1))
        raster_place(dataset, file);
    GDALClose(dataset);
    return file->georeference.present;
}

/* Some conventions give the grid in the file's attributes, and GMT's first format in variables. */
static void warn_of_other_convention(GDALDatasetH dataset, const source *file)
{
    static const char *const names[] = {"XORIG", "MAP_PROJ", "geospatial_lon_min",
                                        "westernmost_longitude", "Westernmost Longitude"};
    GDALMDArrayH range = variable_open_beside(dataset, file, "x_range");
    const char *found = range != NULL ? "variable x_range" : NULL;

    if (range != NULL)
        GDALMDArrayRelease(range);
    for (size_t i = 0; i < SC_LENGTH(names) && file->shape.ndims > 1; i++) {
        if (attribute_list_find(&file->attributes, names[i]) != NULL)
            found = text_format("attribute %s", names[i]);
    }
    if (found != NULL)
        warn("%s gets no georeference: its %s is part of a convention that is not read\n"
             "seacow_set_transform gives the tiles one.",
             file->path, found);
}

/* A variable for which none of this holds is no map, and needs no warning. */
static void explain_no_transform(GDALDatasetH dataset, GDALMDArrayH array, source *file,
                                 GDALDimensionH *dimensions)
{
    const char *longitudes = find_longitudes(dataset, array, file);
    bool may_be_map = file->shape.ndims > 1;

    if (longitudes != NULL)
        warn("%s gets no georeference: it is placed by " PLACED_CELL_BY_CELL
             "\nThe longitudes are its variable %s.%s",
             file->path, longitudes, may_be_map ? WARP_HINT : "");
    else if (may_be_map && warn_of_unfit_axes(file, dimensions))
        return;
    else if (file->system.wkt != NULL || file->unread_system != NULL)
        warn("%s gets no georeference: %s has a reference system, but no x and y coordinates",
             file->path, file->variable);
    else if (!may_be_map || !place_as_raster(file))
        warn_of_other_convention(dataset, file);
}

/*
 * A file may name one system and give its axes in another, as after a reprojection that kept the
 * attributes. The units of the axes decide.
 */
static void drop_unfit_system(grid_mapping *mapping, const map_axis *rows, const map_axis *columns,
                              source *file)
{
    if (mapping->system == NULL)
        return;

    const char *units = columns->axis->units;
    bool angles = rows->in_degrees && columns->in_degrees && units != NULL;
    if (OSRIsProjected(mapping->system) && angles) {
        OGRSpatialReferenceH geographic = OSRCloneGeogCS(mapping->system);

        OSRRelease(mapping->system);
        mapping->system = geographic;
    } else if (OSRIsGeographic(mapping->system) && grid_mapping_metres(units) != 0 &&
               columns->is_x && columns->axis->values != NULL &&
               fabs(columns->axis->values[columns->length - 1]) > 2 * SC_FULL_CIRCLE) {
        OSRRelease(mapping->system);
        mapping->system = NULL;
        file->unread_system = text_format("its grid mapping, which is not for axes in %s", units);
    }
}

static void place(GDALDatasetH dataset, GDALMDArrayH array, source *file,
                  GDALDimensionH *dimensions)
{
    int last = file->shape.ndims - 1;
    grid_mapping mapping = grid_mapping_read(dataset, array, file);
    map_axis rows = classify(file, last - 1, dimensions[last - 1]);
    map_axis columns = classify(file, last, dimensions[last]);
    double transform[6];

    drop_unfit_system(&mapping, &rows, &columns, file);
    file->system = reference_system_describe(mapping.system);
    if (find_transform(array, file, &mapping, &rows, &columns, transform))
        file->georeference = sc_georeference_make(transform, 0, false);
    if (mapping.system != NULL)
        OSRRelease(mapping.system);
    if (!file->georeference.present || mapping.system != NULL || file->unread_system != NULL)
        return;

    if (rows.in_degrees && columns.in_degrees)
        file->system = reference_system_of_srid(SC_SRID_WGS84);
    else if (mapping.absent_variable != NULL)
        file->unread_system =
            text_format("its variable %s, which it lacks", mapping.absent_variable);
    else if (find_longitudes(dataset, array, file) != NULL)
        warn("%s is placed by %s and %s, with no reference system; it also has %s" WARP_HINT,
             file->path, rows.axis->name, columns.axis->name, PLACED_CELL_BY_CELL);
}

void map_axes_locate(GDALDatasetH dataset, GDALMDArrayH array, source *file)
{
    size_t count;
    GDALDimensionH *dimensions = GDALMDArrayGetDimensions(array, &count);

    if (count >= 2)
        place(dataset, array, file, dimensions);
    if (!file->georeference.present)
        explain_no_transform(dataset, array, file, dimensions);
    GDALReleaseDimensions(dimensions, count);
}
