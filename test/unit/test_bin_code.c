/* The coders of a bin: all comes back, in the bytes that the format says, under any kernels. */
#include "core/codec/bin_code.h"
#include "core/codec/bin_coders.h"
#include "core/codec/value_map.h"
#include "unit/harness.h"

enum {
    MOST = 1500
};

static const sc_kernels *any_kernels(void)
{
    return test_random() % 3 == 0 ? sc_kernels_portable() : test_random_vector_kernels();
}

static sc_output new_output(sc_context *ctx)
{
    uint8_t *room = sc_allocate_zeroed(ctx, sc_bin_size_limit(MOST));

    return (sc_output){.start = room, .next = room};
}

static sc_input input_of(sc_context *ctx, const sc_output *out)
{
    size_t size = sc_output_size(out);

    return sc_input_of(test_tight_copy(ctx, out->start, size, SC_READ_SLACK), size);
}

/* The example in docs/format/binned.md. */
TEST(offsets_have_the_documented_bytes)
{
    sc_context *ctx = test_context();
    const uint16_t offsets[] = {1, 2, 3, 5, 6, 1007, 1008, 1009};
    const uint8_t expected[] = {0x81, 0x09, 0x00, 0x52, 0xd0, 0x07};
    sc_output out = new_output(ctx);

    sc_bin_write_offsets(ctx, offsets, SC_LENGTH(offsets), &out);
    CHECK_EQUAL(sc_output_size(&out), sizeof expected);
    CHECK(memcmp(out.start, expected, sizeof expected) == 0);

    uint16_t back[SC_PACK];
    CHECK_OK(ctx, sc_bin_read_offsets(ctx, input_of(ctx, &out), 8, 1010, back));
    CHECK(memcmp(back, offsets, sizeof offsets) == 0);
    CHECK_FAILS(ctx, sc_bin_read_offsets(ctx, input_of(ctx, &out), 8, 1009, back), SC_DAMAGED,
                "outside its segment");
}

TEST(integers_of_any_width_come_back)
{
    sc_context *ctx = test_context();

    for (int round = 0; round < 600; round++) {
        int lane_log2 = 1 + round % 3, bits = (int)test_random_between(1, 8 << lane_log2);
        int usual_bits = (int)test_random_between(0, bits);
        size_t count = (size_t)test_random_between(1, 260), rarity = 1 + test_random() % 30;
        uint64_t values[320], spare[320], lanes[320];
        sc_output out = new_output(ctx);

        for (size_t i = 0; i < count; i++)
            values[i] = test_random() & sc_low_bits(test_random() % rarity ? usual_bits : bits);
        if (round % 2 == 0)
            sc_patched_write(any_kernels(), values, count, &out);
        else
            sc_bounded_fpc_write(any_kernels(), values, count, bits, spare, &out);

        sc_input in = input_of(ctx, &out);
        (round % 2 == 0 ? sc_patched_read : sc_bounded_fpc_read)(any_kernels(), &in, count,
                                                                 lane_log2, lanes);
        CHECK(!in.failed && sc_input_left(&in) == 0);
        for (size_t i = 0; i < count; i++)
            CHECK_EQUAL(sc_item_get(lanes, lane_log2, i), values[i]);
    }
}

/* Requires the coder and at most so many bits a key, and then reads every damaged form. */
static void expect_coding(const uint64_t *keys, size_t count, int coder, double bits)
{
    sc_context *ctx = test_context();
    uint64_t mask[MOST / 64 + 1], back[MOST + SC_PACK];
    sc_cells indexed = {.type = SC_FLOAT64, .slots = count, .keys = (void *)keys, .mask = mask};
    sc_output out = new_output(ctx);

    sc_mask_set_all(mask, count);
    sc_summary summary = sc_cells_summarize(ctx, &indexed, SC_DETAIL_EXTREMES);
    sc_bin_write_keys(ctx, SC_FLOAT64, &summary, keys, &out);
    CHECK_EQUAL(out.start[0] >> SC_VALUE_MAP_FLAG_BITS, coder);
    CHECK((double)sc_output_size(&out) * 8 <= bits * (double)count);

    sc_input in = input_of(ctx, &out);
    CHECK_OK(ctx, sc_bin_read_keys(ctx, in, SC_FLOAT64, &summary, back));
    CHECK(memcmp(back, keys, count * sizeof *keys) == 0);
    for (uint8_t *byte = (uint8_t *)in.next; byte < in.end; byte++) {
        uint8_t honest = *byte;

        *byte = (uint8_t)test_random();
        sc_status status = sc_bin_read_keys(ctx, in, SC_FLOAT64, &summary, back);
        CHECK(status == SC_OK || status == SC_DAMAGED);
        *byte = honest;
    }
}

TEST(each_kind_of_data_gets_its_coder)
{
    uint64_t keys[MOST + SC_PACK] = {0}, start = sc_key_of_float64(64);

    /* Noise between 64 and 65 has 46 bits. */
    for (size_t i = 0; i < 700; i++)
        keys[i] = sc_key_of_float64(64 + test_random_fraction());
    expect_coding(keys, 700, 0, 46.5);

    /* The same 20 again and again. */
    for (size_t i = 20; i < MOST; i++)
        keys[i] = keys[i - 20];
    expect_coding(keys, MOST, 2, 16);

    /* A walk in steps of up to 8 bits and a sign. */
    for (size_t i = 0; i < 700; i++)
        keys[i] = start += test_random() % 256;
    expect_coding(keys, 700, 1, 10);

    /* A thousand decimals, and a few that are none. */
    for (size_t i = 0; i < 700; i++)
        keys[i] = sc_key_of_float64(i % 200 == 0 ? 1 / 3.0 : (double)(test_random() % 1000) / 1000);
    expect_coding(keys, 700, 0, 11);
}
