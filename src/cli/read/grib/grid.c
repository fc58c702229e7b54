/* Gives coordinates to a grid's rows and columns, and makes a georeference of them. */
#include "cli/read/grib/grid.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/grib/projection.h"

/* In cells: how far ecCodes may put a point from where the georeference has it. */
#define AGREEMENT_TOLERANCE 0.05

/* GRIB 1 has angles to this many degrees, and files that were converted from it no better. */
#define ANGLE_PRECISION 0.001

enum {
    MOST_POINTS = 1 << 30,
    MOST_GAUSSIAN_PARALLELS = 8000,
    STAGGERING_FLAGS = 0x0E, /* in GRIB 2's scanning mode */
    CHECKED_POINTS = 32,
};

/* For some grids ecCodes lacks the usual key, and has only one in the message's own units. */
static double number_or_raw(grib_reader *reader, const char *key, const char *raw_key, double unit)
{
    double number = grib_number(reader, key);

    return isnan(number) ? grib_number(reader, raw_key) * unit : number;
}

static double count_rows(grib_reader *reader)
{
    return number_or_raw(reader, "Nj", "Ny", 1);
}

/* NaN where the rows differ in length. */
static double count_columns(grib_reader *reader)
{
    return number_or_raw(reader, "Ni", "Nx", 1);
}

char *grib_grid_size(grib_reader *reader)
{
    double rows = count_rows(reader), columns = count_columns(reader);

    if (isnan(rows * columns))
        return text_format("%.0fpoints", grib_required(reader, "numberOfDataPoints"));
    return text_format("%.0fx%.0f", columns, rows);
}

char *grib_grid_definition(grib_reader *reader)
{
    static const char *const keys[] = {"Ni",
                                       "Nj",
                                       "numberOfDataPoints",
                                       "scanningMode",
                                       "N",
                                       "projectionCentreFlag",
                                       "latitudeOfFirstGridPointInDegrees",
                                       "longitudeOfFirstGridPointInDegrees",
                                       "latitudeOfLastGridPointInDegrees",
                                       "longitudeOfLastGridPointInDegrees"};
    char *type = grib_text(reader, "gridType"), *definition = NULL;

    /* Any other grid has too many numbers to list, and is known by its bytes. */
    if (!text_is_one_of(type, "regular_ll regular_gg"))
        definition = grib_text(reader, "md5GridSection");
    text_append(&definition, " ", type != NULL ? type : "");
    for (size_t i = 0; i < SC_LENGTH(keys); i++) {
        double number = grib_number(reader, keys[i]);
        char text[SC_NUMBER_TEXT_BYTES];

        if (number < 0 && STARTS_WITH(keys[i], "longitude"))
            number += SC_FULL_CIRCLE;
        (void)snprintf(text, sizeof text, "%.6f", number);
        text_append(&definition, " ", text);
    }
    free(type);
    return definition;
}

/* The coordinate of the first row or column, and the step to the next; NaN if unknown. */
typedef struct spacing {
    double first, step;
} spacing;

typedef struct placing {
    grib_reader *reader;
    const char *subject, *type;
    grib_grid *grid;
    double x_direction, y_direction; /* 1 or -1 */
    spacing x, y;
} placing;

static double key(const placing *self, const char *name)
{
    return grib_number(self->reader, name);
}

/*
 * The step of `count` points that span `span` degrees. Both that and the stated step are rounded,
 * and either may be wrong. The ends decide, but a step that meets them is taken for the exact one.
 */
static double choose_step(double span, int64_t count, double stated)
{
    double steps = (double)(count - 1), around = copysign(SC_FULL_CIRCLE / (double)count, span);

    if (count == 1)
        return stated;

    double tolerance = fmin(ANGLE_PRECISION, SPACING_TOLERANCE * fabs(span) / steps);
    if (fabs(around * steps - span) <= tolerance && fabs(span) > SC_FULL_CIRCLE / 2)
        return around;
    return fabs(stated * steps - span) <= tolerance ? stated : span / steps;
}

