/*
 * Completes a kernel table. The including file has defined KERNEL, the encode, decode and mask
 * kernels, count_bits, deal, translate and list_ones.
 */
#ifndef SEACOW_KERNELS_PLAIN_TABLE_H
#define SEACOW_KERNELS_PLAIN_TABLE_H

#include "core/base/mask.h"
#include "core/kernels/plain/loops.h"

KERNEL size_t find_ones(const uint8_t *bytes, size_t size, size_t count, uint8_t *ones)
{
    size_t used = 0, found = 0;

    for (; found < count; used += 8) {
        if (used > size)
            return used;
        found += list_ones(bytes + used, ones + found);
    }

    /* The last word may hold more ones than were wanted. */
    while (used > 0 && found - sc_bit_counts[bytes[used - 1]] >= count)
        found -= sc_bit_counts[bytes[--used]];
    return used;
}

KERNEL void find_gaps(const uint64_t *mask, size_t count, uint16_t *restrict gaps)
{
    uint8_t ones[64 + 8] = {0};
    uint16_t places[1 + 64];

    for (size_t word = 0, found = 0; found < count; word++) {
        if (mask[word] == 0)
            continue;

        size_t own = list_ones((const uint8_t *)(mask + word), ones);
        for (size_t i = 0; i < 64; i++)
            gaps[found + i] = (uint16_t)(word * 64 + ones[i]);
        found += own;
    }

    /* The places become gaps from the end down, so that each still has the one before it. */
    for (size_t start = sc_mask_words(count) * 64; start > 0;) {
        start -= 64;
        memcpy(places + 1, gaps + start, 64 * sizeof *gaps);
        places[0] = start > 0 ? gaps[start - 1] : UINT16_MAX;
        for (size_t i = 0; i < 64; i++)
            gaps[start + i] = (uint16_t)(places[i + 1] - places[i] - 1);
    }
}

static const sc_bit_kernels bit_kernels = {
    .count = count_bits,
    .deal = deal,
    .pair = pair_bits,
    .find_neighbours = find_neighbours,
    .integrate = integrate,
    .find_ones = find_ones,
    .find_gaps = find_gaps,
    .write_unary = write_unary,
    .translate = translate,
};

static const sc_kernels table = {
    .bits = &bit_kernels,
    .grouping = &grouping_kernels,
    .lanes = &lane_kernels,
    .focal = &focal_kernels,
    .warp = &warp_kernels,
    .keys = {&key_kernels_8, &key_kernels_16, &key_kernels_32, &key_kernels_64},
    .masks = {&mask_kernels_8, &mask_kernels_16, &mask_kernels_32, &mask_kernels_64},
    .encode = {NULL, &encode_kernels_16, &encode_kernels_32, &encode_kernels_64},
    .decode = {NULL, &decode_kernels_16, &decode_kernels_32, &decode_kernels_64},
    .floats = {NULL, NULL, &float_kernels_32, &float_kernels_64},
};

#endif
