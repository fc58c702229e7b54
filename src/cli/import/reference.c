/* Compares files with a reference, and finds their places on its grid. */
#include "cli/import/reference.h"

#include <float.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

/* In cells. However coordinates are rounded, a file that is further off has no certain place. */
#define MOST_ROUNDING 0.25

enum {
    ROWS,
    COLUMNS
};

static int map_axis(const sc_box *box, int which)
{
    return box->ndims - 2 + which;
}

/* By how many cells float32 may have moved the coordinates of the file's rows or columns. */
static double find_rounding(const source *file, int which)
{
    int number = map_axis(&file->shape, which);

    if (number < 0 || !file->axes[number].single_precision || file->shape.upper[number] < 2)
        return 0;

    const double *values = file->axes[number].values;
    double largest = fmax(fabs(values[0]), fabs(values[file->shape.upper[number] - 1]));
    return FLT_EPSILON * largest / fabs(values[1] - values[0]);
}

reference reference_of_file(const placed_file *file)
{
    const source *from = &file->source;

    return (reference){file->label,
                       file->bounds,
                       from->band_count,
                       file->georeference,
                       from->units,
                       from->variable,
                       {find_rounding(from, ROWS), find_rounding(from, COLUMNS)}};
}

reference reference_of_raster(const plan *raster)
{
    const existing_raster *existing = raster->existing;

    if (existing == NULL)
        return reference_of_file(&raster->files[0]);
    return (reference){text_format("table \"%s\"", existing->table->shown),
                       existing->bounds,
                       existing->band_count,
                       existing->georeference,
                       existing->units,
                       .variable = existing->variable};
}

void require_rank_and_bands(const placed_file *file, const reference *to)
{
    if (file->bounds.ndims != to->bounds.ndims)
        fail("%s would have %d axes, but %s has %d%s", file->label, file->bounds.ndims, to->name,
             to->bounds.ndims,
             placed_gained_axes(file) > 0 && to->bounds.ndims == 2
                 ? "\nA 2-D raster can only be continued if it was loaded with --stack too."
                 : SEPARATE_HINT);
    if (file->source.band_count != to->band_count)
        fail("%s has %s, but %s has %d" SEPARATE_HINT, file->label,
             text_of_count((uint64_t)file->source.band_count, "band"), to->name, to->band_count);
}

void require_lengths(const placed_file *file, const char *other, const sc_box *bounds, int first,
                     int end)
{
    for (int axis = first; axis < end; axis++) {
        if (sc_box_extent(&file->bounds, axis) != sc_box_extent(bounds, axis))
            fail("axis %d has %s in %s, but %s in %s" SEPARATE_HINT, axis + 1,
                 text_of_count((uint64_t)sc_box_extent(&file->bounds, axis), "cell"), file->label,
                 text_of_count((uint64_t)sc_box_extent(bounds, axis), "cell"), other);
    }
}

/* Where the file's first corner, or its last, lies on the reference's grid. */
static double locate(const reference *to, const source *file, int which, bool last)
{
    const int64_t *lengths = file->shape.upper + map_axis(&file->shape, ROWS);
    sc_grid_point own = {last ? (double)lengths[ROWS] : 0, last ? (double)lengths[COLUMNS] : 0};
    sc_grid_point at = sc_map_to_grid(&to->georeference, sc_grid_to_map(&file->georeference, own));

    return which == ROWS ? at.row : at.column;
}

/*
 * A cell's size comes from the first and last coordinates, so where those are rounded, the error
 * of a position grows with its distance from the reference's own cells.
 */
static double find_error(const reference *to, const source *file, int which)
{
    int axis = map_axis(&to->bounds, which);
    double rounding = fmax(to->rounding[which], find_rounding(file, which));
    double beyond = fmax((double)to->bounds.lower[axis] - locate(to, file, which, false),
                         locate(to, file, which, true) - (double)to->bounds.upper[axis]);
    double growth = 2 + 2 * fmax(beyond, 0) / (double)sc_box_extent(&to->bounds, axis);

    return fmin(rounding * growth, MOST_ROUNDING);
}

bool reference_find_corner(const reference *to, const placed_file *file, int64_t corner[2])
{
    const source *from = &file->source;
    sc_grid_point error = {find_error(to, from, ROWS), find_error(to, from, COLUMNS)}, offset;

    if (!source_grid_offset(&from->georeference, &from->shape, &to->georeference, error, &offset))
        return false;
    if (fmax(fabs(offset.row), fabs(offset.column)) > INT32_MAX)
        fail("%s is too far from %s to be numbered on one grid", file->label, to->name);
    corner[ROWS] = (int64_t)offset.row + 1;
    corner[COLUMNS] = (int64_t)offset.column + 1;
    return true;
}

void reference_place(const reference *to, placed_file *file)
{
    int64_t corner[2];

    if (!reference_find_corner(to, file, corner))
        fail("%s is not on the grid of %s: their cells differ in size, direction or "
             "alignment" SEPARATE_HINT,
             file->label, to->name);
    for (int which = ROWS; which <= COLUMNS; which++)
        placed_move_to(file, map_axis(&file->bounds, which), corner[which]);
    file->georeference = to->georeference;
}

