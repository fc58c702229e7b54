/*
 * All that describes a stored value, without its cells, as the server sends it to a client: the
 * value's size in 4 bytes, its header, and its section of coordinates.
 */
#ifndef SEACOW_STORE_PACKED_HEADER_H
#define SEACOW_STORE_PACKED_HEADER_H

#include "core/store/source.h"

sc_status sc_header_pack(sc_context *ctx, const sc_source *value, sc_bytes *packed);

/* The axes come loaded, and are the caller's. `*checksum` is as sc_header_checksum gives it. */
sc_status sc_header_unpack(sc_context *ctx, const uint8_t *packed, size_t size, sc_header *header,
                           uint32_t *checksum);

/* The checksum at the end of a header that was read from `bytes`. */
static inline uint32_t sc_header_checksum(const sc_header *header, const uint8_t *bytes)
{
    uint32_t checksum;

    memcpy(&checksum, bytes + header->size - sizeof checksum, sizeof checksum);
    return checksum;
}

#endif
