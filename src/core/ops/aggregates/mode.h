/* The most frequent value of each group; of several, the least. */
#ifndef SEACOW_OPS_AGGREGATES_MODE_H
#define SEACOW_OPS_AGGREGATES_MODE_H

#include "core/ops/aggregates/grouping.h"
#include "core/ops/distribution/key_table.h"
#include "core/store/reader.h"

/* Sets the cells of `groups`, which lies within the box of the dense `modes`. */
sc_status sc_find_modes(sc_context *ctx, sc_array *array, const sc_grouping *grouping,
                        const sc_box *groups, sc_cells *modes);

/* The mode of the keys that `counts` has counted, of which there is one. It clears the table. */
uint64_t sc_take_mode(sc_context *ctx, const sc_cell_format *format, sc_key_table *counts);

#endif
