/* Reads one set of tiles as weights for the cells of another. */
#ifndef SEACOW_OPS_EXTRACT_WEIGHTS_H
#define SEACOW_OPS_EXTRACT_WEIGHTS_H

#include "core/ops/extract/extract.h"

/* One that is all zero can be closed. */
typedef struct sc_weight_reader {
    int ndims; /* the weights follow this many of the last axes, and repeat along the others */
    sc_spare_cells room; /* what was read last, over those axes */

    /* Private. */
    sc_tiles *tiles;
    struct sc_warper *warper; /* NULL if the weights are read by position */
} sc_weight_reader;

/* `spec` is that of the cells, with its axes loaded. */
sc_status sc_weights_open(sc_context *ctx, sc_weight_reader *reader, const sc_spec *spec,
                          const sc_extract_weights *weights);
void sc_weights_close(sc_context *ctx, sc_weight_reader *reader);

/*
 * Gives a weight for each position of `box` on the reader's axes. One that is missing is 0, and so
 * may be those outside `region`.
 */
sc_status sc_weights_read(sc_context *ctx, sc_weight_reader *reader, const sc_box *region,
                          const sc_box *box, sc_value_buffer *buffer);

/* Multiplies weights by their cells' areas. One that is negative or not finite is an error. */
sc_status sc_weights_apply(sc_context *ctx, double *weights, const double *areas, size_t count);

#endif
