/*
 * Files may give one place the longitudes 200 and -160. Before they are placed, each is described
 * anew in the longitudes of the raster that it joins, so that a place has one position.
 */
#include "cli/import/placement.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "core/ops/geography/locate.h"

/* Rolling a global file */

/* The state of a source whose axis starts at the file's cell `start`, counted from 0. */
typedef struct rolled_source {
    source original;
    int axis;
    int64_t start;
} rolled_source;

static void *open_rolled(const source *file)
{
    const rolled_source *self = file->state;

    return self->original.driver->open(&self->original);
}

/* Reads the cells on either side of the file's seam, and joins them. No `bands` means the mask. */
static void read_sides(void *handle, const source *file, int band, int bands, const sc_box *box,
                       uint8_t *items)
{
    const rolled_source *self = file->state;
    const source *from = &self->original;
    int axis = self->axis;
    int64_t period = from->shape.upper[axis], length = sc_box_extent(box, axis);
    size_t inner = axis == box->ndims - 1 ? 1 : (size_t)sc_box_extent(box, axis + 1);
    size_t lines = sc_box_cells(box) / (size_t)length / inner * (size_t)SC_MAX(bands, 1);
    size_t step_bytes = inner * (bands > 0 ? source_layout(from, band, box).item_size : 1);
    sc_box side = *box;

    for (int64_t done = 0; done < length; done += sc_box_extent(&side, axis)) {
        side.lower[axis] = (box->lower[axis] - 1 + done + self->start) % period + 1;
        side.upper[axis] = SC_MIN(side.lower[axis] + length - done - 1, period);

        size_t line_bytes = (size_t)sc_box_extent(&side, axis) * step_bytes;
        uint8_t *part = allocate(lines, line_bytes);
        if (bands > 0)
            from->driver->read(handle, from, band, bands, &side, part);
        else
            from->driver->read_mask(handle, from, band, &side, part);
        for (size_t line = 0; line < lines; line++)
            memcpy(items + (line * (size_t)length + (size_t)done) * step_bytes,
                   part + line * line_bytes, line_bytes);
        free(part);
    }
}

static void read_rolled(void *handle, const source *file, int first_band, int bands,
                        const sc_box *box, void *items)
{
    read_sides(handle, file, first_band, bands, box, items);
}

static void read_rolled_mask(void *handle, const source *file, int band, const sc_box *box,
                             uint8_t *valid)
{
    read_sides(handle, file, band, 0, box, valid);
}

static void roll_cells(source *file, int axis, int64_t start)
{
    rolled_source *self = allocate(1, sizeof *self);
    source_driver *driver = allocate(1, sizeof *driver);

    *self = (rolled_source){*file, axis, start};
    *driver = (source_driver){open_rolled, read_rolled, read_rolled_mask, file->driver->close};
    file->driver = driver;
    file->state = self;
    file->parts = NULL;
    file->part_count = 0;
}

/* Moving a file */

/* Which of the map's two axes has the longitudes, from 0; -1 if neither has them alone. */
static int find_longitudes(const sc_georeference *georeference)
{
    const double *t = georeference->transform;

    if (!georeference->present || !georeference->geographic)
        return -1;
    return sc_georeference_is_upright(georeference) ? 1 : t[1] == 0 && t[5] == 0 ? 0 : -1;
}

static double cell_width(const sc_georeference *georeference)
{
    return georeference->transform[1] + georeference->transform[2];
}

static placed_file add_degrees(placed_file file, double degrees)
{
    file.source.georeference.transform[0] += degrees;
    file.georeference = file.source.georeference;
    return file;
}

/* Adds whole turns to its longitudes, and makes its cell `start`, counted from 0, the first. */
static void relabel(placed_file *file, double turns, int64_t start)
{
    source *from = &file->source;
    int axis = from->shape.ndims - 2 + find_longitudes(&file->georeference);
    int64_t length = from->shape.upper[axis];
    double width = cell_width(&file->georeference);
    source_axis own = from->axes[axis];

    if (start > 0)
        roll_cells(from, axis, start);
    *file = add_degrees(*file, turns * SC_FULL_CIRCLE + (double)start * width);
    if (own.values == NULL)
        return;

    from->axes[axis].values = allocate((size_t)length, sizeof(double));
    for (int64_t i = 0; i < length; i++) {
        double value = source_axis_decimal(&own, (i + start) % length);
        double centre = file->georeference.transform[0] + ((double)i + 0.5) * width;

        value += SC_FULL_CIRCLE * rint((centre - value) / SC_FULL_CIRCLE);
        from->axes[axis].values[i] = own.single_precision ? (float)value : value;
    }
}

/* Choosing its longitudes */

/* The last two axes. */
static sc_box box_of_map(const sc_box *box)
{
    int rows = box->ndims - 2;

    return sc_map_box(2, box->lower[rows], box->upper[rows], box->lower[rows + 1],
                      box->upper[rows + 1]);
}

