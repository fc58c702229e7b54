/* The layout of codec=entropy and codec=packed: coded blocks under a tree of their summaries. */
#ifndef SEACOW_STORE_BLOCK_TREE_H
#define SEACOW_STORE_BLOCK_TREE_H

#include "core/codec/block.h"
#include "core/store/builder.h"

enum {
    /* Of those that have cells. Constant ones take no bytes, so the size does not bound them. */
    SC_MAX_BLOCKS = 1 << 22
};

/* The header's layout parameters. These numbers are stored. */
enum {
    SC_PARAMETER_EMPTY_BLOCKS,
    SC_PARAMETER_LOWER_PAGES, /* the tree's bytes after the root's page */
    SC_BLOCK_TREE_PARAMETERS,
};

extern const sc_layout sc_block_tree_layout;
extern const sc_builder sc_block_tree_builder;

sc_block_coding sc_block_tree_coding(const sc_header *header);

/* Fetches the bytes of a leaf that is not constant. */
sc_status sc_block_tree_fetch(sc_context *ctx, sc_array *array, const sc_node *leaf,
                              sc_coded_block *coded);

#endif
