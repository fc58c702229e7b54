/* Numbers the files' cells, and requires that files which become one raster belong together. */
#include "cli/import/placement.h"

#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/overlap.h"
#include "core/ops/geography/georeference.h"

/* In cells. Text formats and float32 coordinates round the transforms of true neighbours. */
#define GRID_TOLERANCE 0.01

/* What a file has to agree with: the table, or the first file. */
typedef struct reference {
    const char *name;
    int ndims, band_count;
    sc_georeference georeference;
    const char *units, *variable;
} reference;

static reference reference_of_file(const placed_file *file)
{
    return (reference){file->source.path,  file->bounds.ndims, file->source.band_count,
                       file->georeference, file->source.units, file->source.variable};
}

static reference choose_reference(const plan *files, const existing_raster *existing)
{
    if (existing == NULL)
        return reference_of_file(&files->files[0]);
    return (reference){text_format("table \"%s\"", existing->table->shown),
                       existing->ndims,
                       existing->band_count,
                       existing->georeference,
                       existing->units,
                       existing->variable};
}

static void gain_axis(placed_file *file)
{
    const sc_box *shape = &file->source.shape;

    file->bounds = (sc_box){shape->ndims + 1, {1}, {1}};
    memcpy(file->bounds.lower + 1, shape->lower, (size_t)shape->ndims * sizeof(int64_t));
    memcpy(file->bounds.upper + 1, shape->upper, (size_t)shape->ndims * sizeof(int64_t));
}

static void move_along(placed_file *file, int axis, int64_t distance)
{
    file->bounds.lower[axis] += distance;
    file->bounds.upper[axis] += distance;
}

static void require_rank_and_bands(const placed_file *file, const reference *to)
{
    if (file->bounds.ndims != to->ndims)
        fail("%s would have %d axes, but %s has %d%s", file->source.path, file->bounds.ndims,
             to->name, to->ndims,
             placed_gained_axes(file) > 0 && to->ndims == 2
                 ? "\nA 2-D raster can only be continued if it was loaded with --stack too."
                 : SEPARATE_HINT);
    if (file->source.band_count != to->band_count)
        fail("%s has %s, but %s has %d" SEPARATE_HINT, file->source.path,
             text_of_count((uint64_t)file->source.band_count, "band"), to->name, to->band_count);
}

/* The same lengths from axis `first` up to `end`. */
static void require_lengths(const placed_file *file, const char *other, const sc_box *bounds,
                            int first, int end)
{
    for (int axis = first; axis < end; axis++) {
        if (sc_box_extent(&file->bounds, axis) != sc_box_extent(bounds, axis))
            fail("axis %d has %s in %s, but %s in %s" SEPARATE_HINT, axis + 1,
                 text_of_count((uint64_t)sc_box_extent(&file->bounds, axis), "cell"),
                 file->source.path, text_of_count((uint64_t)sc_box_extent(bounds, axis), "cell"),
                 other);
    }
}

/* What to add to the file's own rows and columns to number them as the reference does. */
static sc_grid_point grid_offset(const placed_file *file, const reference *to)
{
    const source *from = &file->source;
    sc_grid_point offset = {0};

    for (int corner = 0; corner < 4; corner++) {
        sc_grid_point own = {corner & 1 ? (double)from->shape.upper[from->shape.ndims - 2] : 0,
                             corner & 2 ? (double)from->shape.upper[from->shape.ndims - 1] : 0};
        sc_grid_point at =
            sc_map_to_grid(&to->georeference, sc_grid_to_map(&from->georeference, own));

        if (corner == 0)
            offset = (sc_grid_point){rint(at.row), rint(at.column)};
        if (!(fabs(at.row - own.row - offset.row) <= GRID_TOLERANCE &&
              fabs(at.column - own.column - offset.column) <= GRID_TOLERANCE))
            fail("%s is not on the grid of %s: their cells differ in size, direction or "
                 "alignment" SEPARATE_HINT,
                 from->path, to->name);
    }
    if (fmax(fabs(offset.row), fabs(offset.column)) > INT32_MAX)
        fail("%s is too far from %s to be numbered on one grid", from->path, to->name);
    return offset;
}

