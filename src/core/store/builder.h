/* What a way of storing cells offers to the writer: it takes blocks, and gives sections. */
#ifndef SEACOW_STORE_BUILDER_H
#define SEACOW_STORE_BUILDER_H

#include "core/store/layout.h"
#include "core/store/size_limits.h"

typedef struct sc_builder {
    /* Returns the state for the other calls. The header has its spec, codec and grid, and stays. */
    void *(*open)(sc_context *ctx, const sc_header *header);

    /* Refuses a value of this many cells, if it cannot be built. */
    sc_status (*expect)(sc_context *ctx, const sc_header *header, uint64_t cells);

    /* Takes a block of the grid, dense, with at least one cell and none outside the bounds. */
    sc_status (*put)(sc_context *ctx, void *state, const sc_cells *block);

    /*
     * Optional: takes a leaf's stored bytes if it can. The leaf lies within the bounds, and its
     * array has the same type and blocks, and a layout whose leaves are blocks.
     */
    sc_status (*copy)(sc_context *ctx, void *state, sc_array *array, const sc_node *leaf,
                      bool *copied);

    /* Sets the header's summary, parameters and section sizes, and its codec if that was open. */
    sc_status (*finish)(sc_context *ctx, void *state, sc_header *header);

    /* Writes a section that is not empty. */
    void (*emit)(sc_context *ctx, void *state, sc_section section, uint8_t *to);

    void (*close)(sc_context *ctx, void *state);
} sc_builder;

const sc_builder *sc_builder_of(sc_codec codec);

#endif