/* As in ecCodes, a grid that passes 360 degrees starts at a negative longitude instead. */
static void space_longitudes(placing *self)
{
    double first = grib_required(self->reader, "longitudeOfFirstGridPointInDegrees");
    double span = grib_required(self->reader, "longitudeOfLastGridPointInDegrees") - first;

    if (span * self->x_direction <= 0 && self->grid->columns > 1)
        span += self->x_direction * SC_FULL_CIRCLE;

    double step = choose_step(span, self->grid->columns,
                              self->x_direction * key(self, "iDirectionIncrementInDegrees"));
    self->x =
        (spacing){first + span - step > SC_FULL_CIRCLE ? first - SC_FULL_CIRCLE : first, step};
}

static void space_latitudes(placing *self)
{
    double first = grib_required(self->reader, "latitudeOfFirstGridPointInDegrees");
    double span = grib_required(self->reader, "latitudeOfLastGridPointInDegrees") - first;

    if (span * self->y_direction <= 0 && self->grid->rows > 1)
        grib_fail(self->reader,
                  text_format("its rows run %s, but from latitude %g to %g",
                              self->y_direction > 0 ? "north" : "south", first, first + span));
    self->y = (spacing){first,
                        choose_step(span, self->grid->rows,
                                    self->y_direction * key(self, "jDirectionIncrementInDegrees"))};
}

/* The rows keep their true latitudes as coordinates, and the georeference is fitted to those. */
static void space_gaussian_latitudes(placing *self)
{
    double parallels = grib_required(self->reader, "N");
    int64_t rows = self->grid->rows, count = 2 * (int64_t)parallels, first = 0;
    int64_t stride = self->y_direction > 0 ? -1 : 1;

    if (parallels < 1 || parallels > MOST_GAUSSIAN_PARALLELS)
        grib_fail(self->reader, text_format("its Gaussian grid has N = %g", parallels));
    space_latitudes(self);

    double *all = grib_gaussian_latitudes(self->reader, (long)parallels);
    while (first + 1 < count && all[first] + all[first + 1] > 2 * self->y.first)
        first++;

    int64_t last = first + stride * (rows - 1);
    if (last < 0 || last >= count ||
        fabs(all[last] - key(self, "latitudeOfLastGridPointInDegrees")) > SC_POLE / (double)count)
        grib_fail(self->reader, "its rows do not fit the latitudes of its Gaussian grid");

    double step = rows > 1 ? (all[last] - all[first]) / (double)(rows - 1)
                           : self->y_direction * SC_POLE / parallels;
    self->y = (spacing){all[first], step};
    self->grid->y.values = allocate((size_t)rows, sizeof(double));
    for (int64_t row = 0; row < rows; row++) {
        double latitude = self->grid->y.values[row] = all[first + stride * row];

        if (fabs(latitude - all[first] - (double)row * step) > SPACING_TOLERANCE * fabs(step))
            self->y.step = NAN;
    }
    free(all);
}

static void space_angles(placing *self)
{
    space_longitudes(self);
    if (text_ends_with(self->type, "_gg"))
        space_gaussian_latitudes(self);
    else
        space_latitudes(self);
}

/* The message counts the cells across the earth's disc, and says which is under the satellite. */
static void space_satellite_view(placing *self)
{
    grib_earth earth = grib_earth_read(self->reader);
    double distance = key(self, "NrInRadiusOfEarth");
    double disc = 2 * asin(1 / distance) * (distance - 1) * earth.major;

    self->x.step = self->x_direction * disc / key(self, "dx");
    self->y.step = self->y_direction * disc * earth.minor / earth.major / key(self, "dy");
    self->x.first = (key(self, "Xo") - key(self, "XpInGridLengths")) * self->x.step;
    self->y.first = (key(self, "Yo") - key(self, "YpInGridLengths")) * self->y.step;
}

