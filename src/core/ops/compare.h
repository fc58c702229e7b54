/* Total orders on boxes and on arrays. An order is negative, zero or positive. */
#ifndef SEACOW_OPS_COMPARE_H
#define SEACOW_OPS_COMPARE_H

#include "core/store/array.h"

/* By rank, then by the lower and upper bound of each axis in turn. */
int sc_box_compare(const sc_box *a, const sc_box *b);

/*
 * By bounds, then georeference, then axes, then the first position in row-major order at which the
 * values differ, NULL being the greatest. Cell type, scale and encoding play no part.
 */
sc_status sc_compare(sc_context *ctx, sc_array *a, sc_array *b, int *order);

/* Whether the order is zero. The headers alone tell most unequal arrays apart. */
sc_status sc_equal(sc_context *ctx, sc_array *a, sc_array *b, bool *equal);

#endif
