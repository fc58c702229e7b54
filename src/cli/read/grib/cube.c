/* Arranges a variable's fields along the axes of a cube, and describes that as a source. */
#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/grib/catalog.h"
#include "cli/read/grib/cells.h"
#include "cli/read/grib_file.h"

enum {
    MAP_AXES = 2,
    MOST_MAPS = 1 << 24,
    HOUR = 3600,
};

static const char *const axis_names[GRIB_AXES] = {"time", "step", "period", "member", "level"};

name_list grib_variables(const char *address, const char *path)
{
    const grib_catalog *catalog = grib_catalog_of(address, path);
    name_list names = {0};

    for (size_t i = 0; i < catalog->count; i++)
        name_list_add(&names, catalog->variables[i].name);
    return names;
}

/* NULL if none answers to the name. */
static const grib_variable *find_variable(const grib_catalog *catalog, const char *name)
{
    const grib_variable *found = NULL;
    char *candidates = NULL;
    int count = 0;

    for (size_t i = 0; i < catalog->count; i++) {
        if (text_equal(catalog->variables[i].name, name))
            return &catalog->variables[i];
    }
    for (size_t i = 0; i < catalog->count; i++) {
        if (grib_variable_answers_to(&catalog->variables[i], name)) {
            found = &catalog->variables[i];
            text_append(&candidates, ", ", found->name);
            count++;
        }
    }
    if (count > 1)
        fail("%s has %s on several kinds of level, step or grid, which are not one cube: %s\n"
             "Choose one with --variable.",
             catalog->path, name, candidates);
    free(candidates);
    return found;
}

/* Which axes a variable has */

static bool varies(const grib_variable *variable, grib_axis axis)
{
    for (size_t i = 1; i < variable->count; i++) {
        if (variable->fields[i].coordinates[axis] != variable->fields[0].coordinates[axis])
            return true;
    }
    return false;
}

/*
 * One level gets its axis too, so that files of different levels are not stacked as one. That is
 * needless for a surface, whose level is 0, and for a name such as "2 metre temperature".
 */
static bool has_level_axis(const grib_variable *variable)
{
    const grib_field *first = variable->fields;
    bool named_by_height = text_equal(variable->traits[GRIB_LEVEL_TYPE], "heightAboveGround") &&
                           variable->long_name != NULL && strstr(variable->long_name, " metre");
    bool is_surface = (first->layer[0] == 0 && first->layer[1] == 0) ||
                      text_equal(variable->traits[GRIB_LEVEL_TYPE], "surface");

    return varies(variable, GRIB_LEVEL) || !(is_surface || named_by_height);
}

static int compare_on_axes(const void *a, const void *b, void *axes)
{
    const double *first = ((const grib_field *)a)->coordinates;
    const double *second = ((const grib_field *)b)->coordinates;

    for (int axis = 0; axis < GRIB_AXES; axis++) {
        if (((const bool *)axes)[axis] && first[axis] != second[axis])
            return first[axis] < second[axis] ? -1 : 1;
    }
    return 0;
}

/* Whether two fields that agree on `axes` differ on `axis`. */
static bool needs_axis(const grib_variable *variable, bool *axes, grib_axis axis)
{
    grib_field *sorted = allocate(variable->count, sizeof *sorted);
    bool needed = false;

    memcpy(sorted, variable->fields, variable->count * sizeof *sorted);
    qsort_r(sorted, variable->count, sizeof *sorted, compare_on_axes, axes);
    for (size_t i = 1; i < variable->count; i++)
        needed |= compare_on_axes(&sorted[i - 1], &sorted[i], axes) == 0 &&
                  sorted[i - 1].coordinates[axis] != sorted[i].coordinates[axis];
    free(sorted);
    return needed;
}

typedef struct axis_choice {
    bool has[GRIB_AXES];
} axis_choice;

static axis_choice choose_axes(const grib_variable *variable)
{
    axis_choice axes = {{[GRIB_TIME] = true,
                         [GRIB_MEMBER] = varies(variable, GRIB_MEMBER),
                         [GRIB_LEVEL] = has_level_axis(variable)}};

    axes.has[GRIB_STEP] = needs_axis(variable, axes.has, GRIB_STEP);
    axes.has[GRIB_PERIOD] = needs_axis(variable, axes.has, GRIB_PERIOD);
    return axes;
}

/* Their coordinates */

typedef struct coordinate_list {
    double *items; /* ascending and distinct, or NULL if the cube lacks the axis */
    size_t count, capacity;
} coordinate_list;

