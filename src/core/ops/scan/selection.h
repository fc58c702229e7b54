/* A cursor that can also take scattered indexes along an axis, as `pos[1] IN (3, 70)` does. */
#ifndef SEACOW_OPS_SCAN_SELECTION_H
#define SEACOW_OPS_SCAN_SELECTION_H

#include "core/store/cursor.h"

/* Sets of indexes along an axis are sets of keys of this type. */
#define SC_INDEX_TYPE SC_INT32

/* `(sc_selection){0}` takes every cell that is not NULL. The sets must outlive the walk. */
typedef struct sc_selection {
    sc_box region;
    const sc_key_set *indexes[SC_MAX_DIMS]; /* NULL for all that are in the region */
    const sc_key_set *keys;                 /* NULL for all */
    bool nulls;                             /* rows only: also NULL cells, whatever the keys */
} sc_selection;

typedef struct sc_walk {
    sc_cursor cursor;
    sc_selection selection;
    bool scattered; /* some axis has a set of indexes */
    bool summaries;
    uint64_t skipped; /* blocks that the cursor took as summarized, but the indexes ruled out */
} sc_walk;

/*
 * Keeps those indexes along `axis` that are in `indexes`, which it may change and keep. The region
 * must have the array's rank. False if none is left.
 */
bool sc_selection_keep_indexes(sc_context *ctx, sc_selection *selection, int axis,
                               sc_key_set *indexes);

/* How much of a box the sets of indexes take. */
sc_match sc_selection_match_indexes(const sc_selection *selection, const sc_box *box);

/* Clears the mask of the cells that the sets of indexes do not take. */
void sc_selection_mask_indexes(const sc_selection *selection, sc_cells *cells);

/* As sc_cursor_start. With `summaries`, the nodes that match entirely are offered. */
sc_status sc_walk_start(sc_context *ctx, sc_walk *walk, sc_array *array,
                        const sc_selection *selection, bool summaries, bool positions);

sc_status sc_walk_next(sc_context *ctx, sc_walk *walk, sc_piece *piece);

sc_block_counts sc_walk_counts(const sc_walk *walk);

#endif
