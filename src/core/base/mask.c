/* Whole-mask operations. */
#include "core/base/mask.h"

#include <string.h>

void sc_mask_set_all(uint64_t *mask, size_t bits)
{
    memset(mask, 0xff, bits / 64 * sizeof *mask);
    if (bits % 64 != 0)
        mask[bits / 64] = sc_low_bits((int)(bits % 64));
}

void sc_mask_clear_all(uint64_t *mask, size_t bits)
{
    memset(mask, 0, sc_mask_words(bits) * sizeof *mask);
}

void sc_mask_set_range(uint64_t *mask, size_t start, size_t count)
{
    while (count > 0) {
        size_t taken = SC_MIN(count, 64 - start % 64);
        mask[start / 64] |= sc_low_bits((int)taken) << (start % 64);
        start += taken;
        count -= taken;
    }
}

void sc_mask_copy(uint64_t *to, const uint64_t *from, size_t bits)
{
    memcpy(to, from, sc_mask_words(bits) * sizeof *to);
}

void sc_mask_intersect(uint64_t *mask, const uint64_t *other, size_t bits)
{
    for (size_t word = 0; word < sc_mask_words(bits); word++)
        mask[word] &= other[word];
}

void sc_mask_subtract(uint64_t *mask, const uint64_t *other, size_t bits)
{
    for (size_t word = 0; word < sc_mask_words(bits); word++)
        mask[word] &= ~other[word];
}

bool sc_mask_is_empty(const uint64_t *mask, size_t bits)
{
    return sc_mask_next(mask, bits, 0) == bits;
}

void sc_mask_set_box(uint64_t *mask, const sc_box *box, const sc_box *part)
{
    sc_box shared;
    if (!sc_box_intersect(box, part, &shared))
        return;

    int last = box->ndims - 1;
    int64_t row[SC_MAX_DIMS];
    memcpy(row, shared.lower, sizeof row);
    do {
        sc_mask_set_range(mask, sc_box_offset(box, row), (size_t)sc_box_extent(&shared, last));
    } while (sc_box_advance(&shared, last, row));
}
