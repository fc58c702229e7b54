/*
 * Searches for the greatest or least values. They take the tree's nodes in the order of the best
 * value that each could hold, and end when no node can beat what has been found.
 */
#ifndef SEACOW_OPS_SCAN_BEST_FIRST_H
#define SEACOW_OPS_SCAN_BEST_FIRST_H

#include "core/ops/scan/ranking.h"
#include "core/ops/scan/selection.h"

/* One end of an array's selected values. NaN is the greatest. */
typedef struct sc_value_end {
    const sc_cell_format *format;
    bool largest;
    double limit; /* no selected value lies beyond it, as none is above 100 in `value <= 100` */
} sc_value_end;

/* The search for a ranking's rows in one array. Start with `{0}`; it keeps its buffer. */
typedef struct sc_top_search {
    const sc_ranking *ranking;
    sc_value_end end;
    sc_box region; /* within the bounds */
    sc_key_set good_enough;
} sc_top_search;

void sc_top_search_start(sc_top_search *search, const sc_array *array,
                         const sc_selection *selection, const sc_ranking *ranking);

/* Whether the ranking could take a row from the node now; if so, its rank for a visitor. */
bool sc_top_search_rank(const sc_top_search *search, const sc_node *node, sc_u128 *rank);

/*
 * Masks out the cells that cannot enter the ranking as it is now. Those before `slot` have been
 * read already.
 */
void sc_top_search_mask(sc_context *ctx, sc_top_search *search, sc_cells *cells, size_t slot);

/* Which ends of the values are wanted. */
typedef struct sc_ends {
    bool least, greatest;
} sc_ends;

/*
 * Finds the wanted ends. `found` summarizes, to SC_DETAIL_EXTREMES, a subset of the selected cells
 * that includes them, so its count is not that of the selection.
 */
sc_status sc_find_extremes(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                           const sc_selection *selection, sc_ends wanted, sc_summary *found);

#endif
