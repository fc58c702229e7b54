/* Numbers the files' cells, and requires that files which become one raster belong together. */
#include "cli/import/placement.h"

#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/overlap.h"

static bool gains_axis_at_origin(const placed_file *file, const placed_file *largest, int numbers)
{
    const source *from = &file->source;

    /* Beside cubes, a map gains an axis as it does in a stack. */
    return numbers == largest->source.shape.ndims + 1 ||
           (from->shape.ndims == 2 && largest->source.shape.ndims > 2 &&
            from->axes[0].times == NULL);
}

/* --origin is for the variable with most axes. Others take the numbers of the axes they share. */
static int64_t find_origin(const placed_file *file, int axis, const placed_file *largest,
                           const axis_numbers *origin)
{
    const char *name = placed_axis(file, axis)->name;

    if (file->source.shape.ndims == largest->source.shape.ndims || axis < placed_gained_axes(file))
        return origin->items[axis];
    for (int other = placed_gained_axes(largest); other < largest->bounds.ndims; other++) {
        if (text_equal(placed_axis(largest, other)->name, name) && name != NULL)
            return origin->items[other];
    }
    return 1;
}

static void move_to_origin(plan *files)
{
    const axis_numbers *origin = &files->given->origin;
    const placed_file *largest = plan_with_most_axes(files);
    placed_file *beyond = files->files + files->count;

    if (origin->count != largest->bounds.ndims && origin->count != largest->bounds.ndims + 1)
        fail("--origin has %s, but %s has the shape %s",
             text_of_count((uint64_t)origin->count, "number"), largest->label,
             text_of_shape(&largest->bounds));
    for (placed_file *file = files->files; file < beyond; file++) {
        if (gains_axis_at_origin(file, largest, origin->count))
            placed_gain_axis(file);
    }
    for (placed_file *file = files->files; file < beyond; file++) {
        const int64_t *beyond_map = file->bounds.lower + file->bounds.ndims;

        for (int axis = 0; axis < file->bounds.ndims; axis++)
            placed_move_to(file, axis, find_origin(file, axis, largest, origin));
        if (file->georeference.present)
            file->georeference = sc_georeference_renumber(&file->georeference, beyond_map[-2] - 1,
                                                          beyond_map[-1] - 1);
    }
}

static void join_at_origin(plan *raster)
{
    placed_file *file = &raster->files[0];
    reference to = reference_of_raster(raster);

    require_rank_and_bands(file, &to);
    reference_adopt(&to, file);
    if (existing_boxes(raster->existing, &file->bounds).count > 0)
        fail("%s already has tiles in %s", to.name, text_of_box(&file->bounds));
}

static void require_georeference(const sc_georeference *georeference, const char *name)
{
    if (!georeference->present)
        fail("--mosaic places files by their map coordinates, and %s has none" ORIGIN_HINT, name);
}

static bool is_other_variable(const source *file, const reference *to)
{
    return file->variable != NULL && to->variable != NULL &&
           !text_equal(file->variable, to->variable);
}

/* The values of one would go into the NULL cells of the other's tiles. */
static void refuse_overlap_of_variables(const plan *files, const reference *to)
{
    const source *other = NULL;
    bool overlap = false;

    for (const placed_file *file = files->files; file < files->files + files->count; file++) {
        overlap |= file->shared.count > 0;
        other = is_other_variable(&file->source, to) ? &file->source : other;
    }
    if (overlap && other != NULL)
        fail("the files overlap, and %s has another variable than %s" SEPARATE_HINT, other->path,
             to->name);
}

