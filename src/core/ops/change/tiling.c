/* Cuts bounds into tiles. */
#include "core/ops/change/tiling.h"

#include <inttypes.h>

sc_status sc_tiling_make(sc_context *ctx, const sc_box *bounds, const int64_t *shape,
                         sc_tiling *tiling)
{
    *tiling = (sc_tiling){.bounds = *bounds, .numbers.ndims = bounds->ndims};
    for (int axis = 0; axis < bounds->ndims; axis++) {
        if (shape[axis] < 1)
            return sc_fail(ctx, SC_INVALID_ARGUMENT,
                           "the sides of a tile must be positive, not %" PRId64, shape[axis]);
        tiling->shape[axis] = shape[axis];
        tiling->numbers.lower[axis] = sc_floor_divide(bounds->lower[axis] - 1, shape[axis]);
        tiling->numbers.upper[axis] = sc_floor_divide(bounds->upper[axis] - 1, shape[axis]);
    }
    tiling->count = sc_box_cells(&tiling->numbers);
    if (tiling->count > SC_MAX_TILES)
        return sc_fail(ctx, SC_TOO_LARGE, "that shape gives %" PRIu64 " tiles; the limit is %d",
                       tiling->count, SC_MAX_TILES);
    return SC_OK;
}

sc_box sc_tiling_box(const sc_tiling *tiling, uint64_t index)
{
    sc_box box = tiling->bounds;
    int64_t numbers[SC_MAX_DIMS];

    sc_box_position(&tiling->numbers, index, numbers);
    for (int axis = 0; axis < box.ndims; axis++) {
        box.lower[axis] = SC_MAX(box.lower[axis], numbers[axis] * tiling->shape[axis] + 1);
        box.upper[axis] = SC_MIN(box.upper[axis], (numbers[axis] + 1) * tiling->shape[axis]);
    }
    return box;
}
