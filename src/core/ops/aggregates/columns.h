/* The mode or a percentile of each regrid box of a set of tiles, in bounded memory. */
#ifndef SEACOW_OPS_AGGREGATES_COLUMNS_H
#define SEACOW_OPS_AGGREGATES_COLUMNS_H

#include "core/ops/aggregates/coarsening.h"

/* Set the first four fields, and leave the rest zero. */
typedef struct sc_columns {
    sc_op op;
    sc_tiles *tiles; /* with their input counts */
    sc_coarsening coarsening;
    bool takes_every_tile; /* a position counts once for each tile that has a cell there */

    /* Private. */
    uint64_t *keys;
    uint32_t *lengths;
    size_t key_capacity, length_capacity;
} sc_columns;

/* Sets the positions of `coarse`, which lies within the dense `results`. */
sc_status sc_columns_find(sc_context *ctx, sc_columns *self, const sc_box *coarse,
                          sc_cells *results);

/* Does the same for cells that have been moved to their coarse positions, as in sc_relocation. */
void sc_columns_merge(sc_context *ctx, sc_columns *self, const sc_cells *colliding,
                      sc_cells *results);

void sc_columns_close(sc_context *ctx, sc_columns *self);

#endif
