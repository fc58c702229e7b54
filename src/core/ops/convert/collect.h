/* Builds an array from rows of a position and a value, which come in any order. */
#ifndef SEACOW_OPS_CONVERT_COLLECT_H
#define SEACOW_OPS_CONVERT_COLLECT_H

#include "core/store/cell_list.h"

/* Start with the type, the options and `spill`, which may be NULL, and zeros. */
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
 * Uses the rows up, to pass them to another process in about as few bytes as the result takes.
 * `packed` gets a value for the cells, and one for the rows with no value, each empty if it has
 * none.
 */
sc_status sc_collection_pack(sc_context *ctx, sc_collection *collection, sc_bytes packed[2]);

/* Adds the packed rows of a collection that had the same type. */
sc_status sc_collection_add_packed(sc_context *ctx, sc_collection *collection,
                                   const sc_bytes packed[2]);

/* Uses the rows up, of which there is at least one. A repeated position is an error. */
sc_status sc_collection_finish(sc_context *ctx, sc_collection *collection, sc_bytes *result);

#endif
