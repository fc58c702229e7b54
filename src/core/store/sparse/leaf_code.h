/*
 * A leaf's bytes: its cells' offsets in its box, and then their keys as a block of one axis. They
 * depend on the box's shape and on the summary, but not on the box's place.
 */
#ifndef SEACOW_STORE_SPARSE_LEAF_CODE_H
#define SEACOW_STORE_SPARSE_LEAF_CODE_H

#include "core/codec/block.h"
#include "core/store/sparse/sparse.h"

enum {
    SC_MAX_SPARSE_LEAF_BYTES = 32 * SC_SCATTERED_LEAF_CELLS
};

/* `part` is as sc_cut makes it. Returns the size; `bytes` has SC_FIELD_SLACK more room. */
size_t sc_sparse_leaf_write(sc_context *ctx, const sc_cells *part, const sc_summary *summary,
                            uint8_t *bytes);

/* As a layout's `load`. `bytes` are those of the leaf's body, and SC_READ_SLACK more. */
sc_status sc_sparse_leaf_read(sc_context *ctx, const sc_node *leaf, const uint8_t *bytes,
                              sc_cells *cells, uint64_t *offsets);

/* `position` is in the leaf's box. Keys are decoded only if it has a cell. */
sc_status sc_sparse_leaf_find(sc_context *ctx, sc_cell_type type, const sc_node *leaf,
                              const uint8_t *bytes, const int64_t *position, bool *found,
                              uint64_t *key);

#endif
