/* The kernels for x86-64 processors with AVX2 and BMI2. */
#include "core/kernels/kernels.h"

#ifdef __x86_64__

#include "core/kernels/avx2/vectors.h"
#include "core/kernels/plain/loops.h"
#include "core/kernels/plain/ones.h"

/* NOLINTBEGIN(readability-duplicate-include): templates */
#define WIDTH 8
#include "core/kernels/avx2/masks.h"
#undef WIDTH

#define WIDTH 16
#include "core/kernels/avx2/decode.h"
#include "core/kernels/avx2/masks.h"
#undef WIDTH

#define WIDTH 32
#include "core/kernels/avx2/decode.h"
#include "core/kernels/avx2/masks.h"
#undef WIDTH

#define WIDTH 64
#include "core/kernels/avx2/decode.h"
#include "core/kernels/avx2/masks.h"
#undef WIDTH
/* NOLINTEND(readability-duplicate-include) */

KERNEL size_t count_bits(const uint64_t *mask, size_t words)
{
    size_t count = 0;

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

const sc_kernels *sc_kernels_avx2(void)
{
    static const sc_bit_kernels bits = {count_bits, deal, find_ones};
    static const sc_kernels kernels = {
        .name = "avx2",
        .bits = &bits,
        .grouping = &grouping_kernels,
        .keys = {&key_kernels_8, &key_kernels_16, &key_kernels_32, &key_kernels_64},
        .masks = {&mask_kernels_8, &mask_kernels_16, &mask_kernels_32, &mask_kernels_64},
        .encode = {NULL, &encode_kernels_16, &encode_kernels_32, &encode_kernels_64},
        .decode = {NULL, &decode_kernels_16, &decode_kernels_32, &decode_kernels_64},
        .floats = {NULL, NULL, &float_kernels_32, &float_kernels_64},
    };

    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") ? &kernels : NULL;
}

#else

const sc_kernels *sc_kernels_avx2(void)
{
    return NULL;
}

#endif
