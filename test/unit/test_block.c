/* Coded blocks: they come back whole, alike from every kernel table, and damage does no harm. */
#include <math.h>

#include "core/codec/block_header.h"
#include "core/codec/dictionary.h"
#include "core/codec/preview.h"
#include "core/codec/sequence.h"
#include "unit/harness.h"

typedef enum pattern {
    SMOOTH,
    ROUGH,
    NOISE,
    ANY_BITS,
    CLASSES,
    BACKGROUND,
    QUANTISED,
    MULTIPLES,
    DECIMALS,
    BOTH_SIGNS,
    STRIPES,
    CONSTANT,
    PATTERNS,
} pattern;

typedef struct sample {
    sc_block_coding coding;
    sc_cells cells;
    sc_summary summary;
    sc_coded_block coded;
} sample;

static sample open_sample(sc_context *ctx, sc_block_coding coding)
{
    sc_box box = {.ndims = coding.ndims};

    for (int axis = 0; axis < coding.ndims; axis++)
        box.upper[axis] = (1 << coding.side_log2[axis]) - 1;
    return (sample){.coding = coding, .cells = sc_cells_allocate(ctx, coding.type, &box)};
}

static sc_block_coding random_coding(int most_slots_log2)
{
    sc_block_coding coding = {
        .type = (sc_cell_type)test_random_between(0, SC_CELL_TYPES - 1),
        .ndims = (int)test_random_between(1, test_random() % 2 ? 3 : SC_MAX_DIMS),
        .levels = test_random() % 2 ? 3 : (int)test_random_between(0, 16),
        .entropy = test_random() % 3 != 0,
    };

    for (int64_t bits = test_random_between(SC_MIN_BLOCK_CELLS_LOG2, most_slots_log2); bits > 0;
         bits--)
        coding.side_log2[test_random_between(0, coding.ndims - 1)]++;
    return coding;
}

/* Between 0 and 1. */
static double terrain(const sc_cells *cells, size_t slot, double phase)
{
    int64_t position[SC_MAX_DIMS];
    double sum = 0;

    sc_cells_position(cells, slot, position);
    for (int axis = 0; axis < cells->box.ndims; axis++)
        sum += sin(phase * (axis + 1) + 0.07 * (double)position[axis]);
    return (sum / cells->box.ndims + 1) / 2;
}

static double pattern_value(pattern kind, size_t slot, double height, double reach)
{
    double rough = 0.9 * height + 0.1 * test_random_fraction();

    switch (kind) {
    case SMOOTH:
        return height * reach;
    case NOISE:
        return test_random_fraction() * reach;
    case CLASSES:
        return (int)(height * 6) * 37 % 101;
    case BACKGROUND:
        return height < 0.5 ? copysign(0, height - 0.25) : reach * (0.5 + rough / 2);
    case QUANTISED:
        return pow(floor(rough * 30), 2) / 901 * reach;
    case MULTIPLES:
        return floor(rough * reach / 12) * 12;
    case DECIMALS:
        return test_random() % 200 == 0 ? M_PI : rint(rough * 1e4) / 100;
    case BOTH_SIGNS:
        return (rough - 0.5) * reach;
    case STRIPES:
        return (double)(slot % 64 * 2654435761U % 1000) / 1100 * reach + rough * reach / 20;
    case CONSTANT:
        return 7;
    default:
        return rough * reach;
    }
}

static void fill_pattern(sc_cells *cells, pattern kind, double reach)
{
    double phase = test_random_fraction() * 7;

    for (size_t slot = 0; slot < cells->slots; slot++) {
        uint64_t key = test_random() & sc_type_last_key(cells->type);

        if (kind != ANY_BITS)
            sc_key_from_double(cells->type,
                               pattern_value(kind, slot, terrain(cells, slot, phase), reach), &key);
        sc_cells_put(cells, slot, key);
    }
}

/* Some NULLs, over keys that must not matter, and some NaNs and extreme keys. */
static void disturb(sc_cells *cells)
{
    double phase = test_random_fraction() * 7, share = test_random_fraction();
    uint64_t holes = test_random() % 4, outliers = test_random() % 8;

    for (size_t slot = 1; slot < cells->slots; slot++) {
        bool is_null = holes == 1 ? terrain(cells, slot, phase) < share
                                  : holes == 2 && test_random_fraction() < share;

        if (is_null || (outliers == 0 && test_random() % 50 == 0))
            sc_cells_put(cells, slot, test_random());
        if (outliers == 1 && test_random() % 9 == 0)
            sc_cells_put(cells, slot, UINT64_MAX);
        if (is_null)
            sc_mask_clear(cells->mask, slot);
    }
}

