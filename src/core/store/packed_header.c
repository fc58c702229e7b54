/* Copies a value's header and coordinates as they are stored, and reads them back. */
#include "core/store/packed_header.h"

#include "core/store/array.h"

sc_status sc_header_pack(sc_context *ctx, const sc_source *value, sc_bytes *packed)
{
    uint8_t start[SC_MAX_HEADER_BYTES];
    uint32_t size = (uint32_t)value->size;
    sc_header header;
    sc_array array;

    SC_TRY(sc_source_read(ctx, value, 0, SC_MIN(value->size, sizeof start), start));
    SC_TRY(sc_header_read(ctx, start, value->size, &header));
    *packed = sc_bytes_allocate(ctx, sizeof size + header.size + header.coordinates.size);
    memcpy(packed->data, &size, sizeof size);
    memcpy(packed->data + sizeof size, start, header.size);
    if (header.coordinates.size == 0)
        return SC_OK;

    SC_TRY(sc_array_open(ctx, value, &array));
    SC_TRY(sc_fetch_into(ctx, &array.fetcher, header.coordinates,
                         packed->data + sizeof size + header.size));
    sc_array_close(&array);
    return SC_OK;
}

sc_status sc_header_unpack(sc_context *ctx, const uint8_t *packed, size_t size, sc_header *header,
                           uint32_t *checksum)
{
    uint8_t *padded = sc_allocate_zeroed(ctx, size + SC_MAX_HEADER_BYTES + sizeof(uint32_t));
    const uint8_t *start = padded + sizeof(uint32_t);
    uint32_t stored_size;

    memcpy(padded, packed, size);
    memcpy(&stored_size, padded, sizeof stored_size);
    SC_TRY(sc_header_read(ctx, start, stored_size, header));
    if (size != sizeof stored_size + header->size + header->coordinates.size)
        return sc_damaged(ctx, "its header is cut short");
    *checksum = sc_header_checksum(header, start);
    if (header->coordinates.size > 0)
        SC_TRY(sc_axes_decode(ctx, start + header->size, header->coordinates.size, &header->times,
                              &header->spec));
    sc_release(ctx, padded);
    return SC_OK;
}
