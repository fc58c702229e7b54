/* The steps on 256-bit vectors that the AVX2 kernels share. `width` is always a constant. */
#ifndef SEACOW_KERNELS_AVX2_VECTORS_H
#define SEACOW_KERNELS_AVX2_VECTORS_H

#include <immintrin.h>

#include "core/kernels/template.h"

#define KERNEL static __attribute__((target("avx2,bmi,bmi2,popcnt")))

#define LANES (256 / WIDTH)

SPECIALIZED __m256i load(const void *from)
{
    return _mm256_loadu_si256(from);
}

SPECIALIZED void store(void *to, __m256i vector)
{
    _mm256_storeu_si256(to, vector);
}

SPECIALIZED __m256i broadcast(uint64_t item, int width)
{
    return width == 8    ? _mm256_set1_epi8((char)item)
           : width == 16 ? _mm256_set1_epi16((short)item)
           : width == 32 ? _mm256_set1_epi32((int)item)
                         : _mm256_set1_epi64x((long long)item);
}

/* A lane for each of the bytes at `bytes`. */
SPECIALIZED __m256i widen_bytes(const uint8_t *bytes, int width)
{
    return width == 16   ? _mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)bytes))
           : width == 32 ? _mm256_cvtepu8_epi32(_mm_loadu_si64(bytes))
                         : _mm256_cvtepu8_epi64(_mm_loadu_si32(bytes));
}

/* The bits of `mask` for the vector that starts at item `index`. */
SPECIALIZED uint32_t mask_bits(const uint64_t *mask, size_t index, int width)
{
    return width == 8    ? ((const uint32_t *)mask)[index / 32]
           : width == 16 ? ((const uint16_t *)mask)[index / 16]
           : width == 32 ? ((const uint8_t *)mask)[index / 8]
                         : (uint32_t)((const uint8_t *)mask)[index / 8] >> index % 8 & 15;
}

/* All ones in each lane whose bit is set: every lane gets the bits, and tests its own. */
SPECIALIZED __m256i lanes_of_bits(uint32_t bits, int width)
{
    if (width == 8) {
        /* Byte i needs byte i / 8 of the bits. */
        __m256i source = _mm256_setr_epi64x(0, EACH_BYTE(1), EACH_BYTE(2), EACH_BYTE(3));
        __m256i own = _mm256_set1_epi64x((long long)0x8040201008040201);
        return _mm256_cmpeq_epi8(_mm256_shuffle_epi8(broadcast(bits, 32), source) & own, own);
    }
    if (width == 16) {
        __m256i own = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096,
                                        8192, 16384, -32768);
        return _mm256_cmpeq_epi16(broadcast(bits, 16) & own, own);
    }

    __m256i own = width == 32 ? _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128)
                              : _mm256_setr_epi32(1, 1, 2, 2, 4, 4, 8, 8);
    return _mm256_cmpeq_epi32(broadcast(bits, 8) & own, own);
}

/* Stores runs of `run` bytes, 2 to 16, from `a` and `b` in turn. */
SPECIALIZED void store_zipped(void *to, __m256i a, __m256i b, int run)
{
    /* These zip each 128-bit half by itself, so the halves are then put in order. */
    __m256i low = run == 2   ? _mm256_unpacklo_epi16(a, b)
                  : run == 4 ? _mm256_unpacklo_epi32(a, b)
                  : run == 8 ? _mm256_unpacklo_epi64(a, b)
                             : a;
    __m256i high = run == 2   ? _mm256_unpackhi_epi16(a, b)
                   : run == 4 ? _mm256_unpackhi_epi32(a, b)
                   : run == 8 ? _mm256_unpackhi_epi64(a, b)
                              : b;

    store(to, _mm256_permute2x128_si256(low, high, 0x20));
    store((__m256i *)to + 1, _mm256_permute2x128_si256(low, high, 0x31));
}

/* Rearranges eight items, of up to 32 bits, by a byte each: an index, or 0x80 for zero. */
SPECIALIZED void shuffle_eight(const void *from, uint64_t order, int width, void *to)
{
    __m128i indexes = _mm_cvtsi64_si128((long long)order);

    if (width == 8) {
        _mm_storeu_si64(to, _mm_shuffle_epi8(_mm_loadu_si64(from), indexes));
    } else if (width == 16) {
        /* Item i is bytes 2i and 2i + 1. Saturation keeps the top bit that asks for zero. */
        __m128i doubled = _mm_adds_epu8(indexes, indexes);
        __m128i bytes = _mm_adds_epu8(_mm_unpacklo_epi8(doubled, doubled), _mm_set1_epi16(0x100));
        _mm_storeu_si128(to, _mm_shuffle_epi8(_mm_loadu_si128(from), bytes));
    } else {
        __m256i wide = _mm256_cvtepi8_epi32(indexes);
        store(to, _mm256_permutevar8x32_epi32(load(from), wide) & ~_mm256_srai_epi32(wide, 31));
    }
}

/* How many items shuffle_eight takes: 64-bit ones go as two halves each. */
#define SHUFFLED (WIDTH == 64 ? 4 : 8)

/* The bits of `word` for the items that one shuffle takes from `index` on. */
SPECIALIZED uint8_t shuffled_bits(uint64_t word, size_t index, int width)
{
    return (uint8_t)(width == 64 ? _pdep_u32((uint32_t)(word >> index), 0x55) * 3 : word >> index);
}

/* The values of a group's thin planes, a byte each; plain/planes.h has the layout. */
SPECIALIZED void read_thin_planes(const uint8_t *planes, int rest, __m256i *values)
{
    int two_at = rest & 1, four_at = rest & 3;

    /* Each plane is repeated to fill a vector, and each copy is shifted to its own bits. */
    __m256i one = _mm256_set1_epi64x((long long)sc_load_word(planes));
    __m256i two = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(planes + 8 * two_at)));
    __m256i four = load(planes + 8 * four_at);

    /* A plane that is not there is read anyway, and masked away. */
    __m256i keep_one = broadcast(rest & 1, 8), keep_two = broadcast(rest & 2 ? 3 : 0, 8);
    __m256i keep_four = broadcast(rest & 4 ? 15 : 0, 8);

    for (int half = 0; half < 2; half++) {
        __m256i start = _mm256_set1_epi64x(4 * half);
        __m256i ones = _mm256_srlv_epi64(one, start + _mm256_setr_epi64x(0, 1, 2, 3)) & keep_one;
        __m256i twos = _mm256_srlv_epi64(two, start + _mm256_setr_epi64x(0, 0, 2, 2)) & keep_two;
        __m256i fours = _mm256_srli_epi64(four, 4 * half) & keep_four;

        values[half] = ones | _mm256_slli_epi64(twos, two_at) | _mm256_slli_epi64(fours, four_at);
    }
}

#endif
