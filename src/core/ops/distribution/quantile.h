/* Exact quantiles of any number of cells, in constant memory. */
#ifndef SEACOW_OPS_DISTRIBUTION_QUANTILE_H
#define SEACOW_OPS_DISTRIBUTION_QUANTILE_H

#include "core/ops/array_list.h"

sc_status sc_quantile_check(sc_context *ctx, double fraction);

/*
 * As PostgreSQL's percentile_cont, over the cells in `region` of all the arrays, whatever their
 * formats. With no cells, nothing is found.
 */
sc_status sc_quantile(sc_context *ctx, const sc_array_list *arrays, const sc_box *region,
                      double fraction, bool *found, double *quantile);

#endif
