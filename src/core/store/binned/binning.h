/* Sorts the cells of one segment into bins of equal width or equal depth. */
#ifndef SEACOW_STORE_BINNED_BINNING_H
#define SEACOW_STORE_BINNED_BINNING_H

#include "core/store/binned/binned.h"

/* Cells in the order of their bins, and within a bin in that of their offsets. */
typedef struct sc_binned_cells {
    size_t bins;      /* in rising order of keys; some may be empty */
    uint32_t *starts; /* where each bin starts, and then where the last ends */
    void *keys;       /* with room for a pack of 64 more */
    uint16_t *offsets;

    /* Private. */
    uint64_t *edges;
    uint16_t *numbers;
} sc_binned_cells;

/* With room for any segment of the array. */
sc_binned_cells sc_binned_cells_allocate(sc_context *ctx, const sc_header *header);
void sc_binned_cells_release(sc_context *ctx, sc_binned_cells *binned);

/* `segment` is dense, and has a cell. */
void sc_bin_cells(sc_context *ctx, const sc_options *options, const sc_cells *segment,
                  sc_binned_cells *binned);

#endif
