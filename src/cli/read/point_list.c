/*
 * Reads a list of points twice: first to find its grid and cell type, and then to put each value in
 * its cell. The points may come in any order, so the cells are held in memory.
 */
#include "cli/read/readers.h"

#include <inttypes.h>
#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/conventions.h"
#include "cli/read/point_rows.h"
#include "cli/read/text_grid.h"
#include "core/base/mask.h"
#include "core/ops/geography/georeference.h"

/* Coordinates that differ by less than this share of their size are the same one. */
#define ROUNDING_NOISE 1e-12

enum {
    /* Any points fit some grid that is fine enough. Emptier than this, they count as scattered. */
    MOST_CELLS_PER_POINT = 1000,
    MISSING_INTEGER = INT16_MIN,
};

typedef struct grid_axis {
    double *values; /* distinct and in order, after `settle` */
    size_t count, capacity;
    double first;
    int direction; /* 1 or -1 as the file first moves on this axis, and until then 0 */
    double step, length;
} grid_axis;

typedef struct survey {
    grid_axis x, y;
    double rows;
    double points, least, greatest; /* of the values that are not missing */
    bool has_fractions, needs_float64;
} survey;

bool point_list_recognize(const char *path)
{
    GDALDriverH driver = GDALIdentifyDriverEx(path, GDAL_OF_RASTER, NULL, NULL);

    if (driver != NULL)
        return text_equal(GDALGetDriverShortName(driver), "XYZ");
    return text_is_one_of(CPLGetExtension(path), "csv tsv xyz txt") ||
           text_ends_with(path, ".csv.gz");
}

/* A column with no name holds the row numbers of R or pandas. */
static bool is_variable(const point_rows *rows, int column)
{
    return column != rows->x && column != rows->y && *rows->names[column] != '\0' &&
           point_rows_is_numeric(rows, column);
}

name_list point_list_variables(const char *path)
{
    point_rows rows = point_rows_open(path);
    name_list names = {0};

    for (int column = 0; rows.names != NULL && column < rows.columns; column++) {
        if (is_variable(&rows, column))
            name_list_add(&names, gdal_text(rows.names[column]));
    }
    point_rows_close(&rows);
    return names.count > 1 ? names : (name_list){0};
}

/* The column of the variable; or without one the only other column, or that of heights; or -1. */
static int value_column(const point_rows *rows, const char *variable)
{
    int numeric = -1, numeric_count = 0, other = -1;

    if (rows->names == NULL)
        return variable == NULL ? 2 : -1;
    for (int column = 0; column < rows->columns; column++) {
        const char *name = gdal_text(rows->names[column]);

        if (column == rows->x || column == rows->y || name == NULL)
            continue;
        if (variable != NULL ? text_equal(name, variable)
                             : text_is_one_of(name, "z height alt altitude"))
            return column;
        other = column;
        numeric = is_variable(rows, column) ? column : numeric;
        numeric_count += is_variable(rows, column);
    }
    if (variable != NULL || numeric_count > 1)
        return -1;
    return numeric_count == 1 ? numeric : other;
}

static double coordinate(point_rows *rows, int column)
{
    double value = point_rows_number(rows, column);

    if (!isfinite(value))
        fail("%s, row %" PRIu64 ": \"%s\" is not a coordinate", rows->path, rows->number,
             rows->fields[column]);
    return value;
}

static int compare_doubles(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;

    return (x > y) - (x < y);
}

static void settle(grid_axis *axis)
{
    size_t kept = 1;

    qsort(axis->values, axis->count, sizeof *axis->values, compare_doubles);

    double noise = ROUNDING_NOISE * fmax(-axis->values[0], axis->values[axis->count - 1]);
    for (size_t i = 1; i < axis->count; i++) {
        if (axis->values[i] - axis->values[kept - 1] > noise)
            axis->values[kept++] = axis->values[i];
    }
    axis->count = kept;
}

