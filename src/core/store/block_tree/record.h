/*
 * A record holds the children of one node. The records of a few levels under a node form a page,
 * which is fetched at once.
 *
 * A node's tree span has its own record and those below it in the same page. Its `extra` span has
 * the pages further down.
 */
#ifndef SEACOW_STORE_BLOCK_TREE_RECORD_H
#define SEACOW_STORE_BLOCK_TREE_RECORD_H

#include "core/store/array.h"
#include "core/store/layout.h"
#include "core/store/summary_code.h"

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
