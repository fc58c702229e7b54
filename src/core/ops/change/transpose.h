/* Reorders the axes of a set of tiles. Axis n of a result is axis `order[n]` of its source. */
#ifndef SEACOW_OPS_CHANGE_TRANSPOSE_H
#define SEACOW_OPS_CHANGE_TRANSPOSE_H

#include "core/ops/tiles/tiles.h"

/* The spec must have no georeference. The shapes of blocks and chunks are left to the writer. */
sc_spec sc_spec_transposed(const sc_spec *spec, const int *order);

/* The source's positions for a box of the result. */
sc_box sc_box_before_transposing(const sc_box *box, const int *order);

/* Makes the part of the result that `spec` has the bounds of, in the set's format. */
sc_status sc_transpose(sc_context *ctx, sc_tiles *tiles, const int *order, const sc_spec *spec,
                       sc_bytes *result);

#endif
