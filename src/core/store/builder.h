/* What a way of storing cells offers to the writer: it takes leaves, and fills sections. */
#ifndef SEACOW_STORE_BUILDER_H
#define SEACOW_STORE_BUILDER_H

#include "core/base/spool.h"
#include "core/store/array.h"
#include "core/store/layout.h"
#include "core/store/spec.h"

/*
 * Cells come in stored order. What a builder has to remember of each leaf belongs in a spool with
 * the same `spill` as the sections, so that only the tree is ever held in memory whole.
 */
typedef struct sc_builder {
    /* If set, `put` takes the indexed parts that sc_cut makes, and otherwise the grid's blocks. */
    bool scattered;

    /*
     * Returns the state for the other calls. The header has its spec, codec and grid, and there is
     * a spool for each section. Both outlive the state.
     */
    void *(*open)(sc_context *ctx, sc_header *header, sc_spool *sections);

    /* Refuses a value of this many cells, if it cannot be built. */
    sc_status (*expect)(sc_context *ctx, const sc_header *header, uint64_t cells);

    /* Takes a block or a part that has at least one cell, and none outside the bounds. */
    sc_status (*put)(sc_context *ctx, void *state, const sc_cells *cells);

    /*
     * Optional: takes a leaf's stored bytes if it can, which a scattered builder always can. The
     * leaf is a block of the grid or a part, within the bounds, and its array has the same type.
     */
    sc_status (*copy)(sc_context *ctx, void *state, sc_array *array, const sc_node *leaf,
                      bool *copied);

    /*
     * Completes the sections, and sets the header's summary and parameters. If the header's codec
     * is SC_CODEC_AUTO, it sets the one that was used.
     */
    sc_status (*finish)(sc_context *ctx, void *state);

    void (*close)(sc_context *ctx, void *state);
} sc_builder;

const sc_builder *sc_builder_of(sc_codec codec);

/* A record divides its node's bytes among the children. Each child's part is its share. */

/* Writes a share's size. The last child takes the bytes that are left, in no bits. */
static inline void sc_share_write(sc_field_writer *out, uint32_t size, uint32_t *rest, bool last)
{
    if (!last)
        sc_field_write_up_to(out, size, *rest);
    *rest -= size;
}

/* Cuts a child's share off the front of `rest`. */
static inline sc_span sc_share_read(sc_field_reader *in, sc_span *rest, bool last)
{
    sc_span share = {rest->offset,
                     last ? rest->size : (uint32_t)sc_field_read_up_to(in, rest->size)};

    rest->offset += share.size;
    rest->size -= share.size;
    return share;
}

#endif
