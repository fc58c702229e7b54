/* The steps that the vector templates need, for AVX2. Each `width` is a constant. */
#ifndef SEACOW_KERNELS_VECTOR_AVX2_H
#define SEACOW_KERNELS_VECTOR_AVX2_H

#include <immintrin.h>

#include "core/kernels/plain/planes.h"

#define KERNEL static __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt")))
#define VECTOR_BYTES 32

typedef __m256i vector;

SPECIALIZED vector load(const void *from)
{
    return _mm256_loadu_si256(from);
}

SPECIALIZED void store(void *to, vector items)
{
    _mm256_storeu_si256(to, items);
}

SPECIALIZED vector broadcast(uint64_t item, int width)
{
    return width == 8    ? _mm256_set1_epi8((char)item)
           : width == 16 ? _mm256_set1_epi16((short)item)
           : width == 32 ? _mm256_set1_epi32((int)item)
                         : _mm256_set1_epi64x((long long)item);
}

/* A lane for each of the narrower items at `from`. */
SPECIALIZED vector widen_bytes(const uint8_t *from, int width)
{
    return width == 16   ? _mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)from))
           : width == 32 ? _mm256_cvtepu8_epi32(_mm_loadu_si64(from))
                         : _mm256_cvtepu8_epi64(_mm_loadu_si32(from));
}

SPECIALIZED vector widen_shorts(const uint16_t *from, int width)
{
    return width == 16   ? load(from)
           : width == 32 ? _mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)from))
                         : _mm256_cvtepu16_epi64(_mm_loadu_si64(from));
}

/* All ones in each lane whose bit is set, from bit `index` of `word` on. */
SPECIALIZED vector lanes_of_bits(const uint64_t *word, size_t index, int width)
{
    /* Every lane gets the byte or two that hold its bit, and tests that. */
    if (width == 8) {
        vector source = _mm256_setr_epi64x(0, EACH_BYTE(1), EACH_BYTE(2), EACH_BYTE(3));
        vector bits =
            _mm256_shuffle_epi8(broadcast(((const uint32_t *)word)[index / 32], 32), source);
        vector own = broadcast(0x8040201008040201, 64);
        return _mm256_cmpeq_epi8(bits & own, own);
    }
    if (width == 16) {
        vector own = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096,
                                       8192, 16384, -32768);
        return _mm256_cmpeq_epi16(broadcast(((const uint16_t *)word)[index / 16], 16) & own, own);
    }

    vector own = width == 32
                     ? _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128)
                     : _mm256_slli_epi32(_mm256_setr_epi32(1, 1, 2, 2, 4, 4, 8, 8), index % 8);
    return _mm256_cmpeq_epi32(broadcast(((const uint8_t *)word)[index / 8], 8) & own, own);
}

/* Zeroes the lanes whose bit is clear. */
SPECIALIZED vector keep_lanes(vector items, const uint64_t *word, size_t index, int width)
{
    return items & lanes_of_bits(word, index, width);
}

/* Overwrites the items whose bit is set. */
SPECIALIZED void store_lanes(void *to, vector items, const uint64_t *word, size_t index, int width)
{
    store(to, _mm256_blendv_epi8(load(to), items, lanes_of_bits(word, index, width)));
}

/* A bit for each lane of `a` that is at most that of `b`, without sign. */
SPECIALIZED uint64_t bits_at_most(vector a, vector b, int width)
{
    if (width == 8)
        return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_min_epu8(a, b), a));
    if (width == 16) {
        vector lanes = _mm256_cmpeq_epi16(_mm256_min_epu16(a, b), a);
        return (uint32_t)_mm_movemask_epi8(
            _mm_packs_epi16(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1)));
    }
    if (width == 32)
        return (uint32_t)_mm256_movemask_ps((__m256)_mm256_cmpeq_epi32(_mm256_min_epu32(a, b), a));

    vector sign = broadcast(UINT64_C(1) << 63, 64);
    return (uint32_t)_mm256_movemask_pd((__m256d)_mm256_cmpgt_epi64(a ^ sign, b ^ sign)) ^ 15;
}