/* Dropping the repeats whenever the list is full keeps it about as long as the grid is wide. */
static void note_coordinate(grid_axis *axis, double value)
{
    if (axis->count == 0)
        axis->first = value;
    if (axis->direction == 0)
        axis->direction = compare_doubles(&value, &axis->first);
    if (axis->count == axis->capacity) {
        if (axis->count > 0)
            settle(axis);
        axis->values = sc_reserve(main_context(), axis->values, &axis->capacity,
                                  2 * axis->count + 1, sizeof value);
    }
    axis->values[axis->count++] = value;
}

static void note_value(survey *self, const point_rows *rows, int column, double value)
{
    const char *field = rows->fields[column];
    sc_number exact;

    if (!sc_double_is_precise(value) && strpbrk(field, ".,eE") == NULL &&
        text_to_number(field, &exact) && exact.floor != sc_number_of_double(value).floor)
        fail("%s, row %" PRIu64 ": %s has more digits than float64 holds", rows->path, rows->number,
             field);
    self->points++;
    self->least = fmin(self->least, value);
    self->greatest = fmax(self->greatest, value);
    self->has_fractions |= value != rint(value);
    self->needs_float64 |= !text_grid_float32_holds(field, value);
}

/*
 * The smallest gap is one step. It is rounded as the coordinates are, so the step is refined along
 * the way, before it has to bridge columns that have no point.
 */
static void fit_axis(grid_axis *axis, const char *path, const char *name)
{
    const double *values = axis->values;
    double steps = 0;

    settle(axis);
    axis->step = INFINITY;
    for (size_t i = 1; i < axis->count; i++)
        axis->step = fmin(axis->step, values[i] - values[i - 1]);
    for (size_t i = 1; i < axis->count; i++) {
        steps += rint((values[i] - values[i - 1]) / axis->step);
        axis->step = (values[i] - values[0]) / steps;
    }
    axis->length = steps + 1;

    for (size_t i = 0; i < axis->count; i++) {
        if (fabs(remainder((values[i] - values[0]) / axis->step, 1)) > SPACING_TOLERANCE)
            fail("%s is not a grid: its %s coordinates, such as %.10g, are not evenly spaced\n"
                 "gdal_grid interpolates scattered points.",
                 path, name, values[i]);
    }
}

static void place_grid(survey *self, source *file)
{
    grid_axis *x = &self->x, *y = &self->y;

    fit_axis(x, file->path, "x");
    fit_axis(y, file->path, "y");
    if (x->count == 1 || y->count == 1)
        fail("%s needs two values each of x and y to tell a cell's size", file->path);
    if (x->length * y->length > MOST_CELLS_PER_POINT * self->rows)
        fail("%s is not a grid: its points would fill under one cell in %d\n"
             "gdal_grid interpolates scattered points.",
             file->path, MOST_CELLS_PER_POINT);

    double y_step = y->direction * y->step;
    double y_first = y->values[y->direction > 0 ? 0 : y->count - 1];
    double transform[] = {x->values[0] - x->step / 2, x->step, 0, y_first - y_step / 2, 0, y_step};

    file->shape = (sc_box){2, {1, 1}, {(int64_t)y->length, (int64_t)x->length}};
    file->georeference = sc_georeference_make(transform, 0, false);
}

static sc_cell_type cell_type(const survey *self, bool has_gaps)
{
    if (self->has_fractions || self->least <= MISSING_INTEGER || self->greatest > INT16_MAX)
        return self->needs_float64 ? SC_FLOAT64 : SC_FLOAT32;
    return self->least >= 0 && self->greatest <= UINT8_MAX && !has_gaps ? SC_UINT8 : SC_INT16;
}

/* A .prj file beside the list, or else WGS 84 for longitudes and latitudes. */
static void find_system(source *file, bool in_degrees)
{
    if (!read_projection_file(file) && in_degrees)
        file->system = reference_system_of_srid(SC_SRID_WGS84);
}