static void space_projected(placing *self, const grib_projection *projection)
{
    const double micro = 1e-6, milli = 1e-3;
    sc_point first = grib_project(projection,
                                  number_or_raw(self->reader, "longitudeOfFirstGridPointInDegrees",
                                                "longitudeOfFirstGridPoint", micro),
                                  number_or_raw(self->reader, "latitudeOfFirstGridPointInDegrees",
                                                "latitudeOfFirstGridPoint", micro));

    if (text_equal(self->type, "transverse_mercator")) {
        self->x =
            (spacing){key(self, "X1InGridLengths"), self->x_direction * key(self, "DiInMetres")};
        self->y =
            (spacing){key(self, "Y1InGridLengths"), self->y_direction * key(self, "DjInMetres")};
    } else if (text_equal(self->type, "ncep_32769")) {
        /* This rotated grid is centred on its origin, and its first point is not rotated. */
        self->x = (spacing){first.x, -2 * first.x / (double)(self->grid->columns - 1)};
        self->y = (spacing){first.y, -2 * first.y / (double)(self->grid->rows - 1)};
    } else {
        self->x = (spacing){first.x, self->x_direction *
                                         number_or_raw(self->reader, "DxInMetres", "Dx", milli)};
        self->y = (spacing){first.y, self->y_direction *
                                         number_or_raw(self->reader, "DyInMetres", "Dy", milli)};
    }
}

/* In cells, from the centre of the cell in that row and column, which count from 0. */
static double distance_to_cell(const placing *self, sc_point point, size_t row, size_t column)
{
    double x = point.x - self->x.first - (double)column * self->x.step;
    double y = point.y - self->y.first - (double)row * self->y.step;

    return hypot((self->grid->system.geographic ? remainder(x, SC_FULL_CIRCLE) : x) / self->x.step,
                 y / self->y.step);
}

/*
 * ecCodes computes the places of points with formulas of its own. They agree with PROJ's, except
 * where it departs from the standard. Version 2.28, for one, steps north and east from the first
 * point of a conic or polar grid whatever the message says.
 */
static void compare_with_eccodes(const placing *self, const grib_projection *projection)
{
    size_t rows = (size_t)self->grid->rows, columns = (size_t)self->grid->columns;
    grib_point points[CHECKED_POINTS];
    double worst = 0;

    for (size_t i = 0; i < CHECKED_POINTS; i++)
        points[i].index = (rows * columns - 1) * i / (CHECKED_POINTS - 1);
    if (!grib_locate_points(self->reader, CHECKED_POINTS, points))
        return;
    for (const grib_point *point = points; point < points + CHECKED_POINTS; point++) {
        sc_point place = grib_project(projection, point->longitude, point->latitude);
        double distance =
            distance_to_cell(self, place, point->index / columns, point->index % columns);

        /* It lists some such grids by rows and others by columns. */
        if (self->grid->by_columns)
            distance = fmin(
                distance, distance_to_cell(self, place, point->index % rows, point->index / rows));

        /* It puts what a satellite sees of space at 0, 0. */
        if (point->longitude != 0 || point->latitude != 0)
            worst = fmax(worst, distance);
    }
    if (worst > AGREEMENT_TOLERANCE)
        warn("%s is placed as the GRIB standard defines its %s grid, but ecCodes puts its points "
             "up to %.3g cells from there\nCheck it against a coastline before you rely on it.",
             self->subject, self->type, worst);
}

static bool is_spaced(const placing *self)
{
    return isfinite(self->x.first + self->y.first + self->x.step + self->y.step) &&
           self->x.step != 0 && self->y.step != 0;
}

static void name_axes(grib_grid *grid, const char *y, const char *y_units, const char *x,
                      const char *x_units)
{
    grid->y.name = y;
    grid->y.units = y_units;
    grid->x.name = x;
    grid->x.units = x_units;
}

static void place(placing *self)
{
    grib_grid *grid = self->grid;
    grib_projection projection;

    if (text_is_one_of(self->type, "regular_ll regular_gg")) {
        space_angles(self);
        name_axes(grid, "latitude", "degrees_north", "longitude", "degrees_east");
        grid->system = reference_system_of_srid(SC_SRID_WGS84);
        return;
    }
    name_axes(grid, "y", NULL, "x", NULL);
    if (!grib_projection_open(self->reader, self->type, &projection))
        return;
    grid->system = projection.system;
    if (grid->system.geographic)
        name_axes(grid, "rlat", "degrees", "rlon", "degrees");
    else
        name_axes(grid, "y", "m", "x", "m");

    if (STARTS_WITH(self->type, "rotated_"))
        space_angles(self);
    else if (text_equal(self->type, "space_view"))
        space_satellite_view(self);
    else
        space_projected(self, &projection);
    if (is_spaced(self))
        compare_with_eccodes(self, &projection);
    grib_projection_close(&projection);
}

