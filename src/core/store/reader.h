/* Reads an array by address, whatever its layout and block shape: a cell, or a box at a time. */
#ifndef SEACOW_STORE_READER_H
#define SEACOW_STORE_READER_H

#include "core/store/cursor.h"
#include "core/store/segment_cache.h"

/* Remembers the last block that it decoded, so that neighbouring reads are cheap. */
typedef struct sc_reader {
    sc_array *array;
    sc_cursor cursor;
    sc_leaf_buffer decoded;
    const sc_cells *last_block;
    sc_node last_leaf;
    sc_node path[4]; /* the last leaf that sc_reader_leaf found, and its nearest ancestors */
    sc_segment_cache segments;
} sc_reader;

/* `reader` is zeroed, or was used before, and then keeps its buffers. */
void sc_reader_start(sc_reader *reader, sc_array *array);
void sc_reader_close(sc_context *ctx, sc_reader *reader);

/* `position` has the array's rank. Outside the bounds and at a NULL cell, nothing is found. */
sc_status sc_reader_cell(sc_context *ctx, sc_reader *reader, const int64_t *position, bool *found,
                         uint64_t *key);

/*
 * Pastes the array's cells onto `cells`, dense or a run, of the array's type and rank. Their
 * box may reach past the bounds.
 */
sc_status sc_reader_paste(sc_context *ctx, sc_reader *reader, sc_cells *cells);

/* From the tree, mostly: false only if `box` has no cell with its key in `keys` (NULL for any). */
sc_status sc_reader_may_hold(sc_context *ctx, sc_reader *reader, const sc_box *box,
                             const sc_key_set *keys, bool *may_hold);

/*
 * For an array whose leaves are blocks: the leaf of one block of its grid, undecoded, or NULL. It
 * stays until the reader's next call.
 */
sc_status sc_reader_leaf(sc_context *ctx, sc_reader *reader, const sc_box *block,
                         const sc_node **leaf);

#endif
