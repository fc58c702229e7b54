/* Bounded reading and writing of unsigned fields, packed from each byte's lowest bit up. */
#ifndef SEACOW_BASE_BIT_FIELDS_H
#define SEACOW_BASE_BIT_FIELDS_H

#include <string.h>

#include "core/base/integer.h"

enum {
    SC_FIELD_SLACK = 16 /* bytes that a reader or writer may touch past its last field */
};

/* Reading past the end gives zeros and sets `failed`, so one test after many reads is enough. */
typedef struct sc_field_reader {
    const uint8_t *bytes;
    size_t position, end; /* in bits */
    bool failed;
} sc_field_reader;

/*
 * Start with `{.bytes = bytes}`, at a whole byte. The caller provides room for all that it writes,
 * and 8 bytes more. Bits after the last field are zero.
 */
typedef struct sc_field_writer {
    uint8_t *bytes;
    size_t position;  /* in bits */
    uint64_t pending; /* the bits of the last byte, if that is not full */
} sc_field_writer;

static inline sc_field_reader sc_fields_in(const uint8_t *bytes, size_t size)
{
    return (sc_field_reader){.bytes = bytes, .end = size * 8};
}

/* The whole bytes that `position` bits take. */
static inline size_t sc_field_bytes(size_t position)
{
    return (position + 7) / 8;
}

/* `width` bits, 0 to 64, from bit `start` of `bytes` on. It reads up to 9 bytes from there. */
static inline uint64_t sc_bits_at(const uint8_t *bytes, size_t start, int width)
{
    const uint8_t *at = bytes + start / 8;
    int shift = (int)(start % 8);
    uint64_t word = sc_load_word(at);

    if (__builtin_expect(width <= 56, 1))
        return word >> shift & ((UINT64_C(1) << width) - 1);
    return (word >> shift | (uint64_t)at[8] << 1 << (63 - shift)) & sc_low_bits(width);
}

/* `width` is 0 to 64. */
static inline uint64_t sc_field_read(sc_field_reader *in, int width)
{
    if (__builtin_expect(in->position + (size_t)width > in->end, 0)) {
        in->failed = true;
        return 0;
    }
    in->position += (size_t)width;
    return sc_bits_at(in->bytes, in->position - (size_t)width, width);
}

/* The quick way to write a `value` that is known to fit in `width` bits, which are at most 56. */
static inline void sc_field_write_short(sc_field_writer *out, uint64_t value, int width)
{
    uint8_t *at = out->bytes + out->position / 8;
    int shift = (int)(out->position % 8);
    uint64_t word = out->pending | value << shift;

    out->pending = word >> ((shift + width) & ~7);
    out->position += (size_t)width;
    memcpy(at, &word, sizeof word);
}

/* The lowest `width` bits of `value`, 0 to 64. */
static inline void sc_field_write(sc_field_writer *out, uint64_t value, int width)
{
    if (width > 56) {
        sc_field_write_short(out, (uint32_t)value, 32);
        value >>= 32;
        width -= 32;
    }
    sc_field_write_short(out, value & ((UINT64_C(1) << width) - 1), width);
}

/* A number up to `most`, in as many bits as `most` has. A greater one fails, and reads as 0. */
static inline uint64_t sc_field_read_up_to(sc_field_reader *in, uint64_t most)
{
    uint64_t value = sc_field_read(in, sc_bit_length(most));

    in->failed |= value > most;
    return value > most ? 0 : value;
}

static inline void sc_field_write_up_to(sc_field_writer *out, uint64_t value, uint64_t most)
{
    sc_field_write(out, value, sc_bit_length(most));
}

/* Moves to the next whole byte, over bits that must be zero. */
static inline void sc_field_read_padding(sc_field_reader *in)
{
    if (sc_field_read(in, (int)(-in->position % 8)) != 0)
        in->failed = true;
}

static inline void sc_field_write_padding(sc_field_writer *out)
{
    out->position += -out->position % 8;
    out->pending = 0;
}

/* LEB128: seven bits in each eight, lowest first, with the top bit set in all but the last. */
static inline uint64_t sc_field_read_varint(sc_field_reader *in)
{
    uint64_t value = 0;

    for (int shift = 0; shift < 64; shift += 7) {
        uint64_t byte = sc_field_read(in, 8);

        value |= (byte & 0x7f) << shift;
        if (byte < 0x80) {
            in->failed |= value >> shift != byte;
            return value;
        }
    }
    in->failed = true;
    return 0;
}

static inline void sc_field_write_varint(sc_field_writer *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        sc_field_write(out, value | 0x80, 8);
    sc_field_write(out, value, 8);
}

/*
 * A double is stored without its low zero bytes, of which round numbers have many. Three bits in
 * front say how many were left out.
 */
static inline double sc_field_read_double(sc_field_reader *in)
{
    int zero_bits = 8 * (int)sc_field_read(in, 3);
    uint64_t bits = sc_field_read(in, 64 - zero_bits) << zero_bits;
    double number;

    memcpy(&number, &bits, sizeof number);
    return number;
}

static inline void sc_field_write_double(sc_field_writer *out, double number)
{
    uint64_t bits = sc_bits_of_double(number);
    int zero_bytes = sc_lowest_bit(bits | UINT64_C(1) << 63) / 8;

    sc_field_write(out, (uint64_t)zero_bytes, 3);
    sc_field_write(out, bits >> 8 * zero_bytes, 64 - 8 * zero_bytes);
}

#endif
