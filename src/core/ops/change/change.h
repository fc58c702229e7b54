/* Small changes to one array. Blocks that stay as they are keep their bytes. */
#ifndef SEACOW_OPS_CHANGE_CHANGE_H
#define SEACOW_OPS_CHANGE_CHANGE_H

#include "core/store/array.h"

/*
 * Sets the cell at `position`, which has the array's rank, to the nearest that its type and scale
 * have to `*value`, or with no `value` to NULL.
 */
sc_status sc_set_cell(sc_context *ctx, sc_array *array, const int64_t *position,
                      const double *value, sc_bytes *result);

/*
 * Renumbers the cells so that the first is at `origin`. They stay in place on the map, but
 * the axes that move lose their coordinates, so that different dates can be paired.
 */
sc_status sc_shift(sc_context *ctx, sc_array *array, const int64_t *origin, sc_bytes *result);

/* The same, but the cells keep their coordinates. */
sc_status sc_renumber(sc_context *ctx, sc_array *array, const int64_t *origin, sc_bytes *result);

#endif
