/* Builds an array from rows of a position and a value, which come in any order. */
#ifndef SEACOW_OPS_CONVERT_COLLECT_H
#define SEACOW_OPS_CONVERT_COLLECT_H

#include "core/store/cell_list.h"

/* Set the type, the options and `spill`, which may be NULL, and zero the rest. */
typedef struct sc_collection {
    sc_cell_type type;
    sc_options options;
    sc_spill *spill;
    int ndims;                 /* 0 before the first row */
    sc_cell_list cells, nulls; /* a row with no value only stretches the bounds */
} sc_collection;

/* `position` has 32-bit indexes. `key` is NULL for a row with no value. */
sc_status sc_collection_add(sc_context *ctx, sc_collection *collection, int ndims,
                            const int64_t *position, const uint64_t *key);

/*
 * Empties the collection into two stored values, which pass its rows to another process in about as
 * few bytes as the result takes. The first has the cells, and the second the rows with no value.
 * One that would have no rows is empty.
 */
sc_status sc_collection_pack(sc_context *ctx, sc_collection *collection, sc_bytes packed[2]);

/* Adds the packed rows of a collection that had the same type. */
sc_status sc_collection_add_packed(sc_context *ctx, sc_collection *collection,
                                   const sc_bytes packed[2]);

/*
 * Makes the array, and empties the collection, which must have a row. A repeated position is an
 * error.
 */
sc_status sc_collection_finish(sc_context *ctx, sc_collection *collection, sc_bytes *result);

#endif
