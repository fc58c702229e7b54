/* Pastes the source's box for each block of the result, and gathers the block's rows from it. */
#include "core/ops/change/transpose.h"

#include "core/ops/write.h"

typedef struct transposer {
    sc_tiles *tiles;
    const int *order;
    sc_spare_cells source;
} transposer;

sc_spec sc_spec_transposed(const sc_spec *spec, const int *order)
{
    sc_spec result = *spec;

    for (int axis = 0; axis < spec->bounds.ndims; axis++) {
        result.bounds.lower[axis] = spec->bounds.lower[order[axis]];
        result.bounds.upper[axis] = spec->bounds.upper[order[axis]];
        result.axes[axis] = spec->axes[order[axis]];
    }
    result.options.block = result.options.chunk = (sc_shape_option){0};
    return result;
}

sc_box sc_box_before_transposing(const sc_box *box, const int *order)
{
    sc_box source = {.ndims = box->ndims};

    for (int axis = 0; axis < box->ndims; axis++) {
        source.lower[order[axis]] = box->lower[axis];
        source.upper[order[axis]] = box->upper[axis];
    }
    return source;
}

static sc_status fill_transposed(sc_context *ctx, void *state, const sc_box *wanted,
                                 sc_cells *block)
{
    transposer *self = state;
    sc_box box = sc_box_before_transposing(wanted, self->order);
    sc_cells *source = sc_spare_cells_like(ctx, &self->source, block->type,
                                           &(sc_cells){.box = box, .slots = sc_box_cells(&box)});
    int last = wanted->ndims - 1;
    size_t length = (size_t)sc_box_extent(wanted, last);
    size_t stride = sc_cells_stride(source, self->order[last]);
    int64_t row[SC_MAX_DIMS], start[SC_MAX_DIMS];

    SC_TRY(sc_tiles_paste(ctx, self->tiles, source));
    memcpy(row, wanted->lower, sizeof row);
    do {
        for (int axis = 0; axis <= last; axis++)
            start[self->order[axis]] = row[axis];

        size_t from = sc_box_offset(&box, start), to = sc_box_offset(&block->box, row);
        for (size_t i = 0; i < length; i++, from += stride) {
            if (sc_mask_get(source->mask, from))
                sc_cells_put(block, to + i, sc_cells_key(source, from));
        }
    } while (sc_box_advance(wanted, last, row));
    return SC_OK;
}

sc_status sc_transpose(sc_context *ctx, sc_tiles *tiles, const int *order, const sc_spec *spec,
                       sc_bytes *result)
{
    transposer self = {.tiles = tiles, .order = order};

    SC_TRY(
        sc_write(ctx, spec, NULL, &(sc_producer){.fill = fill_transposed, .state = &self}, result));
    sc_spare_cells_release(ctx, &self.source);
    return SC_OK;
}
