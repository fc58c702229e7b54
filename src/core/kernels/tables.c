/* The choice among the kernel tables, and the lookup tables that they share. */
#include "core/kernels/template.h"

const sc_kernels *sc_kernels_fastest(void)
{
    const sc_kernels *kernels = sc_kernels_avx512();

    if (kernels == NULL)
        kernels = sc_kernels_avx2();
    return kernels != NULL ? kernels : sc_kernels_portable();
}

/* Facts about the bits of each byte, worked out by the compiler. */
#define HAS(byte, bit) ((byte) >> (bit)&1)
#define RANK(byte, bit) __builtin_popcount((byte) & ((1 << (bit)) - 1))

#define INDEX_AT(byte, bit) ((uint64_t)(HAS(byte, bit) * (bit)) << 8 * RANK(byte, bit))
#define RANK_AT(byte, bit) ((uint64_t)(HAS(byte, bit) ? RANK(byte, bit) : 0x80) << 8 * (bit))
#define ALL_BITS(at, byte)                                                               \
    (at(byte, 0) | at(byte, 1) | at(byte, 2) | at(byte, 3) | at(byte, 4) | at(byte, 5) | \
     at(byte, 6) | at(byte, 7))

#define INDEXES(byte) ALL_BITS(INDEX_AT, byte)
#define RANKS(byte) ALL_BITS(RANK_AT, byte)

#define FOUR(fact, n) fact(n), fact((n) + 1), fact((n) + 2), fact((n) + 3)
#define SIXTEEN(fact, n) \
    FOUR(fact, n), FOUR(fact, (n) + 4), FOUR(fact, (n) + 8), FOUR(fact, (n) + 12)
#define QUARTER(fact, n) \
    SIXTEEN(fact, n), SIXTEEN(fact, (n) + 16), SIXTEEN(fact, (n) + 32), SIXTEEN(fact, (n) + 48)
#define EVERY_BYTE(fact) QUARTER(fact, 0), QUARTER(fact, 64), QUARTER(fact, 128), QUARTER(fact, 192)

const uint64_t sc_bit_indexes[256 + 1] = {EVERY_BYTE(INDEXES)};
const uint64_t sc_bit_ranks[256] = {EVERY_BYTE(RANKS)};
const uint8_t sc_bit_counts[256] = {EVERY_BYTE(__builtin_popcount)};
