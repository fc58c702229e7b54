/* Builds the tree over a sparse array's groups. */
#ifndef SEACOW_STORE_SPARSE_TREE_H
#define SEACOW_STORE_SPARSE_TREE_H

#include "core/store/sparse/sparse.h"

/* Start with `{0}`, and release `data`. */
typedef struct sc_byte_list {
    uint8_t *data;
    size_t size, capacity;
} sc_byte_list;

/*
 * `groups` are leaves in the order of sc_facts_cut. It sets the header's summary, parameters and
 * section sizes.
 */
void sc_sparse_tree_build(sc_context *ctx, sc_header *header, const sc_node *groups, size_t count,
                          sc_byte_list *tree);

#endif
