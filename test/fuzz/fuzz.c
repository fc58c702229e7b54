/* The list of targets, and the steps that several of them take. */
#include "fuzz/fuzz.h"

#include "core/base/checksum.h"
#include "core/ops/compare.h"

const fuzz_target *const fuzz_targets[] = {
    &fuzz_text, &fuzz_npy, &fuzz_shapes, &fuzz_stored, &fuzz_round_trip, &fuzz_locator, NULL,
};

uint64_t fuzz_take(fuzz_input *input, size_t size)
{
    uint64_t number = 0;

    for (size_t i = 0; i < size && input->size > 0; i++, input->size--)
        number |= (uint64_t)*input->data++ << 8 * i;
    return number;
}

int fuzz_choose(fuzz_input *input, int count)
{
    return (int)fuzz_take(input, 1) % count;
}

sc_box fuzz_take_box(fuzz_input *input, const sc_box *bounds)
{
    sc_box box = *bounds;

    for (int axis = 0; axis < box.ndims; axis++) {
        int sixteenths = fuzz_choose(input, 256);

        box.lower[axis] += sc_box_extent(&box, axis) * (sixteenths / 16) / 16;
        box.upper[axis] -= sc_box_extent(&box, axis) * (sixteenths % 16) / 16;
    }
    return box;
}

sc_bytes fuzz_random_bytes(sc_context *ctx, size_t size)
{
    sc_bytes bytes = sc_bytes_allocate(ctx, size);

    for (size_t i = 0; i < size; i++)
        bytes.data[i] = (uint8_t)test_random();
    return bytes;
}

bool fuzz_accepted(const sc_context *ctx, sc_status status)
{
    if (status == SC_OK)
        return true;
    if (status == SC_DAMAGED || status != ctx->error.status || ctx->error.message[0] == '\0')
        FAIL("status %d came with the message \"%s\"", (int)status, ctx->error.message);
    return false;
}

sc_array *fuzz_open_made(sc_context *ctx, sc_bytes bytes)
{
    sc_array *array = model_open(ctx, bytes);

    CHECK_OK(ctx, sc_array_check(ctx, array));
    return array;
}

void fuzz_expect_equal(sc_context *ctx, sc_array *array, sc_bytes bytes)
{
    bool equal;

    CHECK_OK(ctx, sc_equal(ctx, array, fuzz_open_made(ctx, bytes), &equal));
    CHECK(equal);
}

static void seal_header(sc_bytes value, size_t header_size)
{
    uint32_t checksum = sc_checksum(0, value.data, header_size - sizeof checksum);

    memcpy(value.data + header_size - sizeof checksum, &checksum, sizeof checksum);
}

static void seal_frames(sc_bytes value)
{
    for (size_t start = 0; start + sizeof(uint32_t) < value.size; start += SC_FRAME_BYTES) {
        size_t size = SC_MIN(value.size - start, (size_t)SC_FRAME_BYTES) - sizeof(uint32_t);
        uint32_t checksum =
            sc_checksum((uint32_t)(start / SC_FRAME_BYTES), value.data + start, size);

        memcpy(value.data + start + size, &checksum, sizeof checksum);
    }
}

void fuzz_seal(sc_context *ctx, sc_bytes value)
{
    size_t header_size = value.size < 4 ? 0 : value.data[2] | (size_t)value.data[3] << 8;
    sc_header header;

    if (header_size < 8 || header_size > value.size)
        return;
    seal_header(value, header_size);
    if (header_size == value.size)
        return;
    if (value.data[1] != 1) {
        seal_frames(value);
        return;
    }
    if (sc_header_read(ctx, value.data, value.size, &header) != SC_OK)
        return;

    /* The header does not say where a field lies, so this one is found by its value. */
    uint32_t checksum = sc_checksum(0, value.data + header_size, value.size - header_size);
    void *field = memmem(value.data, header_size, &header.sections_checksum, sizeof checksum);
    memcpy(field, &checksum, sizeof checksum);
    seal_header(value, header_size);
}
