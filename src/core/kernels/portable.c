/* The kernels in portable C, which are the reference for all others. */
#define KERNEL static

#include "core/kernels/plain/loops.h"
#include "core/kernels/plain/ones.h"

/* NOLINTBEGIN(readability-duplicate-include): templates */
#define WIDTH 8
#include "core/kernels/plain/masks.h"
#undef WIDTH

#define WIDTH 16
#include "core/kernels/plain/decode.h"
#include "core/kernels/plain/masks.h"
#undef WIDTH

#define WIDTH 32
#include "core/kernels/plain/decode.h"
#include "core/kernels/plain/masks.h"
#undef WIDTH

#define WIDTH 64
#include "core/kernels/plain/decode.h"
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

const sc_kernels *sc_kernels_portable(void)
{
    static const sc_bit_kernels bits = {count_bits, deal, find_ones};
    static const sc_kernels kernels = {
        .name = "portable",
        .bits = &bits,
        .grouping = &grouping_kernels,
        .keys = {&key_kernels_8, &key_kernels_16, &key_kernels_32, &key_kernels_64},
        .masks = {&mask_kernels_8, &mask_kernels_16, &mask_kernels_32, &mask_kernels_64},
        .encode = {NULL, &encode_kernels_16, &encode_kernels_32, &encode_kernels_64},
        .decode = {NULL, &decode_kernels_16, &decode_kernels_32, &decode_kernels_64},
        .floats = {NULL, NULL, &float_kernels_32, &float_kernels_64},
    };
    return &kernels;
}
