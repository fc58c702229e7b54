/* Builds an array from rows of a position and a value, which come in any order. */
#ifndef SEACOW_OPS_CONVERT_COLLECT_H
#define SEACOW_OPS_CONVERT_COLLECT_H

#include "core/store/facts.h"

/* Start with the type and the options, and zeros. */
typedef struct sc_collection {
    sc_cell_type type;
    sc_options options;
    int ndims;             /* 0 before the first row */
    sc_facts cells, nulls; /* a row with no value only stretches the bounds */
} sc_collection;

/* `position` has 32-bit indexes. `key` is NULL for a row with no value. */
sc_status sc_collection_add(sc_context *ctx, sc_collection *collection, int ndims,
                            const int64_t *position, const uint64_t *key);

/* Adds the rows of `other`, which has some, and the same type. */
sc_status sc_collection_merge(sc_context *ctx, sc_collection *collection,
                              const sc_collection *other);

/* Uses the rows up, of which there is at least one. A repeated position is an error. */
sc_status sc_collection_finish(sc_context *ctx, sc_collection *collection, sc_bytes *result);

#endif