void reference_adopt(const reference *to, placed_file *file)
{
    sc_box wanted = file->bounds;

    if (!to->georeference.present)
        return;
    if (file->source.georeference.present)
        reference_place(to, file);
    if (!sc_box_equal(&file->bounds, &wanted))
        fail("%s does not lie where %s has those rows and columns\n"
             "With --mosaic, files are placed by their map coordinates.",
             file->label, to->name);
    file->georeference = to->georeference;
}

/*
 * Extends the reference to the near or far side of a placed file. If coordinates are rounded, cells
 * are resized so that this side and the opposite one of the reference both fit; that gives true.
 */
static bool extend(reference *grid, const placed_file *file, int which, bool far)
{
    int axis = map_axis(&grid->bounds, which);
    int64_t *lower = &grid->bounds.lower[axis], *upper = &grid->bounds.upper[axis];

    if (far ? file->bounds.upper[axis] <= *upper : file->bounds.lower[axis] >= *lower)
        return false;
    *lower = far ? *lower : file->bounds.lower[axis];
    *upper = far ? file->bounds.upper[axis] : *upper;
    grid->rounding[which] = fmax(grid->rounding[which], find_rounding(&file->source, which));

    double side = (double)(far ? *upper : *lower - 1), fixed = (double)(far ? *lower - 1 : *upper);
    double at = locate(grid, &file->source, which, far);
    if (grid->rounding[which] == 0 || fabs(at - side) <= SC_GRID_TOLERANCE)
        return false;

    double factor = (at - fixed) / (side - fixed);
    for (double *origin = grid->georeference.transform; origin <= grid->georeference.transform + 3;
         origin += 3) {
        double *step = origin + (which == ROWS ? 2 : 1);

        *origin += *step * fixed * (1 - factor);
        *step *= factor;
    }
    return true;
}

typedef struct nearby_file {
    const placed_file *file;
    double distance;
} nearby_file;

static int compare_distances(const void *first, const void *second)
{
    const nearby_file *a = first, *b = second;

    return (a->distance > b->distance) - (a->distance < b->distance);
}

static nearby_file *sort_by_distance(const plan *raster, const reference *from)
{
    nearby_file *order = allocate((size_t)raster->count, sizeof *order);

    for (int i = 0; i < raster->count; i++) {
        const source *file = &raster->files[i].source;

        order[i] = (nearby_file){&raster->files[i], hypot(locate(from, file, ROWS, false),
                                                          locate(from, file, COLUMNS, false))};
    }
    qsort(order, (size_t)raster->count, sizeof *order, compare_distances);
    return order;
}

/* Among files with rounded coordinates, the largest knows the size of a cell best. */
static reference choose_start(const plan *raster)
{
    reference start = reference_of_file(&raster->files[0]);

    for (const placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        if (start.rounding[ROWS] + start.rounding[COLUMNS] > 0 &&
            sc_box_cells(&file->bounds) > sc_box_cells(&start.bounds))
            start = reference_of_file(file);
    }
    return start;
}

static reference reference_of_union(const plan *raster)
{
    reference grid = choose_start(raster);
    nearby_file *order = sort_by_distance(raster, &grid);
    int row = map_axis(&grid.bounds, ROWS), column = row + 1;
    placed_file nearest = {0};
    bool resized = false;

    for (int i = 0; i < raster->count; i++) {
        placed_file file = *order[i].file;

        reference_place(&grid, &file);
        for (int side = 0; side < 4; side++)
            resized |= extend(&grid, &file, side / 2, side % 2);
        if (i == 0 || file.bounds.lower[row] + file.bounds.lower[column] <
                          nearest.bounds.lower[row] + nearest.bounds.lower[column])
            nearest = file;
    }
    free(order);

    /* Starting from the file nearest to the corner keeps its numbers exact. */
    int64_t rows = 1 - grid.bounds.lower[row], columns = 1 - grid.bounds.lower[column];
    grid.georeference = resized
                            ? sc_georeference_renumber(&grid.georeference, rows, columns)
                            : sc_georeference_renumber(&nearest.source.georeference,
                                                       rows + nearest.bounds.lower[row] - 1,
                                                       columns + nearest.bounds.lower[column] - 1);
    grid.bounds.upper[row] += rows;
    grid.bounds.upper[column] += columns;
    grid.bounds.lower[row] = grid.bounds.lower[column] = 1;
    return grid;
}

reference reference_of_new_raster(const plan *raster)
{
    reference grid = reference_of_union(raster), earlier = grid;
    int64_t corner[2];

    earlier.georeference = raster->earlier_grid;
    if (!earlier.georeference.present || earlier.georeference.srid != grid.georeference.srid)
        return grid;
    for (int i = 0; i < raster->count; i++) {
        if (!reference_find_corner(&earlier, &raster->files[i], corner))
            return grid;
    }
    return earlier;
}
