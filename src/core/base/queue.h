/*
 * A priority queue, as a binary heap in the caller's array. The functions are inline so that the
 * compiler can inline the comparison.
 */
#ifndef SEACOW_BASE_QUEUE_H
#define SEACOW_BASE_QUEUE_H

#include <stdbool.h>
#include <string.h>

typedef struct sc_queue_order {
    size_t item_size;
    bool (*precedes)(const void *state, const void *item, const void *other);
    const void *state;
} sc_queue_order;

/* Adds `item` to a queue of `count` items that has room for one more. */
static inline __attribute__((always_inline)) void sc_queue_push(sc_queue_order order, void *items,
                                                                size_t count, const void *item)
{
    char *list = items;
    size_t size = order.item_size, hole = count;

    for (; hole > 0 && order.precedes(order.state, item, list + (hole - 1) / 2 * size);
         hole = (hole - 1) / 2)
        memcpy(list + hole * size, list + (hole - 1) / 2 * size, size);
    memcpy(list + hole * size, item, size);
}

/* Drops the first of `count` items and adds `item`, which may be the one just past them. */
static inline __attribute__((always_inline)) void
sc_queue_replace_first(sc_queue_order order, void *items, size_t count, const void *item)
{
    char *list = items;
    size_t size = order.item_size, hole = 0;

    for (size_t child = 1; child < count; hole = child, child = 2 * child + 1) {
        if (child + 1 < count &&
            order.precedes(order.state, list + (child + 1) * size, list + child * size))
            child++;
        if (!order.precedes(order.state, list + child * size, item))
            break;
        memcpy(list + hole * size, list + child * size, size);
    }
    if (list + hole * size != item)
        memcpy(list + hole * size, item, size);
}

#endif
