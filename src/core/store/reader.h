/* Reads an array by position, whatever its layout and block shape: a cell, or a box at a time. */
#ifndef SEACOW_STORE_READER_H
#define SEACOW_STORE_READER_H

#include "core/store/cursor.h"
#include "core/store/leaf_cache.h"

/* It keeps the leaves that it has read in part, so that neighbouring reads are cheap. */
typedef struct sc_reader {
    sc_array *array;
    sc_leaf_cache cache;
    sc_memory *memory; /* optional: where it allocates, if that is not the context's memory */

    /* Private. */
    uint64_t array_id;
    sc_cursor cursor;
    sc_leaf_buffer decoded;
    sc_node path[4];     /* the last leaf that sc_reader_leaf found, and its nearest ancestors */
    sc_leaf_id searched; /* the last segment that was searched without being decoded */
    int searches;        /* of that segment, in a row */
} sc_reader;

/* Makes the context allocate where the reader does, and gives the memory to put back. */
static inline sc_memory *sc_reader_enter(sc_context *ctx, const sc_reader *reader)
{
    sc_memory *outside = ctx->memory;

    ctx->memory = reader->memory != NULL ? reader->memory : outside;
    return outside;
}

/* `reader` is zeroed, or was used before, and then keeps its buffers. */
void sc_reader_start(sc_reader *reader, sc_array *array);

/*
 * The same for a caller that goes back and forth between arrays, and numbers them. What is cached
 * under `array_id` stays in use, even if the array has been closed and opened again.
 */
void sc_reader_switch(sc_reader *reader, sc_array *array, uint64_t array_id);

/* Leaves the reader usable. */
void sc_reader_close(sc_context *ctx, sc_reader *reader);

/* `position` has the array's rank. Outside the bounds and at a NULL cell, nothing is found. */
sc_status sc_reader_cell(sc_context *ctx, sc_reader *reader, const int64_t *position, bool *found,
                         uint64_t *key);

/*
 * Pastes the array's cells onto `cells`, dense or indexed, of the array's type and rank. Their box
 * may reach past the bounds.
 */
sc_status sc_reader_paste(sc_context *ctx, sc_reader *reader, sc_cells *cells);

/*
 * Says whether `box` may have a cell with its key in `keys` (NULL for any). False is certain. True
 * may be wrong, because it mostly judges by the tree alone.
 */
sc_status sc_reader_may_hold(sc_context *ctx, sc_reader *reader, const sc_box *box,
                             const sc_key_set *keys, bool *may_hold);

/*
 * For an array whose leaves are blocks: the leaf of one block of its grid, undecoded, or NULL. It
 * stays until the reader's next call.
 */
sc_status sc_reader_leaf(sc_context *ctx, sc_reader *reader, const sc_box *block,
                         const sc_node **leaf);

#endif
