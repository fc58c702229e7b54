/* Between stored values and NumPy's .npy files. */
#ifndef SEACOW_OPS_CONVERT_NPY_H
#define SEACOW_OPS_CONVERT_NPY_H

#include "core/ops/convert/npy_header.h"
#include "core/ops/text/number.h"
#include "core/store/layout.h"

/*
 * Puts the items in `wanted`, which lies inside both the header's bounds and the box of the dense
 * `cells`, into `cells`, which are all NULL. `file` is the whole file.
 */
void sc_npy_paste(sc_context *ctx, const sc_npy_header *header, const uint8_t *file,
                  const sc_box *wanted, sc_cells *cells);

/* Rounds a nodata sentinel as the file's items were, where they are coarser than its cells. */
void sc_npy_round_sentinel(const sc_npy_header *header, sc_number *sentinel);

/* The array has the header's bounds. `nodata` may be NULL. */
sc_status sc_npy_encode(sc_context *ctx, const sc_npy_header *header, const uint8_t *file,
                        const sc_number *nodata, const sc_options *options, sc_bytes *result);

/*
 * A file of at most `size_limit` bytes, in the cell type, or float64 if the array is scaled. NULL
 * cells become `fill`. Without one they become NaN, which is an error for integers.
 */
sc_status sc_npy_decode(sc_context *ctx, sc_array *array, const sc_number *fill, size_t size_limit,
                        sc_bytes *result);

#endif
