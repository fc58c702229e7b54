/* Follows --tile, or grows a tile that is about as long on every axis. */
#include "cli/import/plan.h"

#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    DEFAULT_TILE_CELLS = 512 * 512,
    MAX_TILE_CELLS = 1 << 28,
};

/* Blocks are powers of two: 12 months fill them as tiles of 8 and 4, and not as one of 12. */
static bool would_fill(int64_t side, int64_t length)
{
    return side * 7 <= length * 8;
}

/* Doubles the shortest side, the last of equals, until the tile is large enough or none may. */
static void grow(cut_grid *grid, const sc_box *bounds, int axes_to_fill)
{
    while (cuts_most_cells(grid, bounds) * 4 < DEFAULT_TILE_CELLS * 3) {
        int64_t *shortest = NULL;

        for (int axis = 0; axis < bounds->ndims; axis++) {
            int64_t *side = &grid->shape[axis], length = sc_box_extent(bounds, axis);

            if (*side < length && (axis >= axes_to_fill || would_fill(*side * 2, length)) &&
                (shortest == NULL || *side <= *shortest))
                shortest = side;
        }
        if (shortest == NULL)
            return;
        *shortest *= 2;
    }
}

static cut_grid default_grid(const sc_box *bounds)
{
    int first_map_axis = bounds->ndims - 2;
    cut_grid grid = {0};

    for (int axis = 0; axis < bounds->ndims; axis++)
        grid.shape[axis] = 1;
    grow(&grid, bounds, first_map_axis);
    grow(&grid, bounds, 0);

    /* Neighbours in a mosaic share their cuts, so that seacow_regrid finds its groups whole. */
    for (int axis = 0; axis < bounds->ndims; axis++) {
        bool shared = axis >= first_map_axis && grid.shape[axis] < sc_box_extent(bounds, axis);

        grid.anchor[axis] = shared ? 1 : bounds->lower[axis];
    }
    return grid;
}

cut_grid tile_shape_choose(const sc_box *bounds, const axis_numbers *wanted, const char *path)
{
    int unsaid = bounds->ndims - wanted->count;
    cut_grid grid = {0};

    if (wanted->count == 0)
        return default_grid(bounds);
    if (unsaid < 0)
        fail("--tile has %d sides, but %s has the shape %s", wanted->count, path,
             text_of_shape(bounds));
    for (int axis = 0; axis < bounds->ndims; axis++) {
        grid.shape[axis] = axis < unsaid ? 1 : wanted->items[axis - unsaid];
        grid.anchor[axis] = 1;
    }
    if (cuts_most_cells(&grid, bounds) > MAX_TILE_CELLS)
        fail("--tile gives tiles of more than %d cells", MAX_TILE_CELLS);
    return grid;
}
