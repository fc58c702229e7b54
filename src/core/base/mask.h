/* Bit masks over cells: bit i % 64 of word i / 64 stands for cell i. Spare bits are zero. */
#ifndef SEACOW_BASE_MASK_H
#define SEACOW_BASE_MASK_H

#include "core/base/box.h"

static inline size_t sc_mask_words(size_t bits)
{
    return (bits + 63) / 64;
}

static inline bool sc_mask_get(const uint64_t *mask, size_t index)
{
    return mask[index / 64] >> (index % 64) & 1;
}

static inline void sc_mask_set(uint64_t *mask, size_t index)
{
    mask[index / 64] |= UINT64_C(1) << (index % 64);
}

static inline void sc_mask_clear(uint64_t *mask, size_t index)
{
    mask[index / 64] &= ~(UINT64_C(1) << (index % 64));
}

/* The `count` bits from `start` on, for 1 to 64. */
static inline uint64_t sc_mask_extract(const uint64_t *mask, size_t start, int count)
{
    int shift = (int)(start % 64);
    uint64_t bits = mask[start / 64] >> shift;

    if (shift + count > 64)
        bits |= mask[start / 64 + 1] << (64 - shift);
    return bits & sc_low_bits(count);
}

/* Sets those bits from `start` on that are set in `bits`. */
static inline void sc_mask_deposit(uint64_t *mask, size_t start, uint64_t bits)
{
    int shift = (int)(start % 64);

    mask[start / 64] |= bits << shift;
    if (shift != 0 && bits >> (64 - shift) != 0)
        mask[start / 64 + 1] |= bits >> (64 - shift);
}

/*
 * The first set bit at or after `start`, or `bits` if there is none:
 * for (size_t i = sc_mask_next(mask, n, 0); i < n; i = sc_mask_next(mask, n, i + 1))
 */
static inline size_t sc_mask_next(const uint64_t *mask, size_t bits, size_t start)
{
    for (; start < bits; start = (start | 63) + 1) {
        uint64_t rest = mask[start / 64] >> (start % 64);
        if (rest != 0)
            return start + (size_t)sc_lowest_bit(rest);
    }
    return bits;
}

void sc_mask_set_all(uint64_t *mask, size_t bits);
void sc_mask_clear_all(uint64_t *mask, size_t bits);
void sc_mask_set_range(uint64_t *mask, size_t start, size_t count);
void sc_mask_copy(uint64_t *to, const uint64_t *from, size_t bits);
void sc_mask_intersect(uint64_t *mask, const uint64_t *other, size_t bits);
void sc_mask_subtract(uint64_t *mask, const uint64_t *other, size_t bits);
bool sc_mask_is_empty(const uint64_t *mask, size_t bits);

/* Sets the bits of the cells in `part`, in a mask that is row-major over `box`. */
void sc_mask_set_box(uint64_t *mask, const sc_box *box, const sc_box *part);

#endif
