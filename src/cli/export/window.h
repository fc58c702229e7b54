/* A walk over the selection in dense pieces of a few million cells, one band at a time. */
#ifndef SEACOW_CLI_WINDOW_H
#define SEACOW_CLI_WINDOW_H

#include "cli/base/cuts.h"
#include "cli/export/selection.h"

enum {
    WINDOW_UNIT = 256 /* a window's rows and columns start at multiples of this */
};

typedef struct window {
    size_t band; /* its place in the selection */
    sc_box box;
    sc_cells cells;
    size_t nulls;

    /* Private. */
    const selection *tiles;
    const char *label;
    cuts pieces;
    uint64_t step;
    sc_context *ctx;
    sc_tiles *bands;
    uint64_t *spare_mask;
    sc_spare_cells part;
    void *native;
    uint8_t *valid;
} window;

/* `label` names the walk in the line of progress. */
window window_open(const selection *tiles, const char *label);

/* False at the end, where it closes the window. Tiles that disagree on a cell are a failure. */
bool window_next(window *self);

/*
 * The cells as C holds them. NULLs become `sentinel`, which no cell may equal; without one they
 * become NaN, or in an integer type 0.
 */
void *window_native(window *self, const sc_number *sentinel);

/* The same for a box within the window. */
void *window_native_part(window *self, const sc_box *part, const sc_number *sentinel);

/* A byte for each cell: 0 for NULL, else 255. */
uint8_t *window_valid(window *self);

#endif
