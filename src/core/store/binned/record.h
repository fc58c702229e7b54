/*
 * A record holds the children of one node, at any level. A node's tree span is its own record, and
 * its `extra` span has the records below it, which lie just before.
 */
#ifndef SEACOW_STORE_BINNED_RECORD_H
#define SEACOW_STORE_BINNED_RECORD_H

#include "core/base/byte_list.h"
#include "core/store/binned/binned.h"

size_t sc_binned_most_children(const sc_header *header);

/*
 * Completes `parent`, which has only its box and level, from its children, and appends its record
 * to `tree`. Only the sizes of spans are used and set.
 */
void sc_binned_record_write(sc_context *ctx, const sc_header *header, sc_node *parent,
                            const sc_node *children, size_t count, sc_byte_list *tree);

/* `bytes` are the parent's tree span. */
sc_status sc_binned_record_read(sc_context *ctx, const uint8_t *bytes, const sc_header *header,
                                const sc_node *parent, sc_node *children, size_t *count);

#endif
