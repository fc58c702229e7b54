/*
 * Arrays whose cells each aggregate a group of cells. A group with no cells is NULL, but its count
 * is 0.
 */
#ifndef SEACOW_OPS_AGGREGATES_REGRID_H
#define SEACOW_OPS_AGGREGATES_REGRID_H

#include "core/ops/aggregates/aggregate.h"
#include "core/ops/array_list.h"

/*
 * Groups of `factors`, one for each axis, counted from position 1. An array that starts in the
 * middle of a group is an error unless `partial`.
 */
sc_status sc_regrid(sc_context *ctx, sc_array *array, const int64_t *factors,
                    sc_aggregate aggregate, bool partial, sc_bytes *result);

/* Along all of `axis`, counted from 0, which the result lacks. */
sc_status sc_reduce(sc_context *ctx, sc_array *array, int axis, sc_aggregate aggregate,
                    sc_bytes *result);

/* By position across at least one array, over the union of the bounds. It has no mode. */
sc_status sc_cellwise(sc_context *ctx, const sc_array_list *arrays, sc_aggregate aggregate,
                      sc_bytes *result);

#endif
