/*
 * A record holds the children of one node, at any level. A node's tree span is its own record, and
 * its `extra` span has the records below it, which lie just before.
 */
#ifndef SEACOW_STORE_BINNED_RECORD_H
#define SEACOW_STORE_BINNED_RECORD_H

#include "core/store/binned/binned.h"

/* A growing section. */
typedef struct sc_byte_list {
    uint8_t *bytes;
    size_t size, capacity;
} sc_byte_list;

/* Makes room for `size` more bytes, and returns where they go. The caller adds what it uses. */
static inline uint8_t *sc_byte_list_room(sc_context *ctx, sc_byte_list *list, size_t size)
{
    list->bytes = sc_reserve(ctx, list->bytes, &list->capacity, list->size + size, 1);
    return list->bytes + list->size;
}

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
