/* The core's tiling, from any anchor. */
#include "cli/base/cuts.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"

static sc_box move_box(sc_box box, const sc_tile_grid *grid, int direction)
{
    for (int axis = 0; axis < box.ndims; axis++) {
        box.lower[axis] += direction * (grid->anchor[axis] - 1);
        box.upper[axis] += direction * (grid->anchor[axis] - 1);
    }
    return box;
}

cuts cuts_make(const sc_tile_grid *grid, const sc_box *box)
{
    sc_context *ctx = main_context();
    sc_box moved = move_box(*box, grid, -1);
    cuts self = {.grid = *grid};

    require(ctx, sc_tiling_make(ctx, &moved, grid->shape, &self.tiling), NULL);
    return self;
}

sc_box cuts_box(const cuts *self, uint64_t index)
{
    return move_box(sc_tiling_box(&self->tiling, index), &self->grid, 1);
}