/* Stores runs of `run` bytes, from 2 to half a vector, from `a` and `b` in turn. */
SPECIALIZED void store_zipped(void *to, vector a, vector b, int run)
{
    /* These zip each 128-bit half by itself, so the halves are then put in order. */
    vector low = run == 2   ? _mm256_unpacklo_epi16(a, b)
                 : run == 4 ? _mm256_unpacklo_epi32(a, b)
                 : run == 8 ? _mm256_unpacklo_epi64(a, b)
                            : a;
    vector high = run == 2   ? _mm256_unpackhi_epi16(a, b)
                  : run == 4 ? _mm256_unpackhi_epi32(a, b)
                  : run == 8 ? _mm256_unpackhi_epi64(a, b)
                             : b;

    store(to, _mm256_permute2x128_si256(low, high, 0x20));
    store((vector *)to + 1, _mm256_permute2x128_si256(low, high, 0x31));
}

/* The reverse: of the runs of `run` bytes in `a` and then `b`, the even or the odd ones. */
SPECIALIZED vector unzip(vector a, vector b, int run, bool odd)
{
    if (run == 16)
        return odd ? _mm256_permute2x128_si256(a, b, 0x31) : _mm256_permute2x128_si256(a, b, 0x20);
    if (run < 8) {
        /* This puts the even runs of each 128-bit half in front of its odd ones. */
        uint64_t evens = run == 1   ? 0x0e0c0a0806040200
                         : run == 2 ? 0x0d0c090805040100
                                    : 0x0b0a090803020100;
        vector order = _mm256_unpacklo_epi64(broadcast(evens, 64),
                                             broadcast(evens + EACH_BYTE((uint64_t)run), 64));

        a = _mm256_shuffle_epi8(a, order);
        b = _mm256_shuffle_epi8(b, order);
    }
    return _mm256_permute4x64_epi64(odd ? _mm256_unpackhi_epi64(a, b) : _mm256_unpacklo_epi64(a, b),
                                    0xd8);
}

/* Swaps each run of `run` bytes, at most half a vector, with its neighbour. */
SPECIALIZED vector swap_runs(vector items, size_t run)
{
    vector indexes = _mm256_setr_epi64x(0x0706050403020100, 0x0f0e0d0c0b0a0908, 0x0706050403020100,
                                        0x0f0e0d0c0b0a0908);

    return run == 16 ? _mm256_permute2x128_si256(items, items, 1)
                     : _mm256_shuffle_epi8(items, indexes ^ broadcast(run, 8));
}

/* The sum of a vector's 64-bit words, or else those words ORed together. */
SPECIALIZED uint64_t fold_words(vector words, bool add)
{
    typedef uint64_t half __attribute__((vector_size(16)));
    half low = (half)_mm256_castsi256_si128(words), high = (half)_mm256_extracti128_si256(words, 1);
    half two = add ? low + high : low | high;

    return add ? two[0] + two[1] : two[0] | two[1];
}

/* The first or the second 32 of the 64 bytes at `bytes`. */
SPECIALIZED __m256i half_of_pack(const vector *bytes, int half)
{
    return bytes[half];
}

/* How many items expand_some and compact_some move. 64-bit ones go as two halves each. */
#define MOVED_AT_ONCE (WIDTH == 64 ? 4 : 8)

/* Moves items as the entry of `orders` for their bits says: an index each, or 0x80 for zero. */
SPECIALIZED size_t shuffle_some(const void *from, uint64_t bits, const uint64_t *orders, int width,
                                void *to)
{
    uint8_t byte = (uint8_t)(width == 64 ? _pdep_u32((uint32_t)bits, 0x55) * 3 : bits);
    __m128i indexes = _mm_loadu_si64(&orders[byte]);

    if (width == 8) {
        _mm_storeu_si64(to, _mm_shuffle_epi8(_mm_loadu_si64(from), indexes));
    } else if (width == 16) {
        /* Item i is bytes 2i and 2i + 1. Saturation keeps the top bit that asks for zero. */
        __m128i doubled = _mm_adds_epu8(indexes, indexes);
        __m128i bytes = _mm_adds_epu8(_mm_unpacklo_epi8(doubled, doubled), _mm_set1_epi16(0x100));
        _mm_storeu_si128(to, _mm_shuffle_epi8(_mm_loadu_si128(from), bytes));
    } else {
        vector wide = _mm256_cvtepi8_epi32(indexes);
        store(to, _mm256_permutevar8x32_epi32(load(from), wide) & ~_mm256_srai_epi32(wide, 31));
    }
    return sc_bit_counts[byte] >> (width == 64);
}

