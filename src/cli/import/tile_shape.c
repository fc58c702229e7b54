/* Follows --tile, or grows a tile that is about as long on every axis. */
#include "cli/import/tile_shape.h"

#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    DEFAULT_TILE_CELLS = 512 * 512,
    MAX_TILE_CELLS = 1 << 28,
};

/* The shortest side that can still grow, the last of equals; -1 if there is none. */
static int next_to_grow(const cut_grid *grid, const sc_box *bounds)
{
    int best = -1;

    for (int axis = 0; axis < bounds->ndims; axis++) {
        if (grid->shape[axis] < sc_box_extent(bounds, axis) &&
            (best < 0 || grid->shape[axis] <= grid->shape[best]))
            best = axis;
    }
    return best;
}

/*
 * Sides are powers of two, so that blocks fill them. An axis in front of the map's is taken whole
 * rather than leave a sliver, as 16 of 19 depths would.
 */
static cut_grid default_grid(const sc_box *bounds)
{
    int first_map_axis = bounds->ndims - 2;
    cut_grid grid = {0};

    for (int axis = 0; axis < bounds->ndims; axis++)
        grid.shape[axis] = 1;
    while (cuts_most_cells(&grid, bounds) * 4 < DEFAULT_TILE_CELLS * 3) {
        int axis = next_to_grow(&grid, bounds);

        if (axis < 0)
            break;
        grid.shape[axis] *= 2;
        if (axis < first_map_axis && grid.shape[axis] * 3 >= sc_box_extent(bounds, axis) * 2)
            grid.shape[axis] = sc_box_extent(bounds, axis);
    }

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
