/* Codes the dense cells of one segment as the bytes of its bins. */
#ifndef SEACOW_STORE_BINNED_SEGMENT_CODE_H
#define SEACOW_STORE_BINNED_SEGMENT_CODE_H

#include "core/store/binned/binning.h"
#include "core/store/binned/record.h"

/* Buffers that serve one segment after another. */
typedef struct sc_segment_coder {
    const sc_header *header;
    size_t fullest_bin; /* of all segments so far */
    sc_binned_cells binned;
    uint64_t *mask;
    sc_node *bins, *chunks;
    sc_byte_list records, positions, residuals; /* of the last segment */
} sc_segment_coder;

/* `header` stays. */
sc_segment_coder sc_segment_coder_open(sc_context *ctx, const sc_header *header);
void sc_segment_coder_close(sc_context *ctx, sc_segment_coder *coder);

/* Returns the segment's node. `cells` is dense over the segment's whole box, and has a cell. */
sc_node sc_segment_encode(sc_context *ctx, sc_segment_coder *coder, const sc_cells *cells);

#endif
