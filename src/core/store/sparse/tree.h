/* Builds the tree over a sparse array's groups. */
#ifndef SEACOW_STORE_SPARSE_TREE_H
#define SEACOW_STORE_SPARSE_TREE_H

#include "core/base/byte_list.h"
#include "core/store/sparse/sparse.h"

/*
 * `groups` are leaves in the order of sc_facts_cut. It sets the header's summary, parameters and
 * section sizes.
 */
void sc_sparse_tree_build(sc_context *ctx, sc_header *header, const sc_node *groups, size_t count,
                          sc_byte_list *tree);

#endif
