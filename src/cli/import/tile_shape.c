/* Follows --tile, or takes the default tiles. */
#include "cli/import/plan.h"

#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    MAX_TILE_CELLS = 1 << 28,
};

sc_tile_grid tile_shape_choose(const sc_box *bounds, const axis_numbers *wanted, const char *path)
{
    int unsaid = bounds->ndims - wanted->count;
    sc_tile_grid grid = {0};

    if (wanted->count == 0)
        return sc_tile_grid_default(bounds);
    if (unsaid < 0)
        fail("--tile has %d sides, but %s has the shape %s", wanted->count, path,
             text_of_shape(bounds));
    for (int axis = 0; axis < bounds->ndims; axis++) {
        grid.shape[axis] = axis < unsaid ? 1 : wanted->items[axis - unsaid];
        grid.anchor[axis] = 1;
    }
    if (sc_tile_grid_most_cells(&grid, bounds) > MAX_TILE_CELLS)
        fail("--tile gives tiles of more than %d cells", MAX_TILE_CELLS);
    return grid;
}
