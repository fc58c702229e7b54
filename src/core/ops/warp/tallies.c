/* Computes the cells that have footprints, by adding up the source's cells under each. */
#include "core/ops/warp/pass.h"

bool sc_pass_span_footprints(const sc_warp_pass *self, const sc_box *part, sc_box *box)
{
    int rows = part->ndims - 2, columns = rows + 1;

    box->lower[rows] = box->lower[columns] = SC_OPEN_END;
    box->upper[rows] = box->upper[columns] = -SC_OPEN_END;
    for (int64_t row = part->lower[rows]; row <= part->upper[rows]; row++) {
        const sc_footprint *next = self->warper->footprints + sc_pass_slot(self, part, row);

        for (int64_t left = sc_box_extent(part, columns); left > 0; left--, next++) {
            if (next->shape == SC_FOOTPRINT_NONE)
                continue;
            box->lower[rows] = SC_MIN(box->lower[rows], next->top);
            box->upper[rows] = SC_MAX(box->upper[rows], next->bottom);
            box->lower[columns] = SC_MIN(box->lower[columns], next->left);
            box->upper[columns] = SC_MAX(box->upper[columns], next->right);
        }
    }
    return box->lower[rows] <= box->upper[rows];
}

static sc_status read_for_tallies(sc_context *ctx, sc_warper *warper, const sc_box *window)
{
    return sc_warp_source_read(ctx, &warper->source, window, true,
                               !sc_warp_keeps_cells(warper->method));
}

sc_status sc_pass_fill_footprints(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                                  const sc_box *window)
{
    sc_warper *warper = self->warper;
    int rows = part->ndims - 2;
    int64_t position[SC_MAX_DIMS];

    SC_TRY(read_for_tallies(ctx, warper, window));
    memcpy(position, part->lower, sizeof position);
    do {
        const sc_footprint *footprints =
            warper->footprints + sc_pass_slot(self, part, position[rows]);
        size_t plane = sc_pass_window_plane(self, position);
        size_t slot = (size_t)sc_box_offset(&self->block->box, position);

        for (size_t i = 0; i < (size_t)sc_box_extent(part, rows + 1); i++) {
            sc_warp_tally tally = {0};

            if (footprints[i].shape == SC_FOOTPRINT_NONE)
                continue;
            SC_TRY(sc_warp_tally_add(ctx, &warper->tallier, &warper->source, plane, &footprints[i],
                                     &tally));
            sc_warp_tally_store(warper->method, &tally, self->block, slot + i);
        }
    } while (sc_box_advance(part, rows + 1, position));
    return SC_OK;
}

/* The highest bit in which an axis's first and last index differ, when counted from 0. */
static int highest_difference(const sc_box *box, int axis)
{
    return sc_bit_length(
        (uint64_t)((box->lower[axis] - 1 + SC_OPEN_END) ^ (box->upper[axis] - 1 + SC_OPEN_END)));
}

/* Cuts at multiples of powers of two, so that pieces lie along blocks and come in a fixed order. */
static sc_status add_pieces(sc_context *ctx, const sc_warp_pass *self, const sc_box *cell,
                            const sc_box *window, sc_warp_tally *tallies)
{
    sc_warper *warper = self->warper;
    int rows = cell->ndims - 2;
    int axis = rows + (highest_difference(window, rows + 1) > highest_difference(window, rows));
    int bits = highest_difference(window, axis);
    int64_t position[SC_MAX_DIMS];
    bool may;

    sc_poll(ctx);
    SC_TRY(sc_warp_source_may_hold(ctx, &warper->source, window, &may));
    if (!may)
        return SC_OK;
    if (bits > SC_PIECE_SIDE_LOG2) {
        int64_t step = INT64_C(1) << (bits - 1);
        sc_box first = *window, second = *window;

        first.upper[axis] = sc_floor_divide(window->upper[axis] - 1, step) * step;
        second.lower[axis] = first.upper[axis] + 1;
        SC_TRY(add_pieces(ctx, self, cell, &first, tallies));
        return add_pieces(ctx, self, cell, &second, tallies);
    }

    const sc_footprint *footprint =
        warper->footprints + sc_pass_slot(self, cell, cell->lower[rows]);
    SC_TRY(read_for_tallies(ctx, warper, window));
    memcpy(position, cell->lower, sizeof position);
    do
        SC_TRY(sc_warp_tally_add(ctx, &warper->tallier, &warper->source,
                                 sc_pass_window_plane(self, position), footprint, tallies++));
    while (sc_box_advance(cell, rows, position));
    return SC_OK;
}

sc_status sc_pass_fill_in_pieces(sc_context *ctx, const sc_warp_pass *self, const sc_box *cell,
                                 const sc_box *window)
{
    sc_warp_tally tallies[SC_PLANES_PER_PIECE] = {0}, *next = tallies;
    int64_t position[SC_MAX_DIMS];

    SC_TRY(add_pieces(ctx, self, cell, window, tallies));
    memcpy(position, cell->lower, sizeof position);
    do
        sc_warp_tally_store(self->warper->method, next++, self->block,
                            (size_t)sc_box_offset(&self->block->box, position));
    while (sc_box_advance(cell, cell->ndims - 2, position));
    return SC_OK;
}
