/* An array's values in another cell type. A value outside that type's range is an error. */
#ifndef SEACOW_OPS_CONVERT_CONVERT_H
#define SEACOW_OPS_CONVERT_CONVERT_H

#include "core/codec/cells.h"
#include "core/ops/convert/convert_cells.h"
#include "core/store/array.h"

/* The result is unscaled, and keeps the bounds, the georeference and the options. */
sc_status sc_convert(sc_context *ctx, sc_array *array, sc_cell_type type, sc_rounding rounding,
                     sc_bytes *result);

/* As sc_dense_decode over the bounds, but it writes values, rounded to `type`. */
sc_status sc_convert_to_dense(sc_context *ctx, sc_array *array, sc_cell_type type, void *cells,
                              uint8_t *valid);

/*
 * Quantizing rounds values to the nearest multiple of twice an allowed error. The multiples are
 * stored as integers under that scale and no offset, so a value gives the same cell in every tile.
 */

/* Requires an error that is positive, and small enough to be doubled. */
sc_status sc_quantize_check(sc_context *ctx, double max_error);

/* `type` is SC_INT32 or SC_INT64. */
static inline sc_cell_format sc_quantized_format(sc_cell_type type, double max_error)
{
    return (sc_cell_format){type, 2 * max_error, 0};
}

/*
 * Puts each cell of `from` into the same slot of `to`, which starts all NULL. It fails with
 * SC_OUT_OF_RANGE for a value that the type of `to` cannot hold, and with another status for one
 * that no type can.
 */
sc_status sc_quantize_cells(sc_context *ctx, const sc_cells *from, const sc_cell_format *format,
                            double max_error, sc_cells *to);

/* The result has int32 cells if they all fit, and else int64. It keeps the rest of the spec. */
sc_status sc_quantize(sc_context *ctx, sc_array *array, double max_error, sc_bytes *result);

#endif
