/* Loops over the words of masks, which a compiler vectorises. They are compiled as KERNEL says. */
#ifndef SEACOW_KERNELS_PLAIN_BITS_H
#define SEACOW_KERNELS_PLAIN_BITS_H

#include "core/kernels/template.h"

KERNEL void pair_bits(uint64_t *restrict either, uint64_t *restrict both, size_t words)
{
    for (size_t word = 0; word < words; word++) {
        uint64_t first = either[word], second = both[word];

        either[word] = first | second;
        both[word] = first & second;
    }
}

/* The bits of word `word` whose index, modulo `line`, is not from `start` up to `start + stride`.
 */
SPECIALIZED uint64_t off_line_end(size_t word, size_t line, size_t start, size_t stride,
                                  uint64_t end_bits)
{
    return (word * 64 & (line - 1)) - start / 64 * 64 < stride ? ~end_bits : UINT64_MAX;
}

KERNEL void find_neighbours(const uint64_t *restrict averages, const uint64_t *restrict complete,
                            size_t words, size_t stride, size_t line, uint64_t *restrict before,
                            uint64_t *restrict after)
{
    uint64_t firsts = sc_low_bits((int)SC_MIN(stride, 64));

    for (size_t repeat = line; repeat < 64; repeat *= 2)
        firsts |= firsts << repeat;
    for (size_t word = 0; word < words; word++) {
        before[word] = off_line_end(word, line, 0, stride, firsts);
        after[word] =
            off_line_end(word, line, line - stride, stride, firsts << (line - stride) % 64);
    }
    if (averages == NULL)
        return;

    /* What lies outside `averages` only meets bits that are clear by now. */
    const uint64_t *previous = averages - (stride + 63) / 64, *next = averages + (stride + 63) / 64;
    if (stride >= 64) {
        for (size_t word = 0; word < words; word++) {
            before[word] &= complete[word] & previous[word];
            after[word] &= complete[word] & next[word];
        }
        return;
    }
    for (size_t word = 0; word < words; word++) {
        before[word] &=
            complete[word] & (averages[word] << stride | previous[word] >> (64 - stride));
        after[word] &= complete[word] & (averages[word] >> stride | next[word] << (64 - stride));
    }
}

KERNEL void integrate(uint64_t *mask, size_t words, size_t distance)
{
    if (distance >= 64) {
        for (size_t word = distance / 64; word < words; word++)
            mask[word] ^= mask[word - distance / 64];
        return;
    }

    /* Each word by itself first, so that only the carry is serial. */
    uint64_t repeat = 1, carry = 0;
    for (size_t shift = distance; shift < 64; shift *= 2) {
        repeat |= repeat << shift;
        for (size_t word = 0; word < words; word++)
            mask[word] ^= mask[word] << shift;
    }
    for (size_t word = 0; word < words; word++) {
        uint64_t own = mask[word];

        mask[word] = own ^ carry * repeat;
        carry ^= own >> (64 - distance);
    }
}

#endif
