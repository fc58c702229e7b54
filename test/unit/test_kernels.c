/* Holds each kernel of each vector table against the portable one, with guard bytes around. */
#include "core/base/mask.h"
#include "core/kernels/kernels.h"
#include "core/kernels/warp.h"
#include "unit/harness.h"

enum {
    WORDS = 8,
    ITEMS = WORDS * 64,
    BYTES = ITEMS * 8,
    GUARD = 2 * BYTES, /* also the margin that a wavelet step may read */
    ROUNDS = 150,
};

/* What a kernel may take as input, drawn anew for each round. */
typedef struct inputs {
    int size_log2;
    _Alignas(8) uint8_t room[GUARD + BYTES + GUARD];
    uint64_t masks[3][WORDS];
    uint64_t numbers[4];
} inputs;

/* A kernel defines the first `size` bytes of its output, and may spoil `spoiled` after them. */
typedef struct outcome {
    size_t size, spoiled;
    uint64_t results[4];
} outcome;

typedef outcome (*trial)(const sc_kernels *kernels, const inputs *in, void *out);

static const void *items(const inputs *in)
{
    return in->room + GUARD;
}

static uint64_t random_mask_word(void)
{
    uint64_t word = test_random(), other = test_random();
    uint64_t kinds[] = {0, UINT64_MAX, UINT64_MAX, word, word & other, word | other};

    return kinds[test_random() % SC_LENGTH(kinds)];
}

static void draw_inputs(inputs *in, int least_size_log2)
{
    in->size_log2 = (int)test_random_between(least_size_log2, 3);

    /* Narrow items repeat and match; floats from near 1 have sums that are finite. */
    uint64_t varied = sc_low_bits((int)test_random_between(1, 64));
    uint64_t common = in->size_log2 == 2 ? sc_key_of_float32(1) : sc_key_of_float64(1);
    for (size_t i = 0; i < sizeof in->room >> in->size_log2; i++)
        sc_item_set(in->room, in->size_log2, i,
                    test_random() % 2 ? common + (test_random() & varied) : common);
    if (test_random() % 2)
        for (size_t i = 0; i < ITEMS; i++)
            sc_item_set(in->room + GUARD, in->size_log2, i, test_random() & varied);
    for (size_t word = 0; word < 3 * WORDS; word++)
        in->masks[word % 3][word / 3] = random_mask_word();
    for (size_t i = 0; i < SC_LENGTH(in->numbers); i++)
        in->numbers[i] = test_random();
}

static outcome run_guarded(trial run, const sc_kernels *kernels, const inputs *in, uint8_t *room)
{
    memcpy(room, in->room, sizeof in->room);

    outcome result = run(kernels, in, room + GUARD);
    size_t end = GUARD + result.size + result.spoiled;
    CHECK(memcmp(room, in->room, GUARD) == 0);
    CHECK(memcmp(room + end, in->room + end, sizeof in->room - end) == 0);
    return result;
}

/* The output starts as a copy of the items, for the kernels that work in place. */
static void compare_tables(trial run, int least_size_log2)
{
    const sc_kernels *tables[] = {sc_kernels_avx2(), sc_kernels_avx512()};
    static inputs in;
    static uint64_t expected[sizeof in.room / 8], actual[sizeof in.room / 8];

    for (int round = 0; round < ROUNDS; round++) {
        draw_inputs(&in, least_size_log2);

        outcome reference = run_guarded(run, sc_kernels_portable(), &in, (uint8_t *)expected);
        for (size_t i = 0; i < SC_LENGTH(tables) && tables[i] != NULL; i++) {
            outcome result = run_guarded(run, tables[i], &in, (uint8_t *)actual);

            CHECK(memcmp(&result, &reference, sizeof result) == 0);
            CHECK(memcmp(actual, expected, GUARD + result.size) == 0);
        }
    }
}

