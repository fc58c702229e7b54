/* A new array from an expression over the cells of others. */
#ifndef SEACOW_OPS_MAP_MAP_H
#define SEACOW_OPS_MAP_MAP_H

#include "core/ops/map/expression.h"
#include "core/store/array.h"

/*
 * The expression was parsed for `count` arrays, 1 to SC_MAX_MAP_ARRAYS. The result covers their
 * overlap and has the first one's options. With no overlap, its data is NULL.
 */
sc_status sc_map(sc_context *ctx, const sc_expression *expression, sc_array *const *arrays,
                 int count, sc_bytes *result);

#endif
