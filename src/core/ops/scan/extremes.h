/* The least or greatest selected value, from as few leaves as the tree allows. */
#ifndef SEACOW_OPS_SCAN_EXTREMES_H
#define SEACOW_OPS_SCAN_EXTREMES_H

#include "core/ops/scan/selection.h"

/* Which ends of the values are wanted. NaN is the greatest. */
typedef struct sc_ends {
    bool least, greatest;
} sc_ends;

/*
 * Takes over a walk that has just been started. It trusts the tree, so pruning must be on.
 * `found` is of only some selected cells, to SC_DETAIL_EXTREMES, among which are the wanted ends.
 */
sc_status sc_find_extremes(sc_context *ctx, sc_walk *walk, sc_ends wanted, sc_summary *found);

#endif
