/* An array's values in another cell type. A value outside that type's range is an error. */
#ifndef SEACOW_OPS_CONVERT_CONVERT_H
#define SEACOW_OPS_CONVERT_CONVERT_H

#include "core/ops/convert/convert_cells.h"
#include "core/store/array.h"

/* The result is unscaled, and keeps the bounds, the georeference and the options. */
sc_status sc_convert(sc_context *ctx, sc_array *array, sc_cell_type type, sc_rounding rounding,
                     sc_bytes *result);

/* As sc_dense_decode over the bounds, but it writes values, rounded to `type`. */
sc_status sc_convert_to_dense(sc_context *ctx, sc_array *array, sc_cell_type type, void *cells,
                              uint8_t *valid);

#endif
