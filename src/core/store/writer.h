/*
 * The one way to make a stored value. It takes blocks in any order, each at most once, and encodes
 * them as they come, so its memory follows the stored size. Blocks never given are NULL.
 * Scattered cells take the path in runs.h.
 */
#ifndef SEACOW_STORE_WRITER_H
#define SEACOW_STORE_WRITER_H

#include "core/store/reader.h"

typedef struct sc_writer sc_writer;

/* Supplies an array's cells, as the writer asks for them. */
typedef struct sc_producer {
    /* Optional: may set `*may_hold`, which starts true, to false if `box` has only NULLs. */
    sc_status (*may_hold)(sc_context *ctx, void *state, const sc_box *box, bool *may_hold);

    /* Puts cells into `block`, which starts all NULL. Those outside `wanted` are dropped. */
    sc_status (*fill)(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block);

    void *state;
} sc_producer;

/*
 * Checks `spec`. With a `model` of the same rank, the blocks keep its shape and stay where its
 * blocks are, so that they can be copied; an array too small to gain from that gets its own.
 * All calls on one writer need the same memory in the context.
 */
sc_status sc_writer_open(sc_context *ctx, const sc_spec *spec, const sc_array *model,
                         sc_writer **writer);

const sc_grid *sc_writer_grid(const sc_writer *writer);

/* Refuses at once a result of this many non-NULL cells, if it cannot be built. */
sc_status sc_writer_expect(sc_context *ctx, const sc_writer *writer, uint64_t cells);

/* Takes dense cells whose box is a block of the grid. It clears their mask outside the bounds. */
sc_status sc_writer_put(sc_context *ctx, sc_writer *writer, sc_cells *block);

/*
 * Takes the block that holds `position` from the reader's array without decoding it, if that is
 * possible: the same type, codec and blocks, no cell outside the new bounds, and pruning on. A
 * producer that has copied a block leaves it NULL in `fill`.
 */
sc_status sc_writer_copy(sc_context *ctx, sc_writer *writer, sc_reader *from,
                         const int64_t *position, bool *copied);

/* Asks `producer` for every block that touches `region`, in stored order. */
sc_status sc_writer_produce(sc_context *ctx, sc_writer *writer, const sc_box *region,
                            const sc_producer *producer);

/*
 * Takes the cells of `array`, of the same type and rank, that are in `region` and have their key
 * in `keys` (NULL for all). Unchanged blocks are copied.
 */
sc_status sc_writer_add_array(sc_context *ctx, sc_writer *writer, sc_array *array,
                              const sc_box *region, const sc_key_set *keys);

/* Builds the tree and the value, and releases the writer. */
sc_status sc_writer_finish(sc_context *ctx, sc_writer *writer, sc_bytes *result);

/* The same for `original` with another cell at `position`, whose prefix sums need no rebuild. */
sc_status sc_writer_finish_edit(sc_context *ctx, sc_writer *writer, sc_array *original,
                                const int64_t *position, sc_bytes *result);

/* Opens, produces everything, and finishes. */
sc_status sc_write(sc_context *ctx, const sc_spec *spec, const sc_array *model,
                   const sc_producer *producer, sc_bytes *result);

#endif