/* These take the lowest bits of `bits`, and return how many of those are set. */
SPECIALIZED size_t expand_some(const void *dense, uint64_t bits, int width, void *items)
{
    return shuffle_some(dense, bits, sc_bit_ranks, width, items);
}

SPECIALIZED size_t compact_some(const void *items, uint64_t bits, int width, void *dense)
{
    return shuffle_some(items, bits, sc_bit_indexes, width, dense);
}

/* What lies above a pack's whole bytes: its thin planes, under any quotients. */
SPECIALIZED void read_tops(const uint8_t *planes, const sc_thin_layout *layout, const uint8_t *ones,
                           bool rice, vector *tops)
{
    /* Each plane is repeated to fill a vector, and each copy is shifted to its own bits. */
    vector one = broadcast(sc_load_word(planes), 64);
    vector two =
        _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(planes + 8 * layout->below[1])));
    vector four = load(planes + 8 * layout->below[2]);

    for (int half = 0; half < 2; half++) {
        vector start = broadcast(4 * (uint64_t)half, 64);
        vector thin = _mm256_srlv_epi64(one, start + _mm256_setr_epi64x(0, 1, 2, 3)) &
                      broadcast(layout->keep[0], 64);
        vector twos = _mm256_srlv_epi64(two, start + _mm256_setr_epi64x(0, 0, 2, 2)) &
                      broadcast(layout->keep[1], 64);
        vector fours = _mm256_srli_epi64(four, 4 * half) & broadcast(layout->keep[2], 64);
        vector quotients = _mm256_setzero_si256();

        thin |= _mm256_sllv_epi64(twos, broadcast(layout->below[1], 64)) |
                _mm256_sllv_epi64(fours, broadcast(layout->below[2], 64));
        if (rice)
            quotients = _mm256_add_epi8(load(ones + 32 * half), ~load(ones + 32 * half - 1)) &
                        broadcast(SC_LAST_QUOTIENT, 8);

        /* Pairs each value's two bytes, and adds them up as 1 * thin + 2^rest * quotient. */
        vector low = _mm256_unpacklo_epi8(thin, quotients),
               high = _mm256_unpackhi_epi8(thin, quotients);
        tops[2 * half] = _mm256_permute2x128_si256(low, high, 0x20);
        tops[2 * half + 1] = _mm256_permute2x128_si256(low, high, 0x31);
        for (int i = 2 * half; rice && i < 2 * half + 2; i++)
            tops[i] = _mm256_maddubs_epi16(broadcast(layout->weights, 64), tops[i]);
    }
}

/* Each byte's entry in a table of 256. */
SPECIALIZED vector look_up_bytes(vector indexes, const uint8_t *table)
{
    vector entries = _mm256_setzero_si256();

    /* A shuffle looks in 16 entries. Adding 0x70 sets the top bit of any other index, for 0. */
    for (int start = 0; start < 256; start += 16) {
        vector part = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(table + start)));

        entries |= _mm256_shuffle_epi8(part, _mm256_adds_epu8(indexes, broadcast(0x70, 8)));
        indexes = _mm256_sub_epi8(indexes, broadcast(16, 8));
    }
    return entries;
}

/* Lists the set bits of the eight bytes at `bytes`, and counts them. */
SPECIALIZED size_t list_ones(const uint8_t *bytes, uint8_t *ones)
{
    uint8_t *next = ones;

#pragma GCC unroll 8
    for (size_t i = 0; i < 8; i++) {
        size_t byte = bytes[i];
        __m128i indexes = _mm_loadu_si128((const void *)&sc_bit_indexes[byte]);

        _mm_storeu_si64(next, _mm_add_epi8(indexes, _mm_set1_epi8((char)(8 * i))));
        next += _mm_popcnt_u64(byte);
    }
    return (size_t)(next - ones);
}

#endif
