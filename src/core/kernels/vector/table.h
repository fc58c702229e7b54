/* Makes a whole kernel table from the vector steps that the including file has chosen. */
#ifndef SEACOW_KERNELS_VECTOR_TABLE_H
#define SEACOW_KERNELS_VECTOR_TABLE_H

/* A mask word from 64 bytes that are each 0 or 1. */
SPECIALIZED uint64_t word_of_flags(const uint8_t *flags)
{
    uint64_t word = 0;

    for (int i = 0; i < 64; i += VECTOR_BYTES)
        word |= bits_at_most(broadcast(1, 8), load(flags + i), 8) << i;
    return word;
}

#include "core/kernels/plain/loops.h"

#define LANES (8 * VECTOR_BYTES / WIDTH)
#define ITEMS SIZED(items)
#define SHIFT_SIGNED(items, bits) ((ITEMS)((SIZED(signed_items))(items) >> (bits)))

/* A wavelet step's mask words for one pack. Which of them matter is always a constant. */
typedef struct pack_masks {
    enum {
        NO_NEIGHBOURS,
        SOME_NEIGHBOURS,
        ALL_NEIGHBOURS
    } neighbours;
    const uint64_t *before, *after;
    bool has_gaps;
    const uint64_t *complete;
} pack_masks;

static const uint64_t all_pairs = UINT64_MAX;

/* The lower half, with the upper half two bits above it. */
SPECIALIZED __m128i join_halves(__m256i both)
{
    return _mm256_castsi256_si128(both) | _mm_slli_epi64(_mm256_extracti128_si256(both, 1), 2);
}

/* Writes a pack's thin planes from its 64 top bytes. An absent plane is written too, as zeros. */
SPECIALIZED void write_thin_planes(const vector *tops, const sc_thin_layout *layout,
                                   uint8_t *planes)
{
    __m256i low = half_of_pack(tops, 0), high = half_of_pack(tops, 1), nibbles[3];

    /* At every depth, the last 32 numbers go four bits above the first 32. */
    for (int i = 0; i < 3; i++) {
        __m256i keep = _mm256_set1_epi64x((long long)layout->keep[i]);
        __m256i below = _mm256_set1_epi64x((long long)layout->below[i]);

        nibbles[i] = (_mm256_srlv_epi64(low, below) & keep) |
                     _mm256_slli_epi64(_mm256_srlv_epi64(high, below) & keep, 4);
    }

    __m128i one = join_halves(nibbles[0]);
    _mm_storeu_si64(planes, one | _mm_slli_epi64(_mm_unpackhi_epi64(one, one), 1));
    _mm_storeu_si128((void *)(planes + 8 * layout->below[1]), join_halves(nibbles[1]));
    _mm256_storeu_si256((void *)(planes + 8 * layout->below[2]), nibbles[2]);
}

/* NOLINTBEGIN(readability-duplicate-include): templates */
#define WIDTH 8
#include "core/kernels/vector/masks.h"
#undef WIDTH

#define WIDTH 16
#include "core/kernels/vector/masks.h"
#undef WIDTH

#define WIDTH 32
#include "core/kernels/vector/masks.h"
#undef WIDTH

#define WIDTH 64
#include "core/kernels/vector/masks.h"
#undef WIDTH

#define WIDTH 16
#include "core/kernels/vector/decode.h"
#include "core/kernels/vector/encode.h"
#undef WIDTH

#define WIDTH 32
#include "core/kernels/vector/decode.h"
#include "core/kernels/vector/encode.h"
#undef WIDTH

#define WIDTH 64
#include "core/kernels/vector/decode.h"
#include "core/kernels/vector/encode.h"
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

KERNEL void translate(uint8_t *restrict bytes, size_t words, const uint8_t *restrict table)
{
    for (size_t i = 0; i < words * 64; i += VECTOR_BYTES)
        store(bytes + i, look_up_bytes(load(bytes + i), table));
}

#include "core/kernels/plain/table.h"

#endif
