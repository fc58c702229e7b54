/* Takes a walk's leaves in the order of their best values, for as long as a ranking admits them. */
#ifndef SEACOW_OPS_SCAN_BEST_FIRST_H
#define SEACOW_OPS_SCAN_BEST_FIRST_H

#include "core/ops/scan/ranking.h"
#include "core/ops/scan/selection.h"

/* Zeroed, or used before, and then it keeps its buffers. */
typedef struct sc_best_first {
    sc_walk *walk;
    const sc_ranking *ranking;
    double ceiling;             /* no selected value is better */
    struct sc_candidate *queue; /* a heap, the best first */
    size_t count, capacity;
    sc_key_set good_enough;
} sc_best_first;

/* Takes over a walk that has just been started. It trusts the tree, so pruning must be on. */
sc_status sc_best_first_start(sc_context *ctx, sc_best_first *search, sc_walk *walk,
                              const sc_ranking *ranking);

/* The next leaf, thinned; NULL at the end. */
sc_status sc_best_first_next(sc_context *ctx, sc_best_first *search, sc_cells **cells);

/* Masks out the cells that are too poor for the ranking now. Those before `slot` are spent. */
void sc_best_first_thin(sc_context *ctx, sc_best_first *search, sc_cells *cells, size_t slot);

#endif