/* The file's bounds on the grid if `degrees` are added to its longitudes. False if it is off it. */
static bool find_bounds(const reference *grid, const placed_file *file, double degrees,
                        sc_box *bounds)
{
    placed_file moved = add_degrees(*file, degrees);
    int64_t corner[2];

    if (!reference_find_corner(grid, &moved, corner))
        return false;
    reference_place(grid, &moved);
    *bounds = box_of_map(&moved.bounds);
    return true;
}

static _Noreturn void fail_to_fit(const reference *grid, const placed_file *file)
{
    sc_area own = sc_extent(&file->georeference, &file->source.shape);
    sc_area other = sc_extent(&grid->georeference, &grid->bounds);

    fail("%s has the longitudes %g to %g, and would have to be cut in two to join %s, which has "
         "%g to %g\nPad or trim it to span exactly 360 degrees, or give it a table of its own.",
         file->label, own.west, own.east, grid->name, other.west, other.east);
}

/*
 * Keeps the file's longitudes unless the raster would then go round the globe more than once, and
 * so have some places twice. In a mosaic, neighbours may share the edge where the circle closes.
 * The grid's bounds grow to hold the file. False if the file is on another grid.
 */
static bool join_grid(reference *grid, placed_file *file, bool may_share_edge)
{
    int which = find_longitudes(&grid->georeference);

    if (which < 0 || which != find_longitudes(&file->georeference))
        return false;

    double width = cell_width(&grid->georeference), period = SC_FULL_CIRCLE / fabs(width);
    sc_area own = sc_extent(&file->georeference, &file->source.shape);
    sc_area other = sc_extent(&grid->georeference, &grid->bounds);
    double nearest = rint((other.west + other.east - own.west - own.east) / 2 / SC_FULL_CIRCLE);
    int64_t length = sc_box_extent(&file->bounds, file->bounds.ndims - 2 + which);
    int64_t longest = SC_MAX(length, sc_box_extent(&grid->bounds, which));
    double limit = fmax((double)longest, rint(period) + may_share_edge);
    sc_box bounds;
    bool on_grid = false;

    for (int attempt = 0; attempt < 2; attempt++) {
        if (!find_bounds(grid, file, attempt * nearest * SC_FULL_CIRCLE, &bounds))
            continue;
        on_grid = true;

        sc_box both = bounds;
        sc_box_include(&both, &grid->bounds);
        if ((double)sc_box_extent(&both, which) <= limit) {
            if (attempt > 0)
                relabel(file, nearest, 0);
            grid->bounds = both;
            return true;
        }
    }
    if (!on_grid)
        return false;
    if (fabs((double)length - period) > SPACING_TOLERANCE)
        fail_to_fit(grid, file);

    /* A global file can start anywhere, so it starts where the raster does. */
    double cells = rint((width > 0 ? other.west - own.west : own.east - other.east) / fabs(width));
    double turns = floor(cells / (double)length);
    relabel(file, width > 0 ? turns : -turns, (int64_t)(cells - turns * (double)length));
    grid->bounds.upper[which] = grid->bounds.lower[which] + longest - 1;
    return true;
}

/* The map of the table's tiles of that variable, or else of any. It may have no georeference. */
static reference find_stored_grid(const inventory *stored, const char *variable)
{
    bool is_known = inventory_of_variable(stored, variable) != NULL;
    existing_raster sample =
        existing_sample(stored->table, is_known ? rows_of_variable(variable) : "true");
    reference grid = {text_format("table \"%s\"", stored->table->shown),
                      .georeference = sample.georeference};

    if (!grid.georeference.present)
        return grid;
    grid.bounds = box_of_map(&sample.bounds);
    for (const stored_source *item = stored->items; item < stored->items + stored->count; item++) {
        if (item->had_tiles && item->bounds.ndims >= 2 &&
            text_equal(item->variable, sample.variable)) {
            sc_box map = box_of_map(&item->bounds);

            sc_box_include(&grid.bounds, &map);
        }
    }
    return grid;
}

void longitudes_align(plan *files, const inventory *stored)
{
    reference grid = {0};

    for (plan *raster = files->rasters; raster < files->rasters + files->raster_count; raster++) {
        const char *variable = raster->files[0].source.variable;

        if (stored->table != NULL && find_longitudes(&raster->files[0].georeference) >= 0 &&
            (!grid.georeference.present || inventory_of_variable(stored, variable) != NULL))
            grid = find_stored_grid(stored, variable);
        for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
            if (find_longitudes(&file->georeference) < 0 ||
                join_grid(&grid, file, stored->placement == PLACE_MOSAIC))
                continue;
            grid = reference_of_file(file);
            grid.bounds = box_of_map(&file->source.shape);
        }
    }
}
