/*
 * The low bits of a pack of 64 values, laid out so that all come out with a few wide shifts.
 *
 * Whole bytes come first, lowest first, in planes of 64 bytes. The `rest` bits above them, 0 to 7,
 * follow in thin planes that are 1, 2 and 4 bits deep, as the bits of `rest` say. A plane of depth
 * d has 8 * d bytes, and holds value i in byte i % (8 * d), from bit d * (i / (8 * d)) on.
 */
#ifndef SEACOW_KERNELS_PLAIN_PLANES_H
#define SEACOW_KERNELS_PLAIN_PLANES_H

#include "core/kernels/template.h"

/* For each `rest`, so that vector code can read all three planes without a branch. */
typedef struct sc_thin_layout {
    uint64_t keep[3];   /* by depth: each byte's lowest bits, or none if the plane is absent */
    uint64_t placed[3]; /* the same bits, at their place in the value */
    uint64_t below[3];  /* how many bits, and so words, come before the plane */
    uint64_t weights;   /* the bytes 1 and 2^rest, repeated */
} sc_thin_layout;

#define THIN_KEEP(rest, depth) ((rest) & (depth) ? EACH_BYTE((1 << (depth)) - 1) : 0)
#define THIN_LAYOUT(rest)                                                                 \
    {                                                                                     \
        {THIN_KEEP(rest, 1), THIN_KEEP(rest, 2), THIN_KEEP(rest, 4)},                     \
            {THIN_KEEP(rest, 1), THIN_KEEP(rest, 2) << ((rest)&1),                        \
             THIN_KEEP(rest, 4) << ((rest)&3)},                                           \
            {0, (rest)&1, (rest)&3}, UINT64_C(0x0001000100010001) * (1 + (256 << (rest))) \
    }

static const sc_thin_layout sc_thin_layouts[8] = {
    THIN_LAYOUT(0), THIN_LAYOUT(1), THIN_LAYOUT(2), THIN_LAYOUT(3),
    THIN_LAYOUT(4), THIN_LAYOUT(5), THIN_LAYOUT(6), THIN_LAYOUT(7),
};

static inline void sc_thin_planes_write(const uint8_t *values, int rest, uint8_t *planes)
{
#pragma GCC unroll 3
    for (int depth = 1; depth <= 4; depth *= 2) {
        int below = rest & (depth - 1);
        uint64_t words[4] = {0};

        if ((rest & depth) == 0)
            continue;
        for (int eighth = 0; eighth < 8; eighth++) {
            uint64_t bits = sc_load_word(values + 8 * eighth) >> below;
            words[eighth % depth] |= (bits & EACH_BYTE((1 << depth) - 1)) << eighth / depth * depth;
        }
        memcpy(planes + 8 * below, words, 8 * (size_t)depth);
    }
}

static inline void sc_thin_planes_read(const uint8_t *planes, int rest, uint8_t *values)
{
    uint64_t words[8] = {0};

#pragma GCC unroll 3
    for (int depth = 1; depth <= 4; depth *= 2) {
        int below = rest & (depth - 1);

        if ((rest & depth) == 0)
            continue;
        for (int eighth = 0; eighth < 8; eighth++) {
            uint64_t bits = sc_load_word(planes + 8 * (below + eighth % depth));
            words[eighth] |= (bits >> eighth / depth * depth & EACH_BYTE((1 << depth) - 1))
                             << below;
        }
    }
    memcpy(values, words, sizeof words);
}

#endif
