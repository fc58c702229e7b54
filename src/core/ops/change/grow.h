/* Growing and shrinking an array. Its cells keep their positions, and its blocks their bytes. */
#ifndef SEACOW_OPS_CHANGE_GROW_H
#define SEACOW_OPS_CHANGE_GROW_H

#include "core/store/array.h"

/*
 * `array` followed by the cells of `more` along `axis`, counted from 0. The two have the same
 * bounds on the other axes.
 */
sc_status sc_append(sc_context *ctx, sc_array *array, sc_array *more, int axis, sc_bytes *result);

/* The cells that lie in `bounds`, with NULLs around them. An open end stays where it is. */
sc_status sc_resize(sc_context *ctx, sc_array *array, const sc_box *bounds, sc_bytes *result);

#endif
