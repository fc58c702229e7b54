/* The kernels in portable C, which are the reference for all others. */
#define KERNEL static

#include "core/kernels/template.h"

/* A mask word from 64 bytes that are each 0 or 1. */
static inline uint64_t word_of_flags(const uint8_t *flags)
{
    uint64_t word = 0;

    /* The product moves the flag of byte j to bit 56 + j. */
    for (int i = 0; i < 64; i += 8)
        word |= (sc_load_word(flags + i) * UINT64_C(0x0102040810204080) >> 56) << i;
    return word;
}

#include "core/kernels/plain/loops.h"

/* NOLINTBEGIN(readability-duplicate-include): templates */
#define WIDTH 8
#include "core/kernels/plain/masks.h"
#undef WIDTH

#define WIDTH 16
#include "core/kernels/plain/decode.h"
#include "core/kernels/plain/encode.h"
#include "core/kernels/plain/masks.h"
#undef WIDTH

#define WIDTH 32
#include "core/kernels/plain/decode.h"
#include "core/kernels/plain/encode.h"
#include "core/kernels/plain/masks.h"
#undef WIDTH

#define WIDTH 64
#include "core/kernels/plain/decode.h"
#include "core/kernels/plain/encode.h"
#include "core/kernels/plain/masks.h"
#undef WIDTH
/* NOLINTEND(readability-duplicate-include) */

static size_t count_bits(const uint64_t *mask, size_t words)
{
    size_t count = 0;

    for (size_t word = 0; word < words; word++)
        count += (size_t)sc_popcount(mask[word]);
    return count;
}

/* Every other run of 2^stride_log2 bits, from the first, moved together into 32 bits. */
static inline uint64_t gather_runs(uint64_t word, int stride_log2)
{
    word &= sc_first_runs[stride_log2];
    for (int size_log2 = stride_log2; size_log2 < 5; size_log2++)
        word = (word | word >> (1 << size_log2)) & sc_first_runs[size_log2 + 1];
    return word;
}

static void deal(const uint64_t *mask, size_t words, int stride_log2, uint64_t *even, uint64_t *odd)
{
    int stride = 1 << stride_log2;

    for (size_t word = 0; word < words; word++) {
        uint64_t low = mask[2 * word], high = mask[2 * word + 1];

        if (low == high && low + 1 <= 1) {
            even[word] = odd[word] = low;
            continue;
        }
        even[word] = gather_runs(low, stride_log2) | gather_runs(high, stride_log2) << 32;
        odd[word] = gather_runs(low >> stride, stride_log2) |
                    gather_runs(high >> stride, stride_log2) << 32;
    }
}

static void translate(uint8_t *restrict bytes, size_t words, const uint8_t *restrict table)
{
#pragma GCC unroll 8
    for (size_t i = 0; i < words * 64; i++)
        bytes[i] = table[bytes[i]];
}

static inline size_t list_ones(const uint8_t *bytes, uint8_t *ones)
{
    size_t found = 0;

#pragma GCC unroll 8
    for (size_t i = 0; i < 8; i++) {
        uint8_t byte = bytes[i];

        sc_store_word(ones + found, sc_bit_indexes[byte] + EACH_BYTE(8 * i));
        found += sc_bit_counts[byte];
    }
    return found;
}

#include "core/kernels/plain/table.h"

const sc_kernels *sc_kernels_portable(void)
{
    return &table;
}