/* The index of the first item that is not less than `value`. */
static size_t find_coordinate(const coordinate_list *list, double value)
{
    size_t low = 0, high = list->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (list->items[middle] < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void add_coordinates(coordinate_list *list, const grib_variable *variable, grib_axis axis)
{
    for (size_t i = 0; i < variable->count; i++) {
        double value = variable->fields[i].coordinates[axis];
        size_t at = find_coordinate(list, value);

        if (at < list->count && list->items[at] == value)
            continue;
        list->items =
            sc_reserve(main_context(), list->items, &list->capacity, list->count + 1, sizeof value);
        memmove(list->items + at + 1, list->items + at, (list->count++ - at) * sizeof value);
        list->items[at] = value;
    }
}

typedef struct arrangement {
    const grib_catalog *catalog;
    const grib_variable *variable;
    const char *subject; /* "variable t of FILE" */
    coordinate_list axes[GRIB_AXES];
} arrangement;

static bool shares_trait(const grib_variable *a, const grib_variable *b, grib_trait trait)
{
    return text_equal(a->traits[trait], b->traits[trait]);
}

static void gather_coordinates(arrangement *self, const name_list *together)
{
    const grib_variable *variable = self->variable;
    axis_choice ours = choose_axes(variable);

    for (size_t i = 0; i <= together->count; i++) {
        const grib_variable *other =
            i < together->count ? find_variable(self->catalog, together->items[i]) : variable;

        if (other == NULL)
            continue;

        axis_choice theirs = choose_axes(other);
        theirs.has[GRIB_LEVEL] &= shares_trait(variable, other, GRIB_LEVEL_TYPE) &&
                                  shares_trait(variable, other, GRIB_LEVEL_UNITS);
        for (grib_axis axis = 0; axis < GRIB_AXES; axis++) {
            if (ours.has[axis] && theirs.has[axis])
                add_coordinates(&self->axes[axis], other, axis);
        }
    }
}

static source_axis describe_axis(const arrangement *self, grib_axis axis)
{
    const char *const *traits = self->variable->traits;
    source_axis described = {axis_names[axis], .values = self->axes[axis].items};

    if (axis == GRIB_TIME) {
        described.units = CF_UNIX_TIME;
        described.times =
            cf_time_decode(CF_UNIX_TIME, NULL, described.values, self->axes[axis].count, false);
    } else if (axis == GRIB_LEVEL && traits[GRIB_LEVEL_TYPE][0] != '\0') {
        described.name = traits[GRIB_LEVEL_TYPE];
        described.units = text_or_null(traits[GRIB_LEVEL_UNITS]);
    } else if (axis == GRIB_STEP || axis == GRIB_PERIOD) {
        described.units = "hours";
    }
    return described;
}

static void add_axis(source *file, source_axis axis, int64_t length, int64_t block)
{
    int number = file->shape.ndims++;

    file->axes[number] = axis;
    file->shape.lower[number] = 1;
    file->shape.upper[number] = length;
    file->block[number] = block;
}

/* Returns the number of maps in the cube. */
static size_t describe_axes(const arrangement *self, grib_grid grid, source *file)
{
    char *lengths = NULL;
    double maps = 1;
    int count = 0;

    for (grib_axis axis = 0; axis < GRIB_AXES; axis++) {
        if (self->axes[axis].items != NULL) {
            text_append(&lengths, ", ", text_of_count(self->axes[axis].count, axis_names[axis]));
            maps *= (double)self->axes[axis].count;
            count++;
        }
    }
    if (count + MAP_AXES > SC_MAX_DIMS || maps > MOST_MAPS)
        fail("%s has too many axes or maps for one cube: %s\n"
             "Split the file, as with: grib_copy IN 'OUT_[dataDate]_[dataTime].grib'",
             self->subject, lengths);
    free(lengths);
    for (grib_axis axis = 0; axis < GRIB_AXES; axis++) {
        if (self->axes[axis].items != NULL)
            add_axis(file, describe_axis(self, axis), (int64_t)self->axes[axis].count, 1);
    }
    add_axis(file, grid.y, grid.rows, grid.rows);
    add_axis(file, grid.x, grid.columns, grid.columns);
    return (size_t)maps;
}

/* The fields' places */

static char *text_of_time(double seconds)
{
    const sc_moment *when = cf_time_decode(CF_UNIX_TIME, NULL, &seconds, 1, false);

    return when != NULL ? moment_text(when) : NULL;
}

/* A field that a file has twice, as after two downloads were joined, counts once. */
static void require_same_values(const arrangement *self, const grib_grid *grid,
                                const grib_location *first, const grib_field *second)
{
    const grib_location *locations[] = {first, &second->location};
    size_t count = (size_t)(grid->rows * grid->columns);
    double *values = allocate(2 * count, sizeof *values);
    grib_reader *readers[2];

    for (size_t i = 0; i < 2; i++) {
        readers[i] = grib_reader_open(self->catalog->address, self->catalog->path);
        grib_reader_seek(readers[i], locations[i]);
        grib_decode(readers[i], count, values + i * count);
    }
    for (size_t i = 0; i < count; i++) {
        if (values[i] == values[count + i] || (isnan(values[i]) && isnan(values[count + i])))
            continue;

        const char *keys = grib_differences(readers[0], readers[1]);
        fail("%s has two different fields for %s at one level: messages %zu and %zu differ %s%s\n"
             "Keep one of them, as with: grib_copy -w KEY=VALUE IN OUT",
             self->subject, text_of_time(second->coordinates[GRIB_TIME]), first->message,
             second->location.message, keys != NULL ? "in " : "only in their values",
             keys != NULL ? keys : "");
    }
    grib_reader_close(readers[0]);
    grib_reader_close(readers[1]);
    free(values);
}

static void place_fields(const arrangement *self, grib_cube *cube)
{
    const grib_variable *variable = self->variable;

    for (const grib_field *field = variable->fields; field < variable->fields + variable->count;
         field++) {
        size_t map = 0;

        for (grib_axis axis = 0; axis < GRIB_AXES; axis++) {
            if (self->axes[axis].items != NULL)
                map = map * self->axes[axis].count +
                      find_coordinate(&self->axes[axis], field->coordinates[axis]);
        }
        if (cube->maps[map] != NULL)
            require_same_values(self, &cube->grid, cube->maps[map], field);
        else
            cube->maps[map] = &field->location;
    }
}

/* Attributes */

static double run_of(const grib_field *field)
{
    return rint(field->coordinates[GRIB_TIME] - field->coordinates[GRIB_STEP] * HOUR);
}

/* What all the fields share, and no axis shows. */
static void put_shared_coordinates(const grib_variable *variable, attribute_list *list)
{
    const grib_field *first = variable->fields;
    bool one_run = true;

    for (size_t i = 1; i < variable->count; i++)
        one_run &= run_of(&variable->fields[i]) == run_of(first);
    if (one_run)
        attribute_list_put_text(list, "GRIB_referenceTime", text_of_time(run_of(first)));
    if (!varies(variable, GRIB_PERIOD) && first->coordinates[GRIB_PERIOD] != 0)
        attribute_list_put_numbers(list, "GRIB_periodInHours", SC_FLOAT64, 1,
                                   &first->coordinates[GRIB_PERIOD]);
    if (!varies(variable, GRIB_MEMBER) && first->coordinates[GRIB_MEMBER] != 0)
        attribute_list_put_numbers(list, "GRIB_number", SC_INT32, 1,
                                   &first->coordinates[GRIB_MEMBER]);
    if (!varies(variable, GRIB_LEVEL))
        attribute_list_put_numbers(list, "GRIB_level", SC_FLOAT64,
                                   first->layer[0] == first->layer[1] ? 1 : 2, first->layer);
}

/* Keys are named as cfgrib names them. */
static void put_attributes(const grib_variable *variable, grib_reader *reader, source *file)
{
    static const char *const numbers[] = {"paramId", "edition", "uvRelativeToGrid"};
    attribute_list *list = &file->bands[0].attributes;

    attribute_list_put_text(&file->attributes, "institution",
                            grib_text(reader, "centreDescription"));
    attribute_list_put_text(list, "long_name", variable->long_name);
    if (variable->traits[GRIB_PRODUCT][0] == '\0')
        attribute_list_put_text(list, "standard_name", grib_text(reader, "cfName"));
    attribute_list_put_text(list, "GRIB_shortName", variable->short_name);
    attribute_list_put_text(list, "GRIB_typeOfLevel",
                            text_or_null(variable->traits[GRIB_LEVEL_TYPE]));
    attribute_list_put_text(list, "GRIB_stepType", text_or_null(variable->traits[GRIB_STEP_TYPE]));
    attribute_list_put_text(list, "GRIB_product", text_or_null(variable->traits[GRIB_PRODUCT]));
    attribute_list_put_text(list, "GRIB_gridType", grib_text(reader, "gridType"));
    for (size_t i = 0; i < SC_LENGTH(numbers); i++) {
        double number = grib_number(reader, numbers[i]);

        if (!isnan(number))
            attribute_list_put_numbers(list, text_format("GRIB_%s", numbers[i]), SC_INT32, 1,
                                       &number);
    }
    put_shared_coordinates(variable, list);
}

bool grib_describe(source *file, const name_list *together)
{
    const grib_catalog *catalog = grib_catalog_of(file->address, file->path);
    const grib_variable *variable = find_variable(catalog, file->variable);

    if (variable == NULL)
        return false;

    arrangement self = {catalog, variable,
                        .subject = text_format("variable %s of %s", file->variable, file->path)};
    grib_reader *reader = grib_reader_open(file->address, file->path);
    grib_cube *cube = allocate(1, sizeof *cube);

    grib_reader_seek(reader, &variable->fields[0].location);
    cube->grid = grib_grid_read(reader, self.subject);
    gather_coordinates(&self, together);
    cube->maps = allocate(describe_axes(&self, cube->grid, file), sizeof *cube->maps);
    place_fields(&self, cube);

    file->driver = &grib_driver;
    file->state = cube;
    file->format_name = "GRIB";
    file->units = variable->units;
    file->georeference = cube->grid.georeference;
    file->system = cube->grid.system;
    file->band_count = 1;
    file->bands = allocate(1, sizeof *file->bands);
    file->bands[0] = (source_band){sc_format_plain(SC_FLOAT64), .name = variable->long_name};
    put_attributes(variable, reader, file);
    grib_reader_close(reader);
    return true;
}
