/* Wide integers, and the work on bits and words that every layer shares. */
#ifndef SEACOW_BASE_INTEGER_H
#define SEACOW_BASE_INTEGER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if !defined(__SIZEOF_INT128__) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "seacow needs a 64-bit little-endian target"
#endif

/* Aligned to 8 bytes, which is all that PostgreSQL's allocator gives. */
__extension__ typedef __int128 sc_i128 __attribute__((aligned(8)));
__extension__ typedef unsigned __int128 sc_u128 __attribute__((aligned(8)));

#define SC_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SC_MAX(a, b) ((a) > (b) ? (a) : (b))
#define SC_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* The bits needed to write `value`: 0 for 0, 3 for 4 to 7. */
static inline int sc_bit_length(uint64_t value)
{
    return value == 0 ? 0 : 64 - __builtin_clzll(value);
}

static inline int sc_wide_bit_length(sc_u128 value)
{
    uint64_t high = (uint64_t)(value >> 64);
    return high != 0 ? 64 + sc_bit_length(high) : sc_bit_length((uint64_t)value);
}

/* A word with its lowest `count` bits set, for 0 to 64. */
static inline uint64_t sc_low_bits(int count)
{
    return count >= 64 ? UINT64_MAX : (UINT64_C(1) << count) - 1;
}

static inline int sc_popcount(uint64_t word)
{
    word -= (word >> 1) & UINT64_C(0x5555555555555555);
    word = (word & UINT64_C(0x3333333333333333)) + ((word >> 2) & UINT64_C(0x3333333333333333));
    word = (word + (word >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return (int)((word * UINT64_C(0x0101010101010101)) >> 56);
}

/* The index of the lowest set bit; `word` is not zero. */
static inline int sc_lowest_bit(uint64_t word)
{
    return __builtin_ctzll(word);
}

/* Division that rounds down, also for a negative `value`; `divisor` is positive. */
static inline int64_t sc_floor_divide(int64_t value, int64_t divisor)
{
    return value / divisor - (value % divisor < 0);
}

/*
 * Picks one of 2^bits buckets by Fibonacci hashing. The key's halves are first combined, because
 * the low bits of floats are often all zero.
 */
static inline size_t sc_hash_bucket(uint64_t key, int bits)
{
    return (size_t)((key ^ key >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits));
}

/* These work at any alignment. */
static inline uint64_t sc_load_word(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static inline void sc_store_word(uint8_t *bytes, uint64_t word)
{
    memcpy(bytes, &word, sizeof word);
}

static inline uint64_t sc_bits_of_double(double number)
{
    return sc_load_word((const uint8_t *)&number);
}

/* Asks the processor for bytes that are about to be used in an order that it cannot foresee. */
static inline void sc_prefetch(const uint8_t *bytes, size_t size)
{
    for (size_t offset = 0; offset < size; offset += 64)
        __builtin_prefetch(bytes + offset);
}

/* Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ... */
static inline uint64_t sc_zigzag(int64_t value)
{
    return ((uint64_t)value << 1) ^ (uint64_t)(value >> 63);
}

static inline int64_t sc_unzigzag(uint64_t code)
{
    return (int64_t)((code >> 1) ^ (0 - (code & 1)));
}

#endif