static double random_reach(sc_cell_type type)
{
    return ldexp(0.9, (int)test_random_between(2, 8 * (int64_t)sc_type_size(type) - 1));
}

static void encode(sc_context *ctx, sample *block)
{
    block->summary = sc_cells_summarize(ctx, &block->cells, SC_DETAIL_EXTREMES);
    block->coded = sc_block_encode(ctx, &block->coding, &block->cells, &block->summary);
    block->coded.synopsis =
        test_tight_copy(ctx, block->coded.synopsis, block->coded.synopsis_size, SC_READ_SLACK);
    block->coded.body =
        test_tight_copy(ctx, block->coded.body, block->coded.body_size, SC_READ_SLACK);
}

static sample random_sample(sc_context *ctx, int most_slots_log2)
{
    sample block = open_sample(ctx, random_coding(most_slots_log2));

    fill_pattern(&block.cells, (pattern)(test_random() % PATTERNS), random_reach(block.cells.type));
    disturb(&block.cells);
    encode(ctx, &block);
    return block;
}

static void check_decodes(sc_context *ctx, const sample *block)
{
    const sc_cells *cells = &block->cells;
    sc_cells decoded = sc_cells_allocate(ctx, cells->type, &cells->box);

    CHECK_OK(ctx, sc_block_decode(ctx, &block->coding, &block->coded, &block->summary, &decoded));
    CHECK(memcmp(decoded.mask, cells->mask, cells->slots / 8) == 0);
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1))
        CHECK_EQUAL(sc_cells_key(&decoded, slot), sc_cells_key(cells, slot));
    sc_cells_release(ctx, &decoded);
}

static sc_status preview(sc_context *ctx, const sample *block, double **stored, bool *present)
{
    size_t slots = sc_preview_slots(&block->coding);
    uint64_t *mask = sc_allocate(ctx, sc_mask_words(slots) * sizeof *mask);

    *stored = sc_allocate(ctx, slots * sizeof **stored);
    return sc_block_preview(ctx, &block->coding, &block->coded, &block->summary, *stored, mask,
                            present);
}

static void check_round_trip(sc_context *ctx, int most_slots_log2)
{
    ctx->kernels = test_random_vector_kernels();

    sample block = random_sample(ctx, most_slots_log2), again = block;
    size_t limit = sc_block_size_limit(block.cells.type, block.cells.slots);
    double *stored;
    bool present;

    CHECK(block.coded.body_size <= limit && block.coded.synopsis_size <= limit);
    check_decodes(ctx, &block);
    CHECK_OK(ctx, preview(ctx, &block, &stored, &present));

    /* The bytes depend neither on the kernels nor on what the empty slots hold. */
    ctx->kernels = sc_kernels_portable();
    for (size_t slot = 0; slot < block.cells.slots; slot++) {
        if (!sc_mask_get(block.cells.mask, slot))
            sc_item_set(block.cells.keys, sc_type_size_log2(block.cells.type), slot,
                        block.summary.min);
    }
    encode(ctx, &again);
    CHECK_EQUAL(again.coded.synopsis_size, block.coded.synopsis_size);
    CHECK_EQUAL(again.coded.body_size, block.coded.body_size);
    CHECK(memcmp(again.coded.synopsis, block.coded.synopsis, block.coded.synopsis_size) == 0);
    CHECK(memcmp(again.coded.body, block.coded.body, block.coded.body_size) == 0);
    check_decodes(ctx, &block);
}

TEST(random_blocks_come_back_whole)
{
    for (int round = 0; round < 1500; round++)
        check_round_trip(test_context(), 12);
}

TEST(blocks_up_to_the_largest_come_back_whole)
{
    for (int round = 0; round < 60; round++)
        check_round_trip(test_context(), SC_MAX_BLOCK_CELLS_LOG2);
}

static sample square_sample(sc_context *ctx, sc_cell_type type, pattern kind, double reach)
{
    sample block = open_sample(ctx, (sc_block_coding){type, 2, {6, 6}, 3, true});

    fill_pattern(&block.cells, kind, reach);
    encode(ctx, &block);
    return block;
}

