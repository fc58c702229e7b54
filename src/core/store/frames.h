/*
 * Format 2 cuts a value's content, its header and sections, into frames that each end with a
 * checksum. Whoever reads a few frames can verify them without reading anything else.
 */
#ifndef SEACOW_STORE_FRAMES_H
#define SEACOW_STORE_FRAMES_H

#include "core/base/context.h"

enum {
    SC_FRAME_BYTES = 1996, /* a TOAST chunk, with PostgreSQL's usual pages of 8 kB */
    SC_FRAME_CONTENT_BYTES = SC_FRAME_BYTES - 4,
};

/* The stored size of that much content. Only the last frame may be short. */
static inline uint64_t sc_framed_size(uint64_t content_size)
{
    return content_size +
           4 * ((content_size + SC_FRAME_CONTENT_BYTES - 1) / SC_FRAME_CONTENT_BYTES);
}

/* Turns the content at the start of `bytes` into frames, in place. There must be room for them. */
void sc_frames_seal(const sc_context *ctx, uint8_t *bytes, size_t content_size);

/*
 * Verifies the frames that hold `content_size` bytes, of which the first has the number `first`,
 * and leaves their content in their place.
 */
sc_status sc_frames_unseal(sc_context *ctx, uint8_t *frames, uint32_t first, size_t content_size);

#endif
