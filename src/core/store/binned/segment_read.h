/* Reads a segment by position, which takes all of its bins. */
#ifndef SEACOW_STORE_BINNED_SEGMENT_READ_H
#define SEACOW_STORE_BINNED_SEGMENT_READ_H

#include "core/store/binned/binned.h"

/* Makes `cells`, which has room for a segment, dense over this one's whole box. */
sc_status sc_segment_gather(sc_context *ctx, sc_array *array, const sc_node *segment,
                            sc_cells *cells);

/* Searches the positions, and reads the residuals of the one bin that has the cell. */
sc_status sc_segment_find(sc_context *ctx, sc_array *array, const sc_node *segment,
                          const int64_t *position, bool *found, uint64_t *key);

/* Requires positions that are all different, and within the bounds. It gathers into `spare`. */
sc_status sc_segment_check(sc_context *ctx, sc_array *array, const sc_node *segment,
                           sc_cells *spare);

#endif
