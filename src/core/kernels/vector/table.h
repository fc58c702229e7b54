/* Makes a whole kernel table from the vector steps that the including file has chosen. */
#ifndef SEACOW_KERNELS_VECTOR_TABLE_H
#define SEACOW_KERNELS_VECTOR_TABLE_H

#define LANES (8 * VECTOR_BYTES / WIDTH)
#define ITEMS SIZED(items)
#define SHIFT_SIGNED(items, bits) ((ITEMS)((SIZED(signed_items))(items) >> (bits)))

/* A wavelet step's mask words for one group. Which of them matter is always a constant. */
typedef struct group_masks {
    enum {
        NO_NEIGHBOURS,
        SOME_NEIGHBOURS,
        ALL_NEIGHBOURS
    } neighbours;
    const uint64_t *before, *after;
    bool has_gaps;
    const uint64_t *complete;
} group_masks;

static const uint64_t all_pairs = UINT64_MAX;

/* NOLINTBEGIN(readability-duplicate-include): templates */
#define WIDTH 8
#include "core/kernels/vector/masks.h"
#undef WIDTH

#define WIDTH 16
#include "core/kernels/vector/masks.h"

#include "core/kernels/vector/decode.h"
#undef WIDTH

#define WIDTH 32
#include "core/kernels/vector/masks.h"

#include "core/kernels/vector/decode.h"
#undef WIDTH

#define WIDTH 64
#include "core/kernels/vector/masks.h"

#include "core/kernels/vector/decode.h"
#undef WIDTH
/* NOLINTEND(readability-duplicate-include) */

KERNEL size_t count_bits(const uint64_t *mask, size_t words)
{
    size_t count = 0;

#pragma GCC unroll 4
    for (size_t word = 0; word < words; word++)
        count += (size_t)__builtin_popcountll(mask[word]);
    return count;
}

KERNEL void deal(const uint64_t *mask, size_t words, int stride_log2, uint64_t *even, uint64_t *odd)
{
    uint64_t firsts = sc_first_runs[stride_log2];

    for (size_t word = 0; word < words; word++) {
        uint64_t low = mask[2 * word], high = mask[2 * word + 1];

        even[word] = _pext_u64(low, firsts) | _pext_u64(high, firsts) << 32;
        odd[word] = _pext_u64(low, ~firsts) | _pext_u64(high, ~firsts) << 32;
    }
}

KERNEL void join_unary(const uint8_t *quotients, size_t eights, uint8_t *codes)
{
    __m128i powers = _mm_cvtsi64_si128((long long)0x8040201008040201);

    for (size_t start = 0; start < 8 * eights; start += 8) {
        /* Each code in a byte of its own, from which the bits above its one are squeezed out. */
        uint64_t ones = (uint64_t)_mm_cvtsi128_si64(
            _mm_shuffle_epi8(powers, _mm_loadu_si64(quotients + start)));
        bool fit = (sc_load_word(quotients + start) & EACH_BYTE(0xf8)) == 0;

        sc_store_word(codes + start, fit ? _pext_u64(ones, ones | (ones - EACH_BYTE(1))) : 0);
    }
}

KERNEL void translate(uint8_t *restrict bytes, size_t words, const uint8_t *restrict table)
{
    for (size_t i = 0; i < words * 64; i += VECTOR_BYTES)
        store(bytes + i, look_up_bytes(load(bytes + i), table));
}

#include "core/kernels/plain/table.h"

#endif
