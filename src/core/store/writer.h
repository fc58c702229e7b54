/*
 * Encodes cells as a stored value of any layout. They come either as blocks, whose cost follows the
 * blocks, or as a list of indexed cells, whose cost follows the cells however far apart they lie.
 * Operations do not choose between the two: they describe their result to sc_write in ops/write.h.
 */
#ifndef SEACOW_STORE_WRITER_H
#define SEACOW_STORE_WRITER_H

#include "core/store/auto.h"
#include "core/store/builder.h"
#include "core/store/cut.h"
#include "core/store/prefix_sums/prefix_sums.h"
#include "core/store/reader.h"

/* A value whose sections are still in spools. */
typedef struct sc_draft {
    sc_header header;
    const sc_builder *builder;
    void *state; /* the builder's; NULL once that has finished */
    sc_spool sections[SC_SECTIONS];
    uint64_t most_bytes;
} sc_draft;

/* It must not be moved, and all calls on it need the same memory in the context. */
typedef struct sc_writer {
    sc_cell_list cells; /* the caller either adds cells within the bounds to this, or puts blocks */
    sc_leaf_arrays arrays; /* the caller sets this if it adds leaves */

    /* Private. */
    sc_draft draft;
    sc_auto_choice inherited;
} sc_writer;

/*
 * Checks `spec`. With a `model` of the same rank, the blocks keep its shape and stay where its
 * blocks are, so that they can be copied; an array too small to gain from that gets its own.
 */
sc_status sc_writer_open(sc_context *ctx, sc_writer *writer, const sc_spec *spec,
                         const sc_array *model);

static inline const sc_grid *sc_writer_grid(const sc_writer *writer)
{
    return &writer->draft.header.grid;
}

/* Refuses at once a result of this many non-NULL cells, if it cannot be built. */
sc_status sc_writer_expect(sc_context *ctx, const sc_writer *writer, uint64_t cells);

/* Takes the next block of the grid in stored order. It is dense, and has no cell out of bounds. */
sc_status sc_writer_put_block(sc_context *ctx, sc_writer *writer, const sc_cells *block);

/*
 * The same for the block of the reader's array that holds `position`, without decoding it. That
 * needs the same type, codec and blocks, no cell outside the new bounds or outside `keys` (NULL for
 * all), and pruning on.
 */
sc_status sc_writer_copy_block(sc_context *ctx, sc_writer *writer, sc_reader *from,
                               const int64_t *position, const sc_key_set *keys, bool *copied);

/* Builds the value, and releases the writer. `edit` may be NULL. */
sc_status sc_writer_finish(sc_context *ctx, sc_writer *writer, const sc_cell_edit *edit,
                           sc_bytes *result);

/* What the inputs of a result hold, by the kind of their layout. Start with `{0}`. */
typedef struct sc_input_counts {
    uint64_t scattered_cells, dense_cells;
    uint64_t scattered_blocks, dense_blocks; /* at most how many the cells fall in */
} sc_input_counts;

/* Reads the header only. */
sc_status sc_input_counts_add(sc_context *ctx, sc_input_counts *input_counts, sc_array *array);
void sc_input_counts_merge(sc_input_counts *input_counts, const sc_input_counts *other);

/* Whether a result with cells where these inputs have them costs less as indexed cells. */
bool sc_inputs_suit_indexed_cells(const sc_input_counts *input_counts);

#endif
