/* The steps that the vector templates need, for AVX-512 with VBMI2; avx2.h says what each does. */
#ifndef SEACOW_KERNELS_VECTOR_AVX512_H
#define SEACOW_KERNELS_VECTOR_AVX512_H

#include <immintrin.h>

#include "core/kernels/plain/planes.h"

#define KERNEL                    \
    static __attribute__((target( \
        "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,bmi,bmi2,lzcnt,popcnt")))
#define VECTOR_BYTES 64

typedef __m512i vector;

SPECIALIZED vector load(const void *from)
{
    return _mm512_loadu_si512(from);
}

SPECIALIZED void store(void *to, vector items)
{
    _mm512_storeu_si512(to, items);
}

SPECIALIZED vector broadcast(uint64_t item, int width)
{
    return width == 8    ? _mm512_set1_epi8((char)item)
           : width == 16 ? _mm512_set1_epi16((short)item)
           : width == 32 ? _mm512_set1_epi32((int)item)
                         : _mm512_set1_epi64((long long)item);
}

SPECIALIZED vector widen_bytes(const uint8_t *from, int width)
{
    return width == 16   ? _mm512_cvtepu8_epi16(_mm256_loadu_si256((const void *)from))
           : width == 32 ? _mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)from))
                         : _mm512_cvtepu8_epi64(_mm_loadu_si64(from));
}

SPECIALIZED vector widen_shorts(const uint16_t *from, int width)
{
    return width == 16   ? load(from)
           : width == 32 ? _mm512_cvtepu16_epi32(_mm256_loadu_si256((const void *)from))
                         : _mm512_cvtepu16_epi64(_mm_loadu_si128((const void *)from));
}

/* `items` in the lanes whose bit is set, and `others` in the rest. */
SPECIALIZED vector choose_lanes(vector items, vector others, const uint64_t *word, size_t index,
                                int width)
{
    return width == 8 ? _mm512_mask_mov_epi8(others, *word, items)
           : width == 16
               ? _mm512_mask_mov_epi16(others, ((const uint32_t *)word)[index / 32], items)
           : width == 32
               ? _mm512_mask_mov_epi32(others, ((const uint16_t *)word)[index / 16], items)
               : _mm512_mask_mov_epi64(others, ((const uint8_t *)word)[index / 8], items);
}

SPECIALIZED vector keep_lanes(vector items, const uint64_t *word, size_t index, int width)
{
    return choose_lanes(items, _mm512_setzero_si512(), word, index, width);
}

SPECIALIZED void store_lanes(void *to, vector items, const uint64_t *word, size_t index, int width)
{
    store(to, choose_lanes(items, load(to), word, index, width));
}

SPECIALIZED uint64_t bits_at_most(vector a, vector b, int width)
{
    return width == 8    ? _mm512_cmple_epu8_mask(a, b)
           : width == 16 ? _mm512_cmple_epu16_mask(a, b)
           : width == 32 ? _mm512_cmple_epu32_mask(a, b)
                         : _mm512_cmple_epu64_mask(a, b);
}

/* Where short `i` of the zipped pair comes from: the 32 of `a`, and then those of `b`. */
#define ZIPPED(i) (short)((i) / (run / 2) % 2 * 32 + (i) / run * (run / 2) + (i) % (run / 2))
#define ZIPPED_4(i) ZIPPED(i), ZIPPED((i) + 1), ZIPPED((i) + 2), ZIPPED((i) + 3)
#define ZIPPED_16(i) ZIPPED_4(i), ZIPPED_4((i) + 4), ZIPPED_4((i) + 8), ZIPPED_4((i) + 12)

SPECIALIZED void store_zipped(void *to, vector a, vector b, int run)
{
    typedef short shorts __attribute__((vector_size(64)));
    shorts low = {ZIPPED_16(0), ZIPPED_16(16)};

    store(to, _mm512_permutex2var_epi16(a, (vector)low, b));
    store((vector *)to + 1, _mm512_permutex2var_epi16(a, (vector)(low + 16), b));
}

#define MOVED_AT_ONCE (512 / WIDTH)

SPECIALIZED size_t count_lanes(uint64_t bits, int width)
{
    return (size_t)__builtin_popcountll(bits & sc_low_bits(512 / width));
}

SPECIALIZED size_t expand_some(const void *dense, uint64_t bits, int width, void *items)
{
    store(items, width == 16   ? _mm512_maskz_expand_epi16((uint32_t)bits, load(dense))
                 : width == 32 ? _mm512_maskz_expand_epi32((uint16_t)bits, load(dense))
                               : _mm512_maskz_expand_epi64((uint8_t)bits, load(dense)));
    return count_lanes(bits, width);
}

