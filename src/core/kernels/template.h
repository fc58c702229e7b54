/*
 * What the kernel templates share. A template is a header of ordinary functions over ITEM, and is
 * included once for each WIDTH: 8, 16, 32 or 64. The including file defines KERNEL as the
 * attributes of those functions.
 */
#ifndef SEACOW_KERNELS_TEMPLATE_H
#define SEACOW_KERNELS_TEMPLATE_H

#include "core/kernels/kernels.h"

#define PASTE_(a, b, c) a##b##c
#define PASTE(a, b, c) PASTE_(a, b, c)

#define SIZED(name) PASTE(name, _, WIDTH)
#define ITEM PASTE(uint, WIDTH, _t)
#define SIGNED_ITEM PASTE(int, WIDTH, _t)
#define SIGN_BIT ((ITEM)((ITEM)1 << (WIDTH - 1)))

/*
 * For a function that is only fast once its constant arguments are known. With a sanitizer's checks
 * in each, the copies would take minutes to compile.
 */
#ifdef __SANITIZE_ADDRESS__
#define SPECIALIZED KERNEL inline
#else
#define SPECIALIZED KERNEL inline __attribute__((always_inline))
#endif

/* `byte` in each byte of a word. */
#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/* The slots of `word` whose partner in a wavelet step is set in `mask`. */
static inline uint64_t sc_partners(const uint64_t *mask, size_t word, int stride_log2)
{
    if (stride_log2 >= 6)
        return mask[word ^ (size_t)1 << (stride_log2 - 6)];

    uint64_t firsts = sc_first_runs[stride_log2];
    return (mask[word] & firsts) << (1 << stride_log2) |
           (mask[word] >> (1 << stride_log2) & firsts);
}

/* The number whose product with `odd` is 1, modulo 2^64. */
static inline uint64_t sc_inverse_of_odd(uint64_t odd)
{
    uint64_t inverse = odd;

    /* Each round of Newton's method doubles the correct bits, of which there are three. */
    for (int round = 0; round < 5; round++)
        inverse *= 2 - odd * inverse;
    return inverse;
}

/* For each byte: the indexes of its set bits, a byte each, lowest first. One more pads it. */
extern const uint64_t sc_bit_indexes[256 + 1];

/* For each byte: in byte j, how many set bits lie under bit j, or 0x80 if bit j is clear. */
extern const uint64_t sc_bit_ranks[256];

extern const uint8_t sc_bit_counts[256];

#endif
