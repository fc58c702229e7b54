/* The search for the ends of unary codes, a byte at a time through a table. It needs KERNEL. */
#ifndef SEACOW_KERNELS_PLAIN_ONES_H
#define SEACOW_KERNELS_PLAIN_ONES_H

#include "core/kernels/template.h"

/* The last word may hold more ones than were wanted: gives back the bytes that hold only those. */
static inline size_t sc_trim_ones(const uint8_t *bytes, size_t used, size_t surplus)
{
    while (used > 0 && sc_bit_counts[bytes[used - 1]] <= surplus)
        surplus -= sc_bit_counts[bytes[--used]];
    return used;
}

KERNEL size_t find_ones(const uint8_t *bytes, size_t size, size_t count, uint8_t *ones)
{
    size_t used = 0, found = 0;

    for (; found < count; used += 8) {
        if (used > size)
            return used;

        uint64_t word_start = EACH_BYTE((uint8_t)(used * 8));
#pragma GCC unroll 8
        for (size_t i = 0; i < 8; i++) {
            uint8_t byte = bytes[used + i];

            sc_store_word(ones + found, sc_bit_indexes[byte] + word_start + EACH_BYTE(8 * i));
            found += sc_bit_counts[byte];
        }
    }
    return sc_trim_ones(bytes, used, found - count);
}

#endif