/* Compressing into memory, or with zeroing, is slow on some processors. */
SPECIALIZED size_t compact_some(const void *items, uint64_t bits, int width, void *dense)
{
    vector all = load(items);

    store(dense, width == 8    ? _mm512_mask_compress_epi8(all, bits, all)
                 : width == 16 ? _mm512_mask_compress_epi16(all, (uint32_t)bits, all)
                 : width == 32 ? _mm512_mask_compress_epi32(all, (uint16_t)bits, all)
                               : _mm512_mask_compress_epi64(all, (uint8_t)bits, all));
    return count_lanes(bits, width);
}

/* 0, 1, 2, ... 63. */
SPECIALIZED vector byte_indexes(void)
{
    return broadcast(0x0706050403020100, 64) +
           _mm512_setr_epi64(0, EACH_BYTE(8), EACH_BYTE(16), EACH_BYTE(24), EACH_BYTE(32),
                             EACH_BYTE(40), EACH_BYTE(48), EACH_BYTE(56));
}

SPECIALIZED vector unzip(vector a, vector b, int run, bool odd)
{
    vector indexes = byte_indexes();

    /* Byte i of the result comes from as many bytes further on as lie in the runs before it. */
    indexes += (indexes & broadcast(0 - (uint64_t)run, 8)) + broadcast(odd ? (uint64_t)run : 0, 8);
    return _mm512_permutex2var_epi8(a, indexes, b);
}

SPECIALIZED vector swap_runs(vector items, size_t run)
{
    return _mm512_permutexvar_epi8(byte_indexes() ^ broadcast(run, 8), items);
}

SPECIALIZED uint64_t fold_words(vector words, bool add)
{
    typedef uint64_t half __attribute__((vector_size(32)));
    typedef uint64_t quarter __attribute__((vector_size(16)));
    half low = (half)_mm512_castsi512_si256(words),
         high = (half)_mm512_extracti64x4_epi64(words, 1);
    __m256i four = (__m256i)(add ? low + high : low | high);
    quarter first = (quarter)_mm256_castsi256_si128(four);
    quarter second = (quarter)_mm256_extracti128_si256(four, 1);
    quarter two = add ? first + second : first | second;

    return add ? two[0] + two[1] : two[0] | two[1];
}

SPECIALIZED __m256i half_of_pack(const vector *bytes, int half)
{
    return half == 0 ? _mm512_castsi512_si256(*bytes) : _mm512_extracti64x4_epi64(*bytes, 1);
}

SPECIALIZED void read_tops(const uint8_t *planes, const sc_thin_layout *layout, const uint8_t *ones,
                           bool rice, vector *tops)
{
    vector one = broadcast(sc_load_word(planes), 64);
    vector two =
        _mm512_broadcast_i32x4(_mm_loadu_si128((const void *)(planes + 8 * layout->below[1])));
    vector four =
        _mm512_broadcast_i64x4(_mm256_loadu_si256((const void *)(planes + 8 * layout->below[2])));

    /* A rotation takes each copy's own bits straight to their place in the value. */
    one = _mm512_srlv_epi64(one, _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7));
    two = _mm512_rolv_epi64(two, broadcast(layout->below[1], 64) -
                                     _mm512_setr_epi64(0, 0, 2, 2, 4, 4, 6, 6));
    four = _mm512_rolv_epi64(four, broadcast(layout->below[2], 64) -
                                       _mm512_setr_epi64(0, 0, 0, 0, 4, 4, 4, 4));

    vector thin = (one & broadcast(layout->placed[0], 64)) |
                  (two & broadcast(layout->placed[1], 64)) |
                  (four & broadcast(layout->placed[2], 64));
    vector quotients = _mm512_setzero_si512();
    if (rice)
        quotients = _mm512_add_epi8(load(ones), ~load(ones - 1)) & broadcast(SC_LAST_QUOTIENT, 8);

    /* Byte 2i of the pairs is byte i of `thin`, and byte 2i + 1 is byte i of the quotients. */
    vector order =
        (_mm512_srli_epi16(byte_indexes(), 1) & broadcast(31, 8)) | broadcast(0x4000, 16);
    for (int half = 0; half < 2; half++) {
        tops[half] =
            _mm512_permutex2var_epi8(thin, order | broadcast(32 * (uint64_t)half, 8), quotients);
        if (rice)
            tops[half] = _mm512_maddubs_epi16(broadcast(layout->weights, 64), tops[half]);
    }
}

SPECIALIZED vector look_up_bytes(vector indexes, const uint8_t *table)
{
    return _mm512_mask_mov_epi8(
        _mm512_permutex2var_epi8(load(table), indexes, load(table + 64)),
        _mm512_movepi8_mask(indexes),
        _mm512_permutex2var_epi8(load(table + 128), indexes, load(table + 192)));
}

SPECIALIZED size_t list_ones(const uint8_t *bytes, uint8_t *ones)
{
    vector indexes = byte_indexes();

    return compact_some(&indexes, sc_load_word(bytes), 8, ones);
}

#endif
