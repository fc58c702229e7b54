/*
 * One block in, one block out. A coded block depends on its coding and on the count, nans, min and
 * max of its summary, but not on its place or its array's bounds, so it can be copied as bytes.
 */
#ifndef SEACOW_CODEC_BLOCK_H
#define SEACOW_CODEC_BLOCK_H

#include "core/codec/cells.h"

enum {
    SC_MIN_BLOCK_CELLS_LOG2 = 6,
    SC_MAX_BLOCK_CELLS_LOG2 = 16,
    SC_READ_SLACK = 64, /* a decoder may read this far past the bytes that it is given */
};

/* What all the blocks of an array share. */
typedef struct sc_block_coding {
    sc_cell_type type;
    int ndims;
    uint8_t side_log2[SC_MAX_DIMS]; /* their sum is within the limits above */
    int levels;
    bool entropy; /* Rice codes; otherwise one bit width for each pack */
} sc_block_coding;

/* Either part may be empty. */
typedef struct sc_coded_block {
    const uint8_t *synopsis, *body;
    size_t synopsis_size, body_size;
} sc_coded_block;

/* The most bytes that either part can have, in a block of `slots` slots. */
size_t sc_block_size_limit(sc_cell_type type, size_t slots);

/*
 * `cells` is dense, has the coding's shape and at least one cell; `summary` is theirs, to at least
 * SC_DETAIL_EXTREMES. The result lies in the context's scratch space, until the codec's next call.
 */
sc_coded_block sc_block_encode(sc_context *ctx, const sc_block_coding *coding,
                               const sc_cells *cells, const sc_summary *summary);

/*
 * Fills the keys and the mask of `cells`, and touches nothing else of it. Safe on any bytes and any
 * summary, but damage may also give cells that disagree with the summary.
 */
sc_status sc_block_decode(sc_context *ctx, const sc_block_coding *coding,
                          const sc_coded_block *coded, const sc_summary *summary, sc_cells *cells);

/* Returns the log2 of a preview cell's length on `axis`, in cells. */
static inline int sc_block_factor_log2(const sc_block_coding *coding, int axis)
{
    return SC_MIN(coding->levels, coding->side_log2[axis]);
}

/*
 * Reads the synopsis alone. If it has a preview, sets `*present`, marks the preview cells that it
 * shows in `mask`, and puts an estimate of each, between the summary's min and max, in `stored`.
 */
sc_status sc_block_preview(sc_context *ctx, const sc_block_coding *coding,
                           const sc_coded_block *coded, const sc_summary *summary, double *stored,
                           uint64_t *mask, bool *present);

#endif