/* All tiles of a raster carry one georeference. A file that has none takes the reference's. */
static void adopt_georeference(placed_file *file, const reference *to)
{
    if (!to->georeference.present)
        return;
    if (file->source.georeference.present) {
        sc_grid_point offset = grid_offset(file, to);
        const int64_t *corner = file->bounds.lower + file->bounds.ndims - 2;

        if ((int64_t)offset.row + 1 != corner[0] || (int64_t)offset.column + 1 != corner[1])
            fail("%s does not lie where %s has those rows and columns\n"
                 "With --mosaic, files are placed by their map coordinates.",
                 file->source.path, to->name);
    }
    file->georeference = to->georeference;
}

static void place_at_origin(plan *files, const existing_raster *existing)
{
    const axis_numbers *origin = &files->given->origin;
    placed_file *file = &files->files[0];

    if (origin->count == file->bounds.ndims + 1)
        gain_axis(file);
    if (origin->count != file->bounds.ndims)
        fail("--origin has %s, but %s has the shape %s",
             text_of_count((uint64_t)origin->count, "number"), file->source.path,
             text_of_shape(&file->bounds));
    for (int axis = 0; axis < origin->count; axis++)
        move_along(file, axis, origin->items[axis] - 1);
    if (file->georeference.present)
        file->georeference =
            sc_georeference_renumber(&file->georeference, origin->items[origin->count - 2] - 1,
                                     origin->items[origin->count - 1] - 1);
    if (existing == NULL)
        return;

    reference to = choose_reference(files, existing);
    require_rank_and_bands(file, &to);
    adopt_georeference(file, &to);
    if (existing_boxes(existing, &file->bounds).count > 0)
        fail("%s already has tiles in %s", to.name, text_of_box(&file->bounds));
}

/* The earliest time on the file's axis 1 if `direction` is -1, or the latest; NULL if none. */
static const moment *extreme_time(const placed_file *file, int direction)
{
    const moment *times = placed_axis(file, 0)->times, *extreme = NULL;

    for (int64_t i = 0; times != NULL && i < sc_box_extent(&file->bounds, 0); i++) {
        if (times[i].month != 0 && (!extreme || moment_compare(&times[i], extreme) == direction))
            extreme = &times[i];
    }
    return extreme;
}

static int compare_starts(const void *a, const void *b)
{
    return moment_compare(extreme_time(a, -1), extreme_time(b, -1));
}

static void sort_by_time(plan *files)
{
    for (int i = 0; i < files->count; i++) {
        if (extreme_time(&files->files[i], -1) == NULL)
            return;
    }
    qsort(files->files, (size_t)files->count, sizeof *files->files, compare_starts);
    for (const placed_file *file = files->files + 1; file < files->files + files->count; file++) {
        if (moment_compare(extreme_time(file, -1), extreme_time(file - 1, 1)) <= 0)
            fail("%s and %s overlap in time, at %s" SEPARATE_HINT, file[-1].source.path,
                 file->source.path, moment_text(extreme_time(file, -1)));
    }
}

static void require_later(const placed_file *file, const existing_end *end, const char *table)
{
    const moment *start = extreme_time(file, -1);
    int64_t timestamp;

    if (end->dated && start != NULL && moment_to_timestamp(start, &timestamp) &&
        timestamp <= end->timestamp)
        fail("%s starts at %s, which is not after the end of %s\n"
             "With --origin, a file goes where you say.",
             file->source.path, moment_text(start), table);
}

/* Where the reference has no georeference, the first file that has one gives it to the stack. */
static reference choose_stack_grid(const plan *files, reference to, const sc_box *step)
{
    for (int i = 0; i < files->count && !to.georeference.present; i++) {
        if (files->files[i].georeference.present) {
            const int64_t *corner = step->lower + step->ndims - 2;

            require_rank_and_bands(&files->files[i], &to);
            to = reference_of_file(&files->files[i]);
            to.georeference =
                sc_georeference_renumber(&to.georeference, corner[0] - 1, corner[1] - 1);
        }
    }
    return to;
}

static void place_stack(plan *files, const existing_raster *existing)
{
    placed_file *first = files->files, *beyond = first + files->count;

    for (placed_file *file = first; file < beyond; file++) {
        /* A table of times and stations, say, has its axis already. */
        if (file->bounds.ndims == 2 && file->source.axes[0].times == NULL)
            gain_axis(file);
    }
    sort_by_time(files);

    reference to = choose_reference(files, existing);
    existing_end end = {.bounds = first->bounds};

    require_rank_and_bands(first, &to);
    end.bounds.upper[0] = 0;
    if (existing != NULL)
        end = existing_find_end(existing);

    reference grid = choose_stack_grid(files, to, &end.bounds);
    for (placed_file *file = first; file < beyond; file++) {
        require_rank_and_bands(file, &to);
        require_lengths(file, to.name, &end.bounds, 1, to.ndims);
        require_later(file, &end, to.name);
        for (int axis = 0; axis < to.ndims; axis++)
            move_along(file, axis, axis == 0 ? end.bounds.upper[0] : end.bounds.lower[axis] - 1);
        adopt_georeference(file, &grid);
        end.bounds.upper[0] = file->bounds.upper[0];
    }
}

