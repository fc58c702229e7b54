/* Gathers the files of an import, and answers questions about them. */
#include "cli/import/plan.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/describe.h"
#include "cli/read/grib_file.h"
#include "cli/read/readers.h"
#include "core/ops/geography/locate.h"

/* A NULL item leaves the choice to the file. */
static name_list wanted_variables(const arguments *given, const char *path)
{
    static const char *its_own[] = {NULL};
    name_list names = {given->variables, .count = (size_t)given->variable_count};

    if (given->all_variables)
        names = given->from_postgis ? postgis_table_columns(path) : source_variables(path);
    return names.count > 0 ? names : (name_list){its_own, .count = 1};
}

static void add_file(plan *self, size_t *capacity, int number, const char *variable)
{
    source from = source_describe(self->given->files[number], variable, self->given);
    const char *names[SC_MAX_DIMS], *units[SC_MAX_DIMS];

    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        names[axis] = from.axes[axis].name;
        units[axis] = from.axes[axis].units;
    }
    for (int i = self->count - 1; i >= 0 && self->files[i].number == number; i--) {
        if (text_equal(self->files[i].source.variable, from.variable))
            fail_usage("--variable %s is given twice", variable);
    }
    self->files = sc_reserve(main_context(), self->files, capacity, (size_t)self->count + 1,
                             sizeof *self->files);
    self->files[self->count++] =
        (placed_file){from,
                      number,
                      from.path,
                      .bounds = from.shape,
                      .stack_axis = self->given->placement == PLACE_STACK
                                        ? choose_stack_axis(names, units, from.shape.ndims)
                                        : 0,
                      .georeference = from.georeference,
                      .max_error = self->given->max_error,
                      .quantized_type = SC_INT32};
}

/* Whether the files are a stack with dates and one variable to a file, as CMIP's are. */
static bool stacks_several_variables(const plan *self)
{
    const source *first = NULL;

    for (const placed_file *file = self->files; file < self->files + self->count; file++) {
        if (period_of_file(file).first == NULL && file->source.date.times == NULL)
            continue;
        first = first != NULL ? first : &file->source;
        if (!text_equal(file->source.variable, first->variable))
            return self->given->placement == PLACE_STACK;
    }
    return false;
}

/* Brings the files of each raster together, and otherwise keeps their order. */
static void gather_rasters(plan *self)
{
    placed_file *sorted = allocate((size_t)self->count, sizeof *sorted), *end = sorted;
    bool *taken = allocate((size_t)self->count, sizeof *taken);

    self->rasters = allocate((size_t)self->count, sizeof *self->rasters);
    for (int first = 0; first < self->count; first++) {
        plan raster = {self->given, .files = end, .by_variable = self->by_variable};

        if (taken[first])
            continue;
        for (int i = first; i < self->count; i++) {
            if (!self->by_variable ||
                text_equal(self->files[i].source.variable, self->files[first].source.variable)) {
                raster.files[raster.count++] = self->files[i];
                taken[i] = true;
            }
        }
        end += raster.count;
        self->rasters[self->raster_count++] = raster;
    }
    sc_release(main_context(), self->files);
    self->files = sorted;
    free(taken);
}

plan plan_describe(const arguments *given)
{
    plan self = {.given = given};
    size_t capacity = 0;

    if (given->file_count > 1 && given->variable_count == 0)
        grib_name_together(given->files, given->file_count);
    for (int i = 0; i < given->file_count; i++) {
        for (int earlier = 0; earlier < i; earlier++) {
            if (text_equal(given->files[earlier], given->files[i]))
                fail("%s is named twice", given->files[i]);
        }
        progress_show("reading headers", (uint64_t)i, (uint64_t)given->file_count);

        name_list variables = wanted_variables(given, given->files[i]);
        for (size_t each = 0; each < variables.count; each++)
            add_file(&self, &capacity, i, variables.items[each]);
    }
    progress_clear();
    self.by_variable =
        given->all_variables || given->variable_count > 1 || stacks_several_variables(&self);
    for (placed_file *file = self.files; self.by_variable && file < self.files + self.count;
         file++) {
        if (file->source.variable != NULL)
            file->label = text_format("%s (variable %s)", file->source.path, file->source.variable);
    }
    gather_rasters(&self);
    return self;
}

/* --tile may have a side for each axis of the largest variable. The others take its last sides. */
static axis_numbers wanted_sides(const plan *self, const placed_file *file, int most_axes)
{
    axis_numbers sides = self->given->tile;
    int spare = sides.count - file->bounds.ndims;

    if (self->raster_count > 1 && spare > 0 && sides.count <= most_axes) {
        sides.count -= spare;
        memmove(sides.items, sides.items + spare, (size_t)sides.count * sizeof *sides.items);
    }
    return sides;
}

const placed_file *plan_with_most_axes(const plan *self)
{
    const placed_file *most = self->files;

    for (const placed_file *file = self->files; file < self->files + self->count; file++)
        most = file->bounds.ndims > most->bounds.ndims ? file : most;
    return most;
}