static void fill_coordinates(source_axis *axis, spacing along, int64_t count)
{
    if (axis->values != NULL || !isfinite(along.first + (count > 1 ? along.step : 0)))
        return;
    axis->values = allocate((size_t)count, sizeof *axis->values);
    axis->values[0] = along.first;
    for (int64_t i = 1; i < count; i++)
        axis->values[i] = along.first + (double)i * along.step;
}

static void require_rows_and_columns(const placing *self)
{
    const char *what = "points that are not in rows and columns", *command = "remapnn,global_0.25";

    if (!isnan(count_columns(self->reader) * count_rows(self->reader)) &&
        key(self, "PLPresent") != 1)
        return;
    if (text_ends_with(self->type, "sh") || text_ends_with(self->type, "_bf")) {
        what = "spectral coefficients, not values at points";
        command = "sp2gp";
    } else if (strstr(self->type, "reduced") != NULL) {
        what = text_ends_with(self->type, "_gg")
                   ? "a reduced Gaussian grid, whose rows differ in length"
                   : "a reduced grid, whose rows differ in length";
        command = "setgridtype,regular";
    }
    fail("%s has %s (grid type %s)\nConvert it to a regular grid first: cdo %s IN OUT",
         self->subject, what, self->type, command);
}

static grib_grid read_grid(grib_reader *reader, const char *subject)
{
    char *type = grib_text(reader, "gridType");
    grib_grid grid = {.by_columns = grib_number(reader, "jPointsAreConsecutive") == 1,
                      .alternating = grib_number(reader, "alternativeRowScanning") == 1};
    placing self = {reader,
                    subject,
                    type != NULL ? type : "unknown",
                    &grid,
                    .x_direction = grib_number(reader, "iScansNegatively") == 1 ? -1 : 1,
                    .y_direction = grib_number(reader, "jScansPositively") == 1 ? 1 : -1,
                    .x = {NAN, NAN},
                    .y = {NAN, NAN}};

    require_rows_and_columns(&self);

    double rows = count_rows(reader), columns = count_columns(reader);
    double points = grib_required(reader, "numberOfDataPoints");
    if (rows < 1 || rows * columns != points || points < 1 || points > MOST_POINTS)
        grib_fail(reader, text_format("it has %.0f points on a grid of %.0f by %.0f", points,
                                      columns, rows));
    grid.rows = (int64_t)rows;
    grid.columns = (int64_t)columns;

    bool staggered = key(&self, "edition") == 2 &&
                     ((int)grib_required(reader, "scanningMode") & STAGGERING_FLAGS) != 0;
    if (!staggered)
        place(&self);
    fill_coordinates(&grid.y, self.y, grid.rows);
    fill_coordinates(&grid.x, self.x, grid.columns);
    if (is_spaced(&self)) {
        grid.georeference =
            sc_georeference_make((double[]){self.x.first - self.x.step / 2, self.x.step, 0,
                                            self.y.first - self.y.step / 2, 0, self.y.step},
                                 grid.system.srid, grid.system.geographic);
    } else {
        grid.system = (reference_system){0};
        warn("%s gets no georeference: seacow cannot place its %s%s grid\n"
             "cdo remapnn puts it on a longitude and latitude grid.",
             subject, staggered ? "staggered " : "", self.type);
    }
    free(type);
    return grid;
}

grib_grid grib_grid_read(grib_reader *reader, const char *subject)
{
    /* Placing a grid is slow, and the variables and files of an import mostly share one. */
    static char *last_definition;
    static grib_grid last_grid;
    char *definition = grib_grid_definition(reader);

    if (!text_equal(definition, last_definition))
        last_grid = read_grid(reader, subject);
    free(last_definition);
    last_definition = definition;
    return last_grid;
}