/* The georeference in which the files' union starts at [1,1]. */
static sc_georeference mosaic_georeference(const plan *files, const reference *to)
{
    sc_grid_point least = {0}, nearest = {0};
    const placed_file *corner = files->files;

    /* Starting from the file nearest to that corner keeps its numbers exact. */
    for (const placed_file *file = files->files; file < files->files + files->count; file++) {
        sc_grid_point offset = grid_offset(file, to);

        least = (sc_grid_point){fmin(least.row, offset.row), fmin(least.column, offset.column)};
        if (offset.row + offset.column < nearest.row + nearest.column) {
            nearest = offset;
            corner = file;
        }
    }
    return sc_georeference_renumber(&corner->georeference, (int64_t)(nearest.row - least.row),
                                    (int64_t)(nearest.column - least.column));
}

static void require_georeference(const sc_georeference *georeference, const char *name)
{
    if (!georeference->present)
        fail("--mosaic places files by their map coordinates, and %s has none\n"
             "With --origin, a file goes where you say.",
             name);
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

static void place_mosaic(plan *files, const existing_raster *existing)
{
    placed_file *first = files->files, *beyond = first + files->count;
    reference to = choose_reference(files, existing);

    require_georeference(&to.georeference, to.name);
    for (const placed_file *file = first; file < beyond; file++) {
        require_georeference(&file->georeference, file->source.path);
        require_rank_and_bands(file, &to);
        require_lengths(file, first->source.path, &first->bounds, 0, to.ndims - 2);
    }
    if (existing != NULL && to.ndims > 2 &&
        !(existing_has_plane(existing, first->bounds.lower) &&
          existing_has_plane(existing, first->bounds.upper)))
        fail("%s spans %s, and %s does not reach as far on the axes before the map's\n"
             "With --origin, a file goes where you say.",
             first->source.path, text_of_box(&first->bounds), to.name);
    if (existing == NULL)
        to.georeference = mosaic_georeference(files, &to);
    for (placed_file *file = first; file < beyond; file++) {
        sc_grid_point offset = grid_offset(file, &to);

        move_along(file, to.ndims - 2, (int64_t)offset.row);
        move_along(file, to.ndims - 1, (int64_t)offset.column);
        file->georeference = to.georeference;
    }
    overlap_divide(files, existing);
    refuse_overlap_of_variables(files, &to);
}

/* One that has no WKT agrees with any, so the first that has some is the measure. */
static void require_one_system(const plan *files, const existing_raster *existing)
{
    const reference_system *known =
        existing != NULL && existing->georeference.present ? &existing->system : NULL;
    const char *name = choose_reference(files, existing).name;

    for (int i = 0; i < files->count; i++) {
        const source *from = &files->files[i].source;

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

/* Only warnings, as "K" and "kelvin" are the same, and so may "t2m" and "tas" be. */
static void compare_quantities(const plan *files, const existing_raster *existing)
{
    reference to = choose_reference(files, existing);

    for (int i = 0; i < files->count; i++) {
        const source *from = &files->files[i].source;

        if (is_other_variable(from, &to))
            warn("%s has the variable %s, but %s has %s; they are placed as one raster", from->path,
                 from->variable, to.name, to.variable);
        if (from->units != NULL && to.units != NULL && !text_equal(from->units, to.units))
            warn("%s is in units of \"%s\", but %s in \"%s\"; nothing is converted", from->path,
                 from->units, to.name, to.units);
    }
}

void placement_apply(plan *files, const existing_raster *existing)
{
    if (files->given->placement != PLACE_SEPARATE) {
        require_one_system(files, existing);
        compare_quantities(files, existing);
    }
    if (files->given->placement == PLACE_MOSAIC)
        place_mosaic(files, existing);
    else if (files->given->placement == PLACE_STACK)
        place_stack(files, existing);
    else if (files->given->placement == PLACE_ORIGIN)
        place_at_origin(files, existing);
}
