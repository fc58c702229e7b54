/*
 * Bytes, varints and bits, in and out of a coded block. Unlike the fields of headers and records,
 * these are mostly whole bytes, and are handed to kernels by pointer.
 */
#ifndef SEACOW_CODEC_STREAM_H
#define SEACOW_CODEC_STREAM_H

#include "core/base/bit_fields.h"

/* Followed by SC_READ_SLACK readable bytes. Once it has failed, it gives zeros. */
typedef struct sc_input {
    const uint8_t *next, *end;
    bool failed;
} sc_input;

static inline sc_input sc_input_of(const uint8_t *bytes, size_t size)
{
    return (sc_input){bytes, size > 0 ? bytes + size : bytes, false};
}

static inline size_t sc_input_left(const sc_input *in)
{
    return (size_t)(in->end - in->next);
}

/* Fails the input unless `condition` holds, and says whether it is still good. */
static inline bool sc_input_require(sc_input *in, bool condition)
{
    if (!condition) {
        in->failed = true;
        in->next = in->end;
    }
    return !in->failed;
}

/* The next `size` bytes, or NULL. */
static inline const uint8_t *sc_input_take(sc_input *in, size_t size)
{
    if (!sc_input_require(in, size <= sc_input_left(in)))
        return NULL;
    in->next += size;
    return in->next - size;
}

static inline uint8_t sc_input_byte(sc_input *in)
{
    return sc_input_require(in, in->next < in->end) ? *in->next++ : 0;
}

static inline uint64_t sc_input_varint(sc_input *in)
{
    sc_field_reader fields = sc_fields_in(in->next, sc_input_left(in));
    uint64_t value = sc_field_read_varint(&fields);

    if (!sc_input_require(in, !fields.failed))
        return 0;
    in->next += fields.position / 8;
    return value;
}

/* The writer has made room for the worst case, and for 8 bytes more. */
typedef struct sc_output {
    uint8_t *start, *next;
    size_t budget; /* optional: a result of this size is of no use, so a writer may give up */
    bool abandoned;
} sc_output;

static inline size_t sc_output_size(const sc_output *out)
{
    return (size_t)(out->next - out->start);
}

static inline void sc_output_byte(sc_output *out, unsigned byte)
{
    *out->next++ = (uint8_t)byte;
}

static inline void sc_output_bytes(sc_output *out, const void *bytes, size_t size)
{
    memcpy(out->next, bytes, size);
    out->next += size;
}

static inline void sc_output_varint(sc_output *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        sc_output_byte(out, (unsigned)(value & 0x7f) | 0x80);
    sc_output_byte(out, (unsigned)value);
}

/* Bits go into each byte from the lowest up. */
typedef struct sc_bit_output {
    uint8_t *next;
    uint64_t pending;
    int count; /* of pending bits: under 8 */
} sc_bit_output;

/* `bits` has `count` bits, at most 56. */
static inline void sc_output_few_bits(sc_bit_output *out, uint64_t bits, int count)
{
    out->pending |= bits << out->count;
    out->count += count;
    memcpy(out->next, &out->pending, sizeof out->pending);
    out->next += out->count / 8;
    out->pending >>= out->count & ~7;
    out->count &= 7;
}

/* The lowest `count` bits of `bits`, 0 to 64. */
static inline void sc_output_bits(sc_bit_output *out, uint64_t bits, int count)
{
    if (count > 32) {
        sc_output_few_bits(out, (uint32_t)bits, 32);
        bits >>= 32;
        count -= 32;
    }
    sc_output_few_bits(out, bits & sc_low_bits(count), count);
}

/* Where bytes go on, once the last one is padded with zeros. */
static inline uint8_t *sc_output_pad(const sc_bit_output *out)
{
    return out->next + (out->count > 0);
}

#endif