static void put_cell(char *cell, sc_cell_type type, double value)
{
    double stored = isnan(value) && !sc_type_is_float(type) ? MISSING_INTEGER : value;

    GDALCopyWords(&stored, GDT_Float64, 0, cell, gdal_data_type(type), 0, 1);
}

static size_t cell_of_row(point_rows *rows, const source *file)
{
    sc_point at = {coordinate(rows, rows->x), coordinate(rows, rows->y)};
    sc_grid_point place = sc_map_to_grid(&file->georeference, at);
    int64_t position[] = {(int64_t)floor(place.row) + 1, (int64_t)floor(place.column) + 1};

    if (!sc_box_holds(&file->shape, position))
        fail("%s changed while it was read", file->path);
    return sc_box_offset(&file->shape, position);
}

static void *read_all_cells(const source *file)
{
    sc_cell_type type = file->bands[0].format.type;
    size_t count = sc_box_cells(&file->shape), size = sc_type_size(type);
    char *cells = allocate(count, size), cell[sizeof(double)];
    uint64_t *given = allocate(sc_mask_words(count), sizeof *given);
    point_rows rows = point_rows_open(file->path);
    int column = value_column(&rows, file->variable);

    do {
        size_t index = cell_of_row(&rows, file);

        put_cell(cell, type, point_rows_number(&rows, column));
        if (sc_mask_get(given, index) && memcmp(cell, cells + index * size, size) != 0)
            fail("%s, row %" PRIu64 " has another value for the point (%s, %s) of an earlier row\n"
                 "A list has one row for each cell. Give each time or level a file of its own.",
                 file->path, rows.number, rows.fields[rows.x], rows.fields[rows.y]);
        memcpy(cells + index * size, cell, size);
        sc_mask_set(given, index);
    } while (point_rows_next(&rows));

    for (size_t index = 0; index < count; index++) {
        if (sc_mask_get(given, index))
            continue;
        if (type == SC_UINT8)
            fail("%s repeats some points and lacks others", file->path);
        put_cell(cells + index * size, type, NAN);
    }
    point_rows_close(&rows);
    free(given);
    return cells;
}

static void read_box(void *cells, const source *file, int first_band, int bands, const sc_box *box,
                     void *items)
{
    size_t size = sc_type_size(file->bands[0].format.type);
    size_t row_size = (size_t)sc_box_extent(box, 1) * size;

    for (int64_t row = box->lower[0]; row <= box->upper[0]; row++) {
        size_t start = sc_box_offset(&file->shape, (int64_t[]){row, box->lower[1]});

        items = mempcpy(items, (char *)cells + start * size, row_size);
    }
}

static const source_driver driver = {.open = read_all_cells, .read = read_box, .close = free};

bool point_list_describe(source *file)
{
    point_rows rows = point_rows_open(file->path);
    survey found = {.least = INFINITY, .greatest = -INFINITY};
    int column = value_column(&rows, file->variable);

    if (column < 0)
        return false;
    do {
        double value = point_rows_number(&rows, column);

        found.rows++;
        note_coordinate(&found.x, coordinate(&rows, rows.x));
        note_coordinate(&found.y, coordinate(&rows, rows.y));
        if (!isnan(value))
            note_value(&found, &rows, column, value);
    } while (point_rows_next(&rows));
    place_grid(&found, file);
    find_system(file, rows.in_degrees);

    bool has_gaps = found.points != (double)sc_box_cells(&file->shape);
    sc_number missing = number_of_integer(MISSING_INTEGER);

    file->driver = &driver;
    file->format_name = "XYZ";
    file->block[0] = file->block[1] = 1;
    file->band_count = 1;
    file->bands = allocate(1, sizeof *file->bands);
    file->bands[0].format = sc_format_plain(cell_type(&found, has_gaps));
    if (file->bands[0].format.type == SC_INT16)
        band_add_sentinel(file->bands, &missing);

    point_rows_close(&rows);
    sc_release(main_context(), found.x.values);
    sc_release(main_context(), found.y.values);
    return true;
}
