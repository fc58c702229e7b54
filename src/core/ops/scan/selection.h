/* The cells that a SQL query's conditions take from one array. */
#ifndef SEACOW_OPS_SCAN_SELECTION_H
#define SEACOW_OPS_SCAN_SELECTION_H

#include "core/store/cursor.h"

/* Sets of indexes along an axis, as in `pos[1] IN (3, 70)`, are sets of keys of this type. */
#define SC_INDEX_TYPE SC_INT32

/* `(sc_selection){0}` takes every cell that is not NULL. The sets must outlive the walk. */
typedef struct sc_selection {
    sc_box region;
    const sc_key_set *indexes[SC_MAX_DIMS]; /* NULL for all that are in the region */
    const sc_key_set *keys;                 /* NULL for all */
    bool nulls;                             /* rows only: also NULL cells, whatever the keys */
    sc_block_counts *counts;                /* optional: walks add to these */
} sc_selection;

/*
 * Keeps those indexes along `axis` that are in `indexes`, which it may change and keep. The region
 * must have the array's rank. False if none is left.
 */
bool sc_selection_keep_indexes(sc_context *ctx, sc_selection *selection, int axis,
                               sc_key_set *indexes);

/* Clears the mask of the cells that the sets of indexes do not take. */
void sc_selection_mask_indexes(const sc_selection *selection, sc_cells *cells);

/* The query for the selected cells that are not NULL. The selection must outlive the walk. */
sc_query sc_selection_query(const sc_selection *selection, bool with_positions);

#endif
