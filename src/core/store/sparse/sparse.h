/* The layout of codec=sparse: leaves of cells in boxes that do not overlap, under a tree. */
#ifndef SEACOW_STORE_SPARSE_H
#define SEACOW_STORE_SPARSE_H

#include "core/codec/block.h"
#include "core/store/builder.h"

enum {
    SC_SPARSE_CHILDREN = 16,
    SC_MAX_SPARSE_LEVELS = 100,
};

/* The header's layout parameters. These numbers are stored. */
enum {
    SC_PARAMETER_LEAVES,
    SC_PARAMETER_ROOT_LEVEL,
    SC_SPARSE_PARAMETERS,
};

extern const sc_layout sc_sparse_layout;
extern const sc_builder sc_sparse_builder;

/*
 * A leaf's bytes: its cells' offsets in its box, and then their keys as a block of one axis. They
 * depend on the box's shape and on the summary, but not on the box's place.
 */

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
