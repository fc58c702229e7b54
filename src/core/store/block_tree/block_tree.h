/* The layout of codec=entropy and codec=packed: coded blocks under a tree of their summaries. */
#ifndef SEACOW_STORE_BLOCK_TREE_H
#define SEACOW_STORE_BLOCK_TREE_H

#include "core/codec/block.h"
#include "core/store/array.h"
#include "core/store/builder.h"
#include "core/store/layout.h"
#include "core/store/summary_code.h"

enum {
    /*
     * This limits the blocks that have cells. The limit on bytes would not, since constant blocks
     * take none.
     */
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

/*
 * A record holds the children of one node. The records of a few levels under a node form a page,
 * which is fetched at once.
 *
 * A node's tree span has its own record and those below it in the same page. Its `extra` span has
 * the pages further down.
 */

enum {
    SC_MAX_RECORD_BYTES = SC_MAX_CHILDREN * (SC_MAX_SUMMARY_BYTES + 32),
    SC_MAX_PAGE_BYTES = (1 << 15) - 1,
};

/* Whether the records of the nodes of `level` each start a page, as the root's does. */
bool sc_level_starts_pages(const sc_grid *grid, int level);

/*
 * `children` are those that have cells, and `present` has their bits among the parts of the
 * parent's split. Only the sizes of spans are used, and not that of the parent's tree span.
 */
void sc_record_write(sc_field_writer *out, const sc_header *header, const sc_node *parent,
                     uint64_t present, const sc_node *children);

/* `bytes` are the parent's tree span. A constant parent has none, and its children are implied. */
sc_status sc_record_read(sc_context *ctx, const uint8_t *bytes, const sc_header *header,
                         const sc_node *parent, sc_node *children, size_t *count);

#endif