static sc_block_header header_for(sc_cell_type type, pattern kind, double reach)
{
    sc_context *ctx = test_context();
    sample block = square_sample(ctx, type, kind, reach);
    sc_workspace work = sc_workspace_open(ctx, &block.coding, 0);
    sc_input in = sc_input_of(block.coded.synopsis, block.coded.synopsis_size);
    sc_block_header header;

    CHECK_OK(ctx, sc_block_header_read(ctx, &work, &block.summary, &in, &header));
    return header;
}

TEST(each_kind_of_data_gets_its_mode)
{
    CHECK_EQUAL(header_for(SC_INT16, ROUGH, 3000).mode, SC_MODE_WAVELET);
    CHECK_EQUAL(header_for(SC_INT64, ROUGH, 3000).map.lane_log2, 1);
    CHECK_EQUAL(header_for(SC_UINT8, ANY_BITS, 0).mode, SC_MODE_DIRECT);
    CHECK_EQUAL(header_for(SC_UINT8, CLASSES, 0).mode, SC_MODE_CATEGORICAL);
    CHECK_EQUAL(header_for(SC_UINT32, MULTIPLES, 1e6).map.linear.divisor, 12);
    CHECK_EQUAL(header_for(SC_FLOAT64, BOTH_SIGNS, 1).map.kind, SC_ITEMS_MAGNITUDES);
    CHECK_EQUAL(header_for(SC_FLOAT64, BACKGROUND, 1).map.kind, SC_ITEMS_KEYS);
    CHECK(header_for(SC_FLOAT64, BACKGROUND, 1).exception_lists > 0);
    CHECK_EQUAL(header_for(SC_UINT8, STRIPES, 250).mode, SC_MODE_STRIPS);
    CHECK(header_for(SC_FLOAT64, QUANTISED, 1).has_palette);
    for (sc_cell_type type = SC_FLOAT32; type <= SC_FLOAT64; type++) {
        sc_block_header header = header_for(type, DECIMALS, 0);

        CHECK_EQUAL(header.map.kind, SC_ITEMS_DECIMALS);
        CHECK_EQUAL(header.map.exponent, 2);
        CHECK_EQUAL(header.exception_lists, 1);
    }
}

TEST(previews_are_near_the_means_of_their_cells)
{
    sc_context *ctx = test_context();
    static const struct {
        sc_cell_type type;
        pattern kind;
    } cases[] = {{SC_INT16, ROUGH},
                 {SC_FLOAT32, BOTH_SIGNS},
                 {SC_FLOAT64, BACKGROUND},
                 {SC_UINT32, MULTIPLES}};

    for (size_t i = 0; i < SC_LENGTH(cases); i++) {
        sample block = square_sample(ctx, cases[i].type, cases[i].kind, 10000);
        double means[64] = {0}, *stored;
        bool present;

        CHECK_OK(ctx, preview(ctx, &block, &stored, &present));
        CHECK(present);
        for (size_t slot = 0; slot < 4096; slot++)
            means[slot / 512 * 8 + slot % 64 / 8] +=
                sc_key_to_double(cases[i].type, sc_cells_key(&block.cells, slot)) / 64;
        for (size_t index = 0; index < 64; index++)
            CHECK(fabs(stored[index] - means[index]) < 100);
    }
}

/* The choice of a mode rests on these sizes. */
TEST(a_sequence_takes_the_bytes_that_were_measured)
{
    static const sc_block_coding coding = {SC_UINT64, 1, {10}, 0, true};

    for (int round = 0; round < 600; round++) {
        sc_context *ctx = test_context();
        uint64_t lanes[1024], numbers[1024];
        uint8_t codes[16], bytes[20 * 1024];

        ctx->kernels = round % 3 ? test_random_vector_kernels() : sc_kernels_portable();

        sc_workspace work = sc_workspace_open(ctx, &coding, 0);
        sc_sequence sequence = {test_random() % 1025, (int)test_random_between(1, 3),
                                test_random() % 2, test_random() % 2};
        sc_measured_sequence measured = {.numbers = numbers, .codes = codes};
        sc_output out = {bytes, bytes};
        uint64_t usual = sc_low_bits((int)test_random_between(0, 8 << sequence.lane_log2));

        for (size_t i = 0; i < sequence.count; i++)
            sc_item_set(lanes, sequence.lane_log2, i,
                        test_random() & (test_random() % 150 ? usual : UINT64_MAX));
        sc_sequence_measure(&work, sequence, lanes, &measured);
        sc_sequence_write_measured(&work, &measured, &out);
        CHECK_EQUAL(measured.size, sc_output_size(&out));
    }
}