#define KERNEL_TEST(name, least_size_log2)                                             \
    static outcome run_##name(const sc_kernels *kernels, const inputs *in, void *out); \
    TEST(vector_##name##_is_as_the_portable)                                           \
    {                                                                                  \
        compare_tables(run_##name, least_size_log2);                                   \
    }                                                                                  \
    static outcome run_##name(const sc_kernels *kernels, const inputs *in, void *out)

static outcome all_items(const inputs *in)
{
    return (outcome){.size = (size_t)ITEMS << in->size_log2};
}

static void draw_codes(const inputs *in, bool rice, uint8_t *codes)
{
    for (size_t pack = 0; pack < WORDS; pack++)
        codes[pack] =
            (uint8_t)((in->numbers[0] >> 8 * pack & 0xff) % ((8U << in->size_log2) + 2 - rice));
}

KERNEL_TEST(unpack, 1)
{
    bool rice = in->numbers[1] & 1;
    uint8_t codes[WORDS];

    draw_codes(in, rice, codes);

    sc_packs packed = {WORDS, codes, items(in), rice ? in->room + GUARD + 3 : NULL,
                       in->numbers[1] & 2};
    kernels->decode[in->size_log2]->unpack(&packed, out);
    return all_items(in);
}

KERNEL_TEST(accumulate, 1)
{
    kernels->decode[in->size_log2]->accumulate(out, WORDS, in->numbers[0] & 1);
    return all_items(in);
}

/* Only complete pairs have neighbours. */
static sc_lift_step random_step(const inputs *in, uint64_t *before, uint64_t *after)
{
    int pairs_log2 = (int)(in->numbers[0] % 9);
    sc_lift_step step = {.pairs = (size_t)1 << pairs_log2,
                         .stride_log2 = (int)(in->numbers[1] % (pairs_log2 + 1U))};

    if (in->numbers[2] & 1)
        step.complete = in->masks[0];
    for (size_t word = 0; word < WORDS; word++) {
        before[word] =
            in->masks[1][word] & (step.complete != NULL ? step.complete[word] : UINT64_MAX);
        after[word] =
            in->masks[2][word] & (step.complete != NULL ? step.complete[word] : UINT64_MAX);
    }
    if (in->numbers[2] & 6) {
        step.before = before;
        step.after = after;
        step.period =
            step.complete != NULL || in->numbers[2] & 8 ? sc_mask_words(step.pairs) - 1 : 0;
    }
    return step;
}

KERNEL_TEST(unlift, 1)
{
    uint64_t before[WORDS], after[WORDS];
    sc_lift_step step = random_step(in, before, after);
    size_t size = 2 * step.pairs << in->size_log2;

    kernels->decode[in->size_log2]->unlift(&step, items(in), out);
    return (outcome){size, SC_MAX(size, (size_t)2 * SC_PACK << in->size_log2) - size, {0}};
}

KERNEL_TEST(lift, 1)
{
    uint64_t before[WORDS], after[WORDS];
    sc_lift_step step = random_step(in, before, after);

    kernels->encode[in->size_log2]->lift(&step, items(in), out);
    return (outcome){.size = 2 * step.pairs << in->size_log2};
}

KERNEL_TEST(pair_up, 1)
{
    sc_lift_step step = {.pairs = ITEMS / 2, .stride_log2 = (int)(in->numbers[0] % 9)};

    kernels->encode[in->size_log2]->pair_up(&step, in->masks[0], out);
    return all_items(in);
}

KERNEL_TEST(measure, 1)
{
    size_t size = all_items(in).size;
    size_t bits = kernels->encode[in->size_log2]->measure(
        out, WORDS, in->numbers[0] & 1, in->numbers[0] & 2, out, (uint8_t *)out + size);

    return (outcome){size + WORDS, 0, {bits}};
}

KERNEL_TEST(pack, 1)
{
    bool rice = in->numbers[1] & 1;
    uint8_t codes[WORDS], *quotients = rice ? out : NULL;

    draw_codes(in, rice, codes);

    size_t size = kernels->encode[in->size_log2]->pack(items(in), WORDS, codes,
                                                       (uint8_t *)out + ITEMS, quotients);
    return (outcome){ITEMS + size, SC_PLANES_SLACK, {0}};
}

KERNEL_TEST(expand, 1)
{
    kernels->decode[in->size_log2]->expand(items(in), in->masks[0], WORDS, out);
    return all_items(in);
}

KERNEL_TEST(compact, 0)
{
    size_t count = kernels->masks[in->size_log2]->compact(items(in), in->masks[0], WORDS, out);

    return (outcome){count << in->size_log2, SC_PACK << in->size_log2, {0}};
}

KERNEL_TEST(paint, 0)
{
    kernels->masks[in->size_log2]->paint(out, in->masks[0], WORDS, in->numbers[0]);
    return all_items(in);
}

KERNEL_TEST(match, 0)
{
    uint64_t a = sc_item_get(items(in), in->size_log2, 5),
             b = sc_item_get(items(in), in->size_log2, 9);

    memcpy(out, in->masks[0], sizeof in->masks[0]);
    kernels->masks[in->size_log2]->match(items(in), WORDS, SC_MIN(a, b), SC_MAX(a, b), out);
    return (outcome){.size = sizeof in->masks[0]};
}

KERNEL_TEST(codes, 0)
{
    sc_linear_map map = {in->numbers[0], in->numbers[1] & 1 ? 1 : in->numbers[1] % 100 + 1};
    int lane_log2 = (int)(in->numbers[2] % 3) + 1;
    uint64_t lanes[ITEMS];

    kernels->keys[in->size_log2]->to_codes(items(in), WORDS, &map, lane_log2, lanes);
    kernels->keys[in->size_log2]->from_codes(lanes, lane_log2, WORDS, &map, out);
    return all_items(in);
}

KERNEL_TEST(look_up, 0)
{
    kernels->keys[in->size_log2]->look_up(items(in), WORDS, in->room, in->numbers[0] % ITEMS, out);
    return all_items(in);
}

KERNEL_TEST(changes, 0)
{
    size_t equal, adjacent;

    kernels->keys[in->size_log2]->find_changes(items(in), WORDS, 1 << in->numbers[0] % 9, out);
    kernels->keys[in->size_log2]->count_neighbours(items(in), WORDS, 1, &equal, &adjacent);
    return (outcome){.size = 8 * WORDS, .results = {equal, adjacent}};
}

KERNEL_TEST(totals, 0)
{
    size_t count = in->numbers[0] % ITEMS + 1;
    sc_key_totals totals = kernels->keys[in->size_log2]->total(items(in), count, true);
    outcome result = {.size = sizeof totals};

    memcpy(out, &totals, sizeof totals);
    kernels->keys[in->size_log2]->extremes(items(in), count, &result.results[0],
                                           &result.results[1]);
    return result;
}

KERNEL_TEST(fill_and_flip_sign, 0)
{
    size_t count = in->numbers[0] % ITEMS;

    kernels->keys[in->size_log2]->fill(out, ITEMS, in->numbers[1]);
    kernels->keys[in->size_log2]->flip_sign(in->room + 1, count, out);
    return all_items(in);
}

KERNEL_TEST(integer_values, 0)
{
    kernels->keys[in->size_log2]->integer_values(items(in), WORDS, in->numbers[0] & 1, out);
    return (outcome){.size = BYTES};
}

KERNEL_TEST(float_conversions, 2)
{
    const sc_float_kernels *floats = kernels->floats[in->size_log2];
    uint64_t a[ITEMS], b[ITEMS];

    floats->to_native(items(in), ITEMS, a);
    floats->from_native(a, ITEMS, b);
    floats->to_magnitudes(b, WORDS, a);
    floats->from_magnitudes(a, WORDS);
    CHECK(memcmp(a, items(in), (size_t)ITEMS << in->size_log2) == 0);
    floats->values(a, WORDS, out);
    return (outcome){.size = BYTES};
}

KERNEL_TEST(decimals, 2)
{
    double power = in->numbers[0] & 1 ? 1 : 1000;
    uint64_t *failed = (uint64_t *)((char *)out + all_items(in).size);

    kernels->floats[in->size_log2]->to_decimals(items(in), WORDS, power, out, failed);
    kernels->floats[in->size_log2]->from_decimals(out, WORDS, power);
    return (outcome){.size = all_items(in).size + 8 * WORDS};
}

KERNEL_TEST(float_sums, 2)
{
    size_t count = in->numbers[0] % ITEMS + 1;
    double *sums = out;

    sums[0] = kernels->floats[in->size_log2]->sum(items(in), count);
    sums[1] = kernels->floats[in->size_log2]->m2(items(in), count, 1.5);

    /* Which NaN comes out is not defined. */
    for (int i = 0; i < 2; i++)
        sums[i] = sums[i] == sums[i] ? sums[i] : 0;
    return (outcome){.size = 2 * sizeof *sums};
}

KERNEL_TEST(count_and_deal, 0)
{
    kernels->bits->deal(in->masks[0], WORDS / 2, (int)(in->numbers[0] % 6), out,
                        (uint64_t *)out + WORDS / 2);
    return (outcome){.size = 8 * WORDS, .results = {kernels->bits->count(in->masks[1], WORDS - 1)}};
}

KERNEL_TEST(pair_and_integrate, 0)
{
    kernels->bits->pair(out, (uint64_t *)out + WORDS, WORDS);
    kernels->bits->integrate(out, 2 * WORDS, (size_t)1 << in->numbers[0] % 9);
    return (outcome){.size = 2 * 8 * WORDS};
}

KERNEL_TEST(find_neighbours, 0)
{
    int line_log2 = (int)(in->numbers[0] % 9) + 1;

    kernels->bits->find_neighbours(in->numbers[1] & 1 ? items(in) : NULL, in->masks[0], WORDS,
                                   (size_t)1 << in->numbers[2] % line_log2, (size_t)1 << line_log2,
                                   out, (uint64_t *)out + WORDS);
    return (outcome){.size = 2 * 8 * WORDS};
}

KERNEL_TEST(find_ones, 0)
{
    size_t size = 8 * WORDS, count = in->numbers[0] % (ITEMS / 2);
    size_t used = kernels->bits->find_ones((const uint8_t *)in->masks, size, count, out);

    return used > size ? (outcome){0, count + 128, {0}} : (outcome){count, 128, {used}};
}

/* The bytes are also held against codes that are written one bit at a time. */
KERNEL_TEST(write_unary, 0)
{
    size_t count = in->numbers[0] % ITEMS, end = 0;
    uint8_t quotients[ITEMS], usual = (uint8_t)sc_low_bits((int)(in->numbers[1] % 7));
    uint64_t expected[ITEMS] = {0};

    for (size_t i = 0; i < count; i++) {
        quotients[i] = in->room[GUARD + i] & (i % 97 == 0 ? SC_LAST_QUOTIENT : usual);
        end += quotients[i];
        sc_mask_set(expected, end++);
    }

    size_t size = kernels->bits->write_unary(quotients, count, out);
    CHECK_EQUAL(size, (end + 7) / 8);
    CHECK(memcmp(out, expected, size) == 0);
    return (outcome){size, 8, {0}};
}

KERNEL_TEST(find_gaps, 0)
{
    size_t count = kernels->bits->count(in->masks[0], WORDS), next = 0;
    uint16_t *gaps = out;

    kernels->bits->find_gaps(in->masks[0], count, gaps);
    for (size_t i = 0; i < count; i++) {
        CHECK_EQUAL(next + gaps[i], sc_mask_next(in->masks[0], ITEMS, next));
        next += gaps[i] + 1U;
    }
    return (outcome){count * sizeof *gaps, 64 * sizeof *gaps, {0}};
}

KERNEL_TEST(find_indivisible, 0)
{
    sc_linear_map map = {in->numbers[0] % 50, 2 + in->numbers[1] % 48};
    uint64_t codes = (sc_low_bits(8 << in->size_log2) - map.base) / map.divisor;
    size_t count = in->numbers[2] % ITEMS, odd_one = in->numbers[3] % ITEMS;

    for (size_t i = 0; i < ITEMS; i++) {
        uint64_t code = sc_item_get(items(in), in->size_log2, i) % codes;

        sc_item_set(out, in->size_log2, i, map.base + code * map.divisor + (i == odd_one));
    }
    CHECK_EQUAL(kernels->keys[in->size_log2]->find_indivisible(out, count, &map),
                SC_MIN(odd_one, count));
    return all_items(in);
}

KERNEL_TEST(add_scaled, 0)
{
    double values[SC_LANES], *sums = out;

    for (size_t i = 0; i < SC_LANES; i++) {
        values[i] = in->room[GUARD + i];
        sums[i] = (double)i / 7;
    }
    kernels->grouping->add_scaled(values, 0.3, 1.0 / 3, sums);
    return (outcome){.size = sizeof values};
}

KERNEL_TEST(translate, 0)
{
    kernels->bits->translate(out, WORDS, in->room + GUARD + 1);
    return (outcome){.size = ITEMS};
}

/* Numbers of every size up to 2^40, in quarters, among some that are special. */
static void draw_lanes(const inputs *in, double *values)
{
    const double special[] = {0, -0.0, __builtin_inf(), __builtin_nan(""), 1e300, 1e-300};
    const uint64_t *words = items(in);

    for (size_t i = 0; i < SC_LANES; i++) {
        uint64_t word = (words[i] + i) * (in->numbers[0] | 1);

        values[i] = word >> 60 == 0 ? special[word % SC_LENGTH(special)]
                                    : (double)((int64_t)(word << 4) >> (22 + word % 41)) / 4;
    }
}

KERNEL_TEST(lane_arithmetic, 0)
{
    double x[SC_LANES], y[2 * SC_LANES];
    uint64_t doubtful[2] = {0};

    draw_lanes(in, x);
    for (size_t i = 0; i < SC_LENGTH(y); i++)
        y[i] = (int8_t)in->room[i];

    bool any = kernels->lanes->arithmetic[in->numbers[1] % SC_ARITHMETIC_OPERATORS](
        (sc_lane_operand){x, 0}, (sc_lane_operand){y, SC_LANES}, 2, out, doubtful);
    return (outcome){sizeof y,
                     0,
                     {kernels->lanes->nonzero(out), kernels->lanes->not_finite(out),
                      any + doubtful[0] * 3 + doubtful[1]}};
}

KERNEL_TEST(lanes_to_keys, 0)
{
    sc_cell_type type = in->numbers[1] % 4 == 0 ? SC_FLOAT32 : in->numbers[2] % SC_UINT64;
    double values[SC_LANES];

    draw_lanes(in, values);
    return (outcome){SC_LANES * sc_type_size(type),
                     0,
                     {kernels->lanes->to_keys(values, type, in->numbers[3] & 1, out)}};
}

/* Finite, and rounded, so that the order of the arithmetic shows. */
static void draw_sevenths(const inputs *in, double *values)
{
    for (size_t i = 0; i < ITEMS; i++)
        values[i] = in->room[i] / 7.0;
}

KERNEL_TEST(merge_rows, 0)
{
    const sc_focal_kernels *focal = kernels->focal;
    size_t count = in->numbers[0] % 100 + 1, shift = in->numbers[1] % 9;
    double values[ITEMS], *merged = out;

    draw_sevenths(in, values);
    focal->moments(values, values + shift, count, count, merged);
    focal->add(values, values + shift, count, 0, merged + 3 * count);
    focal->greatest(values, values + shift, count, 0, merged + 4 * count);
    return (outcome){.size = 5 * count * sizeof(double)};
}

KERNEL_TEST(terrain, 0)
{
    sc_terrain_measure measure = in->numbers[1] % 3;
    double heights[ITEMS], east[SC_LANES], north[SC_LANES];

    draw_sevenths(in, heights);
    kernels->focal->gradient(heights, 70, SC_LANES, (double[]){0.03, 0.001, 0, -0.02}, east, north);
    if (in->numbers[2] & 1)
        draw_lanes(in, east);
    return (outcome){SC_LANES * (measure == SC_HILLSHADE ? 1 : sizeof(float)),
                     0,
                     {kernels->focal->terrain[measure](east, north, (double[]){0.6, 0, 0.8}, out)}};
}

KERNEL_TEST(find_buckets, 0)
{
    double low = (int16_t)in->numbers[0], high = (int32_t)in->numbers[1] + 0.5, values[SC_LANES];
    sc_buckets buckets = {low, high, (int)(in->numbers[2] % 1000) + 1, in->numbers[3] & 1};
    size_t count = in->numbers[3] / 2 % SC_LANES + 1;

    draw_lanes(in, values);
    kernels->grouping->find_buckets(&buckets, values, count, out);
    return (outcome){.size = count * sizeof(uint32_t)};
}

/* Thirds are rounded, so the order of the additions shows. */
KERNEL_TEST(patches, 0)
{
    sc_patch patch = {.start = in->numbers[0] % 30,
                      .length = in->numbers[1] % 20 + 1,
                      .rows = in->numbers[2] % 4 + 1,
                      .stride = in->numbers[3] & 1 ? 128 : 100};
    size_t patches = 4;
    uint64_t bits[ITEMS];
    double values[ITEMS];

    for (size_t i = 0; i < ITEMS; i++)
        values[i] = (int32_t)((i + 1) * in->numbers[0]) / 3.0;
    memcpy(bits, values, sizeof bits);
    kernels->grouping->sum_patches(values, &patch, patches, out);
    kernels->grouping->count_patches(in->masks[0], &patch, patches, (uint64_t *)out + patches);
    ((double *)out)[2 * patches] = kernels->grouping->patch_m2(values, in->masks[0], &patch, 0.1);
    ((uint64_t *)out)[2 * patches + 1] = kernels->grouping->patch_max(bits, &patch);
    return (outcome){.size = (patches + 1) * (sizeof(double) + sizeof(uint64_t))};
}

KERNEL_TEST(weigh, 0)
{
    double numbers[4][ITEMS];

    for (size_t i = 0; i < 4 * ITEMS; i++)
        numbers[i % 4][i / 4] = (uint32_t)((i + 1) * in->numbers[i % 4]) / 3.0;
    *(sc_weighed_sums *)out = kernels->grouping->weigh(
        &(sc_weighed_values){in->numbers[0] % (ITEMS / SC_WEIGHED_LANES) * SC_WEIGHED_LANES,
                             numbers[0], numbers[1], numbers[2], numbers[3]});
    return (outcome){.size = sizeof(sc_weighed_sums)};
}

/* By hand: the pairs (10, 14), (20, 22), (31, 30), (40, 46) have averages 12, 21, 30, 43. */
TEST(the_portable_wavelet_step_matches_arithmetic_by_hand)
{
    static uint16_t lanes[4 * SC_PACK] = {10, 14, 20, 22, 31, 30, 40, 46}, room[4 * SC_PACK];
    uint16_t *bands = room + SC_PACK;
    uint64_t before = 0xe, after = 0x7;

    sc_kernels_portable()->encode[1]->lift(&(sc_lift_step){4, 0, NULL, &before, &after, 0}, lanes,
                                           bands);

    /* The details 4, 2, -1, 6, less guesses from the rises 18, 18, 22, 26: (rise + 2) / 4. */
    const int16_t expected[] = {12, 21, 30, 43, -1, -3, -7, -1};
    CHECK(memcmp(bands, expected, sizeof expected) == 0);
}

/* Numbers from 0 to under 16, in steps that often meet a cell's edge, and now and then `odd`. */
static void draw_places(const inputs *in, size_t first, size_t count, double odd, double *places)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = (in->numbers[i % 4] + first + i) * UINT64_C(0x9e3779b97f4a7c15) >> 40;

        places[i] = bits % 11 == 0 ? odd : (double)(bits % 480) / 30;
    }
}

