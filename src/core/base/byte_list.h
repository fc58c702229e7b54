/* Bytes that grow at their end. */
#ifndef SEACOW_BASE_BYTE_LIST_H
#define SEACOW_BASE_BYTE_LIST_H

#include "core/base/context.h"

/* Start with `{0}`, and release `bytes`. */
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

/* The same, and adds them all. */
static inline uint8_t *sc_byte_list_extend(sc_context *ctx, sc_byte_list *list, size_t size)
{
    uint8_t *room = sc_byte_list_room(ctx, list, size);

    list->size += size;
    return room;
}

#endif