/* Items that differ only in their highest bits are the hardest for a multiplicative hash. */
TEST(a_dictionary_has_each_distinct_item_once)
{
    static const sc_block_coding coding = {SC_UINT64, 1, {12}, 0, true};
    static uint64_t items[4096];
    static uint16_t numbers[SC_MOST_ENTRIES], found[4096];

    for (size_t i = 0; i < SC_MOST_ENTRIES; i++)
        numbers[i] = (uint16_t)i;
    for (int round = 0; round < 100; round++) {
        sc_workspace work = sc_workspace_open(test_context(), &coding, sc_dictionary_room(4096));
        size_t distinct = (size_t)(round % 4 ? test_random_between(1, 1800)
                                             : test_random_between(SC_MOST_ENTRIES + 1, 4096));
        int shift = (int)test_random_between(0, 52);
        sc_dictionary dictionary;

        for (size_t i = 0; i < 4096; i++)
            items[i] = (i < distinct ? i : test_random() % distinct) << shift;

        bool fits = sc_dictionary_build(&work, items, 4096, SC_MOST_ENTRIES, &dictionary);
        CHECK_EQUAL(fits, distinct <= SC_MOST_ENTRIES);
        if (!fits)
            continue;
        CHECK_EQUAL(dictionary.count, distinct);
        sc_dictionary_translate(&work, &dictionary, numbers, found);
        for (size_t i = 0; i < 4096; i++)
            CHECK_EQUAL(((const uint64_t *)dictionary.entries)[found[i]], items[i]);
    }
}

/* Returns whether the block still decodes. What matters is that the sanitizers stay quiet. */
static bool survives(sc_context *ctx, const sample *block, sc_cells *decoded)
{
    double *stored;
    bool present;

    (void)preview(ctx, block, &stored, &present);
    sc_release(ctx, stored);
    return sc_block_decode(ctx, &block->coding, &block->coded, &block->summary, decoded) == SC_OK;
}

TEST(a_cut_body_is_refused_and_altered_bytes_do_no_harm)
{
    for (int round = 0; round < 400; round++) {
        sc_context *ctx = test_context();

        ctx->kernels = round % 2 ? test_random_vector_kernels() : sc_kernels_portable();

        sample block = random_sample(ctx, 10), cut = block;
        sc_cells decoded = sc_cells_allocate(ctx, block.cells.type, &block.cells.box);

        if (block.coded.body_size > 0) {
            cut.coded.body_size = test_random() % block.coded.body_size;
            cut.coded.body =
                test_tight_copy(ctx, block.coded.body, cut.coded.body_size, SC_READ_SLACK);
            CHECK(!survives(ctx, &cut, &decoded));
        }
        for (int change = 0; change < 60; change++) {
            bool in_body = change % 2;
            size_t size = in_body ? block.coded.body_size : block.coded.synopsis_size;
            uint8_t *bytes = (uint8_t *)(in_body ? block.coded.body : block.coded.synopsis);
            size_t at = test_random() % SC_MAX(SC_MIN(size, change < 40 ? 12 : size), 1);
            uint8_t original = bytes[at];

            bytes[at] = (uint8_t)test_random();
            (void)survives(ctx, &block, &decoded);
            bytes[at] = original;
        }
        CHECK(survives(ctx, &block, &decoded));
    }
}

/* The second is the greatest that the format has, and the third would wrap round to it. */
TEST(a_varint_of_over_64_bits_is_damage)
{
    static const struct {
        uint8_t last_byte;
        bool fits;
    } cases[] = {{0x00, true}, {0x01, true}, {0x03, false}, {0x81, false}};

    for (size_t i = 0; i < SC_LENGTH(cases); i++) {
        uint8_t bytes[11 + SC_READ_SLACK] = {0};
        sc_input in = sc_input_of(bytes, 11);

        memset(bytes, 0xff, 9);
        bytes[9] = cases[i].last_byte;
        CHECK_EQUAL(sc_input_varint(&in), cases[i].fits ? sc_low_bits(63 + bytes[9]) : 0);
        CHECK_EQUAL(in.failed, !cases[i].fits);
        CHECK_EQUAL(sc_input_left(&in), cases[i].fits);
    }
}