KERNEL_TEST(placing_points, 3)
{
    double transform[6] = {0.1, 0.3, (double)(in->numbers[0] % 2), 7, 0, -0.7};
    int count = 1 + (int)(in->numbers[1] % 64);
    double *x = out, *y = x + 64;
    int32_t *offsets = (int32_t *)(y + 66);

    draw_places(in, 0, 64, NAN, y);
    kernels->warp->ramp(0.1, 0.5, 0.15, 0.3, count, x);
    kernels->warp->to_grid(transform, 1e-7, 3, (size_t)count, x, y);
    kernels->warp->keep_between(0, 16, (size_t)count, x, y);
    kernels->warp->keep_between(-8, 8, (size_t)count, y, x);
    kernels->warp->extremes(&(sc_value_rows){x, 2, (size_t)count, 64}, y + 64, y + 65);
    kernels->warp->find_cells(x, y, count, 0, -8, 16, offsets);
    kernels->warp->gather(items(in), (int)(in->numbers[2] % 4), offsets, count, offsets + 64);
    return all_items(in);
}

KERNEL_TEST(interpolating_points, 3)
{
    sc_taps rows = {.cubic = in->numbers[0] & 1, .reach = 3, .start = -3}, columns = rows;
    double missing, values[24 * 24], places[2][64], widths[64], *results = out;
    int count = 1 + (int)(in->numbers[1] % 64);
    sc_weighted_sum total = {1, 2};

    memcpy(&missing, &(uint64_t){SC_MISSING_BITS}, sizeof missing);
    draw_places(in, 0, SC_LENGTH(values), missing, values);
    draw_places(in, 1000, 64, NAN, places[0]);
    draw_places(in, 2000, 64, 0, places[1]);
    for (int i = 0; i < 64; i++)
        widths[i] = 1 + i / 128.0;
    kernels->warp->weigh_taps(places[0], widths, count, &rows);
    kernels->warp->weigh_taps(places[1], widths, count, &columns);
    kernels->warp->interpolate(values, 24, &rows, &columns, count, results, results + 64,
                               results + 128);
    kernels->warp->add_weighted(&(sc_value_rows){values, 5, (size_t)count, 70}, widths, places[1],
                                &total);
    memcpy(results + 192, &total, sizeof total);
    return all_items(in);
}
