/* A stable merge sort that can be cancelled. It is inline so that `precedes` can be inlined. */
#ifndef SEACOW_BASE_SORT_H
#define SEACOW_BASE_SORT_H

#include <string.h>

#include "core/base/context.h"

enum {
    SC_SORT_STEPS_PER_POLL = 1 << 16
};

typedef bool sc_precedes(const void *item, const void *other);

/* Merges the sorted items before `middle` with those from there to `end`. Sizes are in bytes. */
static inline void sc_sort_merge(const sc_context *ctx, const char *from, size_t middle, size_t end,
                                 size_t size, sc_precedes *precedes, char *to)
{
    size_t left = 0, right = middle;

    for (size_t steps = 1; left < middle && right < end; steps++, to += size) {
        bool takes_right = precedes(from + right, from + left);

        memcpy(to, from + (takes_right ? right : left), size);
        right += takes_right * size;
        left += !takes_right * size;
        if (steps % SC_SORT_STEPS_PER_POLL == 0)
            sc_poll(ctx);
    }
    for (; left < middle; left += size, to += size)
        memcpy(to, from + left, size);
    for (; right < end; right += size, to += size)
        memcpy(to, from + right, size);
}

/* Sorts `count` items of `size` bytes. `spare` has room for as many. */
static inline void sc_sort(const sc_context *ctx, void *items, void *spare, size_t count,
                           size_t size, sc_precedes *precedes)
{
    char *from = items, *to = spare;
    size_t total = count * size, sorted = size;

    while (sorted < total && !precedes(from + sorted, from + sorted - size))
        sorted += size;
    for (size_t length = size; length < total && sorted < total; length *= 2) {
        char *merged = to;

        for (size_t start = 0; start < total; start += 2 * length) {
            if (start / size % SC_SORT_STEPS_PER_POLL == 0)
                sc_poll(ctx);
            sc_sort_merge(ctx, from + start, SC_MIN(length, total - start),
                          SC_MIN(2 * length, total - start), size, precedes, to + start);
        }
        to = from;
        from = merged;
    }
    if (from != items)
        sc_copy(ctx, items, from, total);
}

#endif
