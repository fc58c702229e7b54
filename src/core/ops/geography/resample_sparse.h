/*
 * Resampling in a time that follows a sparse array's cells, however large the two grids are.
 * `source` is the array's spec and `target` the result's; both are geographic if either array is.
 */
#ifndef SEACOW_OPS_GEOGRAPHY_RESAMPLE_SPARSE_H
#define SEACOW_OPS_GEOGRAPHY_RESAMPLE_SPARSE_H

#include "core/store/facts.h"

/* Whether this way costs less than filling the result's blocks. */
bool sc_resample_sparse_suits(const sc_array *array, const sc_spec *source, const sc_spec *target);

/* Adds all of the result's cells to `facts`. */
sc_status sc_resample_sparse(sc_context *ctx, sc_array *array, const sc_spec *source,
                             const sc_spec *target, sc_facts *facts);

#endif