static void place_mosaic(plan *raster)
{
    const existing_raster *existing = raster->existing;
    placed_file *first = raster->files, *beyond = first + raster->count;
    reference to = reference_of_raster(raster);

    require_georeference(&to.georeference, to.name);
    for (const placed_file *file = first; file < beyond; file++) {
        require_georeference(&file->georeference, file->label);
        require_rank_and_bands(file, &to);
        require_lengths(file, first->label, &first->bounds, 0, to.bounds.ndims - 2);
    }
    if (existing != NULL && to.bounds.ndims > 2 &&
        !(existing_has_plane(existing, first->bounds.lower) &&
          existing_has_plane(existing, first->bounds.upper)))
        fail("%s spans %s, and %s does not reach as far on the axes before the map's" ORIGIN_HINT,
             first->label, text_of_box(&first->bounds), to.name);

    reference grid = existing != NULL ? to : reference_of_new_raster(raster);
    for (placed_file *file = first; file < beyond; file++)
        reference_place(&grid, file);
    overlap_divide(raster);
    refuse_overlap_of_variables(raster, &to);
}

/* One that has no WKT agrees with any, so the first that has some is the measure. */
static void require_one_system(const plan *raster)
{
    const existing_raster *existing = raster->existing;
    const reference_system *known =
        existing != NULL && existing->georeference.present ? &existing->system : NULL;
    const char *name = reference_of_raster(raster).name;

    for (int i = 0; i < raster->count; i++) {
        const source *from = &raster->files[i].source;

        if (!from->georeference.present)
            continue;
        if (known != NULL && !reference_system_same(&from->system, known))
            fail("%s and %s differ in reference system" SEPARATE_HINT, from->path, name);
        if (known == NULL || (known->wkt == NULL && from->system.wkt != NULL)) {
            known = &from->system;
            name = from->path;
        }
    }
}

/* Another name gets only a warning, since "t2m" and "tas" may be the same. */
static void require_one_quantity(const plan *raster)
{
    reference to = reference_of_raster(raster), measure = to;

    for (const placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        const source *from = &file->source;

        if (measure.units == NULL)
            measure = reference_of_file(file);
        if (from->units != NULL && !text_equal(from->units, measure.units))
            fail("%s is in units of \"%s\", but %s in \"%s\", and cells are never converted\n"
                 "If the two are the same, say so with --units '%s'.",
                 file->label, from->units, measure.name, measure.units, measure.units);
        if (is_other_variable(from, &to))
            warn("%s has the variable %s, but %s has %s; they are placed as one raster", from->path,
                 from->variable, to.name, to.variable);
    }
}

void placement_prepare(plan *files, const inventory *stored)
{
    for (int i = 0; i < files->raster_count; i++)
        field_keys_require_same(&files->rasters[i], stored);
    if (stored->placement == PLACE_STACK)
        stack_prepare(files, stored);
    else if (stored->placement == PLACE_ORIGIN)
        move_to_origin(files);
    if (stored->placement == PLACE_STACK || stored->placement == PLACE_MOSAIC)
        longitudes_align(files, stored);
}

/* A new variable on the grid of another is numbered like it, so that their positions pair. */
static void share_grid(plan *raster, const plan *files, const inventory *stored)
{
    if (raster->existing != NULL || raster->earlier_grid.present)
        return;
    if (raster > files->rasters)
        raster->earlier_grid = raster[-1].files[0].georeference;
    else if (stored->table != NULL)
        raster->earlier_grid = existing_sample(stored->table, "true").georeference;
}

void placement_apply(plan *files, target *table, const inventory *stored, timeline *steps)
{
    placement how = stored->placement;
    stack_table stack = {files, table, stored, .steps = steps};

    if (how == PLACE_STACK)
        stack.series = series_of_table(steps, stored, files);
    for (int i = 0; i < files->raster_count && how != PLACE_SEPARATE; i++) {
        plan *raster = &files->rasters[i];

        raster->existing = existing_find(stored, raster);
        require_one_system(raster);
        require_one_quantity(raster);
        if (how == PLACE_MOSAIC || how == PLACE_STACK)
            share_grid(raster, files, stored);
        if (how == PLACE_MOSAIC)
            place_mosaic(raster);
        else if (how == PLACE_STACK)
            stack_place(&stack, raster);
        else if (raster->existing != NULL)
            join_at_origin(raster);
    }
}
