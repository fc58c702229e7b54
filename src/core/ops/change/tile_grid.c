/* Grows a tile that is about as long on every axis. */
#include "core/ops/change/tile_grid.h"

enum {
    DEFAULT_TILE_CELLS = 512 * 512
};

uint64_t sc_tile_grid_most_cells(const sc_tile_grid *grid, const sc_box *box)
{
    uint64_t cells = 1;

    for (int axis = 0; axis < box->ndims; axis++)
        cells *= (uint64_t)SC_MIN(grid->shape[axis], sc_box_extent(box, axis));
    return cells;
}

/* Blocks are powers of two: 12 months fill them as tiles of 8 and 4, and not as one of 12. */
static bool would_fill(int64_t side, int64_t length)
{
    return side * 7 <= length * 8;
}

/* Doubles the shortest side, the last of equals, until the tile is large enough or none may. */
static void grow(sc_tile_grid *grid, const sc_box *bounds, int axes_to_fill)
{
    while (sc_tile_grid_most_cells(grid, bounds) * 4 < DEFAULT_TILE_CELLS * 3) {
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

sc_tile_grid sc_tile_grid_default(const sc_box *bounds)
{
    int first_map_axis = bounds->ndims - 2;
    sc_tile_grid grid = {0};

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
