/* One segment in, one segment out: between dense cells and the bytes of their bins. */
#ifndef SEACOW_STORE_BINNED_SEGMENT_CODE_H
#define SEACOW_STORE_BINNED_SEGMENT_CODE_H

#include "core/store/binned/binning.h"
#include "core/store/binned/record.h"

typedef struct sc_coded_segment {
    sc_node node;   /* its spans are counted from `bytes` */
    uint8_t *bytes; /* its records, positions and residuals; the caller releases them */
    size_t fullest_bin;
} sc_coded_segment;

/* Buffers that serve one segment after another. */
typedef struct sc_segment_coder {
    const sc_header *header;
    size_t fullest_bin;
    sc_binned_cells binned;
    uint64_t *mask;
    sc_node *bins, *chunks;
    sc_byte_list records, positions, residuals;
} sc_segment_coder;

/* `header` stays. */
sc_segment_coder sc_segment_coder_open(sc_context *ctx, const sc_header *header);
void sc_segment_coder_close(sc_context *ctx, sc_segment_coder *coder);

/* `cells` is dense over a segment's whole box, and has a cell. */
sc_coded_segment sc_segment_encode(sc_context *ctx, sc_segment_coder *coder, const sc_cells *cells);

/* `cells` has room for a segment. */
sc_status sc_segment_decode(sc_context *ctx, const sc_header *header, const sc_coded_segment *coded,
                            sc_cells *cells);

#endif
