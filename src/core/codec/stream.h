/*
 * The bytes of a coded block, in and out. They are mostly handed to kernels by pointer; varints and
 * the stretches that are not whole bytes go through bit_fields.h.
 */
#ifndef SEACOW_CODEC_STREAM_H
#define SEACOW_CODEC_STREAM_H

#include "core/base/bit_fields.h"

/* Followed by SC_READ_SLACK readable bytes. After a read has failed, all later reads give zeros. */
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

/* A writer for bit fields that come next. Write nothing else until sc_output_end_fields. */
static inline sc_field_writer sc_output_fields(const sc_output *out)
{
    return (sc_field_writer){.bytes = out->next};
}

/* Bytes go on after the fields, whose last byte is padded with zeros. */
static inline void sc_output_end_fields(sc_output *out, const sc_field_writer *fields)
{
    out->next = fields->bytes + sc_field_bytes(fields->position);
}

static inline void sc_output_varint(sc_output *out, uint64_t value)
{
    sc_field_writer fields = sc_output_fields(out);

    sc_field_write_varint(&fields, value);
    sc_output_end_fields(out, &fields);
}

#endif
