/*
 * What the focal operations share: it reads the tiles, and hands an operation one patch at a time.
 *
 * A patch is a dense box of cells with a margin for the window. The operation treats it as one long
 * row of slots, in which a cell's neighbour is always the same number of slots further on. Its
 * loops therefore know nothing of axes. Result i is that of the window whose first cell is in slot
 * i. Windows that run over the end of an axis give results that mean nothing, and are dropped.
 */
#ifndef SEACOW_OPS_FOCAL_MOVING_WINDOW_H
#define SEACOW_OPS_FOCAL_MOVING_WINDOW_H

#include "core/ops/tiles/tiles.h"

enum {
    SC_MAX_WINDOW_CELLS = 1 << 18
};

typedef struct sc_window_patch {
    sc_cells *cells; /* in the tiles' format and positions */
    const sc_cell_format *format;
    bool is_full;   /* every slot has a cell */
    sc_box shape;   /* the window, from 0 on each of the tiles' axes */
    size_t windows; /* how many slots, from the first, have their whole window within the patch */

    /* For each cell of a window, in row-major order: how many slots it lies after the first. */
    const size_t *distances;

    /*
     * These have the slots of `cells`, and each lies at the position that its window is for. The
     * mask starts with those that are wanted, and the operation clears those that are NULL.
     */
    sc_cells *results;

    /* Private. */
    double *values;
} sc_window_patch;

typedef struct sc_moving_window {
    sc_box offsets;
    sc_cell_format format; /* of the result */
    bool fills_empty_windows;
    sc_status (*apply)(sc_context *ctx, void *state, sc_window_patch *patch);
    void *state;
} sc_moving_window;

/* Requires offsets that are closed, within the limit, and of no higher rank than the tiles. */
sc_status sc_window_check(sc_context *ctx, const sc_tiles *tiles, const sc_box *offsets);

/* The offsets must have passed that check. */
sc_status sc_window_write(sc_context *ctx, sc_tiles *tiles, sc_array *reference,
                          const sc_moving_window *window, sc_bytes *result);

/* The value in each slot, or 0 where there is no cell. It may be read 64 slots past the end. */
double *sc_patch_values(const sc_context *ctx, sc_window_patch *patch);

/* Clears the results whose window has no cell `distance` slots after its first. */
void sc_patch_require(sc_window_patch *patch, size_t distance);

/* Puts 64 float64 results into one mask word. A sum of finite values that is not finite fails. */
sc_status sc_patch_put_sums(sc_context *ctx, sc_window_patch *patch, size_t word,
                            const double *sums);

#endif
