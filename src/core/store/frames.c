/* Adds and verifies the checksums of frames, several frames at a time. */
#include "core/store/frames.h"

#include <string.h>

#include "core/base/checksum.h"

enum {
    /* These are moved together, and checksummed while they are still in the processor's cache. */
    FRAMES_IN_A_BATCH = 32
};

static size_t content_of_frame(size_t content_size, size_t frame)
{
    return SC_MIN(content_size - frame * SC_FRAME_CONTENT_BYTES, (size_t)SC_FRAME_CONTENT_BYTES);
}

/*
 * The checksums of the next few frames from `frame` on, and how many those are. Each starts from
 * its frame's number, so that a frame in the wrong place does not pass.
 */
static size_t next_checksums(const uint8_t *frames, uint32_t first, size_t content_size,
                             size_t frame, uint32_t *checksums)
{
    size_t full_frames = content_size / SC_FRAME_CONTENT_BYTES;
    size_t count = SC_MAX(SC_MIN(full_frames - frame, (size_t)SC_CHECKSUM_LANES), (size_t)1);
    const uint8_t *starts[SC_CHECKSUM_LANES];

    for (size_t lane = 0; lane < SC_CHECKSUM_LANES; lane++) {
        starts[lane] = frames + (frame + SC_MIN(lane, count - 1)) * SC_FRAME_BYTES;
        checksums[lane] = first + (uint32_t)(frame + lane);
    }
    sc_checksums(checksums, starts, content_of_frame(content_size, frame));
    return count;
}

static void seal_batch(uint8_t *bytes, size_t content_size, size_t first, size_t end)
{
    uint32_t checksums[SC_CHECKSUM_LANES];

    for (size_t frame = end; frame-- > first;)
        memmove(bytes + frame * SC_FRAME_BYTES, bytes + frame * SC_FRAME_CONTENT_BYTES,
                content_of_frame(content_size, frame));
    for (size_t frame = first; frame < end;) {
        size_t found = next_checksums(bytes, 0, content_size, frame, checksums);

        for (size_t lane = 0; lane < found; lane++, frame++)
            memcpy(bytes + frame * SC_FRAME_BYTES + content_of_frame(content_size, frame),
                   &checksums[lane], sizeof *checksums);
    }
}

/* Frames move towards the end, so the last go first. */
void sc_frames_seal(const sc_context *ctx, uint8_t *bytes, size_t content_size)
{
    size_t end = (content_size + SC_FRAME_CONTENT_BYTES - 1) / SC_FRAME_CONTENT_BYTES;

    while (end > 0) {
        size_t first = (end - 1) / FRAMES_IN_A_BATCH * FRAMES_IN_A_BATCH;

        sc_poll(ctx);
        seal_batch(bytes, content_size, first, end);
        end = first;
    }
}

sc_status sc_frames_unseal(sc_context *ctx, uint8_t *frames, uint32_t first, size_t content_size)
{
    uint32_t checksums[SC_CHECKSUM_LANES];

    for (size_t frame = 0; frame * SC_FRAME_CONTENT_BYTES < content_size;) {
        size_t found = next_checksums(frames, first, content_size, frame, checksums);

        if (frame % FRAMES_IN_A_BATCH == 0 && frame > 0)
            sc_poll(ctx);
        for (size_t lane = 0; lane < found; lane++, frame++) {
            const uint8_t *content = frames + frame * SC_FRAME_BYTES;
            size_t size = content_of_frame(content_size, frame);

            if (memcmp(content + size, &checksums[lane], sizeof *checksums) != 0)
                return sc_fail(ctx, SC_DAMAGED,
                               "damaged seacow value: the checksum of its frame %zu is wrong",
                               first + frame);
            memmove(frames + frame * SC_FRAME_CONTENT_BYTES, content, size);
        }
    }
    return SC_OK;
}
