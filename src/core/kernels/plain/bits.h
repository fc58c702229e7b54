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

/* The bits of word `word` whose index, modulo `line`, is not among the `stride` from `start`. */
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

/* Each word by itself first, so that only the carry is serial. */
SPECIALIZED void integrate_near(uint64_t *mask, size_t words, size_t distance)
{
    uint64_t repeat = UINT64_MAX / sc_low_bits((int)distance), carry = 0;

    for (size_t word = 0; word < words; word++) {
        uint64_t own = mask[word];

        for (size_t shift = distance; shift < 64; shift *= 2)
            own ^= own << shift;
        mask[word] = own;
    }
    for (size_t word = 0; word < words; word++) {
        uint64_t own = mask[word];

        mask[word] = own ^ carry * repeat;
        carry ^= own >> (64 - distance);
    }
}

KERNEL void integrate(uint64_t *mask, size_t words, size_t distance)
{
    if (distance == 1) {
        integrate_near(mask, words, 1);
    } else if (distance == 16) {
        integrate_near(mask, words, 16);
    } else if (distance < 64) {
        integrate_near(mask, words, distance);
    } else {
        for (size_t column = 0, row = distance / 64; column < row; column++) {
            for (uint64_t word = column, sum = 0; word < words; word += row)
                mask[word] = sum ^= mask[word];
        }
    }
}

#endif
