/* The numbers of well-known binary, in which each record chooses its byte order. */
#ifndef SEACOW_OPS_SHAPES_WKB_H
#define SEACOW_OPS_SHAPES_WKB_H

#include <string.h>

#include "core/base/integer.h"

enum {
    SC_WKB_LITTLE_ENDIAN = 1
};

/* Past the end it reads zeros, and sets `overrun`. */
typedef struct sc_wkb_reader {
    const uint8_t *next;
    size_t left;
    bool big_endian, overrun;
} sc_wkb_reader;

/* Moves past `size` bytes and returns them, or NULL. */
static inline const uint8_t *sc_wkb_take(sc_wkb_reader *reader, uint64_t size)
{
    const uint8_t *start = reader->next;

    reader->overrun |= size > reader->left;
    if (reader->overrun)
        return NULL;
    reader->next += size;
    reader->left -= size;
    return start;
}

/* An unsigned number of 1 to 8 bytes. */
static inline uint64_t sc_wkb_unsigned(sc_wkb_reader *reader, size_t size)
{
    const uint8_t *bytes = sc_wkb_take(reader, size);
    uint64_t number = 0;

    if (bytes != NULL)
        memcpy(&number, bytes, size);
    return reader->big_endian ? __builtin_bswap64(number) >> (64 - 8 * size) : number;
}

static inline double sc_wkb_double(sc_wkb_reader *reader)
{
    uint64_t bits = sc_wkb_unsigned(reader, sizeof bits);
    double number;

    memcpy(&number, &bits, sizeof number);
    return number;
}

static inline void sc_wkb_read_byte_order(sc_wkb_reader *reader)
{
    reader->big_endian = sc_wkb_unsigned(reader, 1) != SC_WKB_LITTLE_ENDIAN;
}

/* Writes the low `size` bytes of a number, little-endian, and returns where they end. */
static inline uint8_t *sc_wkb_put(uint8_t *to, const void *number, size_t size)
{
    return (uint8_t *)memcpy(to, number, size) + size;
}

#endif