void plan_cut(plan *self)
{
    sc_context *ctx = main_context();
    int most_axes = plan_with_most_axes(self)->bounds.ndims;

    for (placed_file *file = self->files; file < self->files + self->count; file++) {
        for (int band = 0; band < file->source.band_count; band++) {
            sc_spec spec = placed_spec(file, band, &file->bounds, &self->given->options);

            require(ctx, sc_spec_check(ctx, &spec), file->source.path);
        }
        if (file->shared.count == 0)
            box_list_add(&file->own, &file->bounds);

        axis_numbers sides = wanted_sides(self, file, most_axes);
        file->tiles = tile_shape_choose(&file->bounds, &sides, file->label);
    }
}

/* A tile whose NULL cells are filled from a file with another scale becomes float64. */
static bool may_widen(const plan *self)
{
    const source *first = &self->files[0].source;
    bool overlap = false, scales_differ = false;

    for (const placed_file *file = self->files; file < self->files + self->count; file++) {
        overlap |= file->shared.count > 0;
        for (int band = 0; band < SC_MIN(file->source.band_count, first->band_count); band++)
            scales_differ |=
                !sc_format_equal(&file->source.bands[band].format, &first->bands[band].format);
    }
    return overlap && scales_differ;
}

column_type plan_column_type(const plan *self)
{
    sc_cell_type type = self->files[0].source.bands[0].format.type;
    int ndims = self->files[0].bounds.ndims;
    bool one_rank = true;

    /* Only the cells of a quantized tile show whether it needs int64. */
    if (self->given->max_error > 0)
        return (column_type){0};
    for (int i = 0; i < self->raster_count; i++) {
        if (may_widen(&self->rasters[i]))
            return (column_type){0};
    }
    for (const placed_file *file = self->files; file < self->files + self->count; file++) {
        one_rank &= file->bounds.ndims == ndims;
        for (int band = 0; band < file->source.band_count; band++) {
            if (file->source.bands[band].format.type != type)
                return (column_type){0};
        }
    }
    return (column_type){sc_type_name(type), one_rank ? text_format("%d", ndims) : NULL};
}

uint64_t placed_tile_count(const placed_file *file)
{
    uint64_t count = 0;

    for (size_t i = 0; i < file->own.count; i++)
        count += cuts_make(&file->tiles, &file->own.items[i]).tiling.count;
    return count * (uint64_t)file->source.band_count;
}

uint64_t placed_raw_bytes(const placed_file *file)
{
    uint64_t cells = 0, bytes_each = 0;

    for (size_t i = 0; i < file->own.count; i++)
        cells += sc_box_cells(&file->own.items[i]);
    for (int band = 0; band < file->source.band_count; band++)
        bytes_each += sc_type_size(file->source.bands[band].format.type);
    return cells * bytes_each;
}

sc_spec placed_spec(const placed_file *file, int band, const sc_box *box, const sc_options *options)
{
    sc_spec spec = {.format = file->source.bands[band].format,
                    .bounds = *box,
                    .georeference = file->georeference,
                    .options = *options};

    memcpy(spec.axes, file->axes, sizeof spec.axes);
    sc_locate_note_repeats(&spec.georeference, &file->bounds);
    return spec;
}

sc_box placed_to_file(const placed_file *file, const sc_box *box)
{
    sc_box inside = file->source.shape;

    for (int axis = 0; axis < inside.ndims; axis++) {
        int stored = axis + placed_gained_axes(file);

        inside.lower[axis] = box->lower[stored] - file->bounds.lower[stored] + 1;
        inside.upper[axis] = box->upper[stored] - file->bounds.lower[stored] + 1;
    }
    return inside;
}

const source_axis *placed_axis(const placed_file *file, int axis)
{
    int gained = placed_gained_axes(file);

    return axis < gained ? &file->source.date : &file->source.axes[axis - gained];
}

void placed_rename_axis(placed_file *file, int axis, const char *name)
{
    int gained = placed_gained_axes(file);

    (axis < gained ? &file->source.date : &file->source.axes[axis - gained])->name = name;
}

period period_of_file(const placed_file *file)
{
    const sc_moment *first = placed_axis(file, file->stack_axis)->times;

    if (first == NULL)
        return (period){0};

    const sc_moment *last = first + placed_step_count(file) - 1;
    while (first < last && first->month == 0)
        first++;
    while (first < last && last->month == 0)
        last--;
    return first->month != 0 ? (period){first, last} : (period){0};
}

int choose_stack_axis(const char *const *names, const char *const *units, int ndims)
{
    bool starts_with_map = text_is_one_of(names[0], "lat latitude lon longitude y x") ||
                           text_is_one_of(units[0], "degrees_north degrees_east");

    for (int axis = 1; starts_with_map && ndims > 2 && axis < ndims; axis++) {
        if (sc_cf_is_time(units[axis]))
            return axis;
    }
    return 0;
}

void placed_gain_axis(placed_file *file)
{
    file->bounds = sc_box_insert_axis(&file->source.shape, 0, 1);
}

void placed_move_to(placed_file *file, int axis, int64_t index)
{
    file->bounds.upper[axis] += index - file->bounds.lower[axis];
    file->bounds.lower[axis] = index;
}
