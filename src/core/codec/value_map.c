/* Chooses a value map for a block, and writes and reads its description. */
#include "core/codec/value_map.h"

#include <math.h>

enum {
    MISFIT_POSITION_BITS = 8,
    FIRST_DIVISIONS = 8, /* these mostly show that the divisor is 1, without a kernel */

    LANE_FLAGS = 3,
    KIND_SHIFT = 2,
    HAS_DIVISOR = 1 << 4,
};

/* Each is exact in the float types that use it. */
static const double powers_of_ten[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

static int last_exponent(const sc_workspace *work)
{
    return work->coding->type == SC_FLOAT32 ? 10 : 15;
}

static const sc_float_kernels *float_kernels(const sc_workspace *work)
{
    return work->kernels->floats[work->size_log2];
}

/*
 * Returns the least decimal exponent that fits the most cells of a sample, or -1 if none fits three
 * quarters of them.
 */
static int sample_exponent(const sc_workspace *work, const void *dense, size_t count)
{
    uint64_t sample[SC_PACK], items[SC_PACK], failed;
    int best = -1, fewest = SC_PACK / 4;

    for (size_t i = 0; i < SC_PACK; i++)
        sc_item_set(sample, work->size_log2, i,
                    sc_item_get(dense, work->size_log2, i * count / SC_PACK));
    for (int exponent = 0; exponent <= last_exponent(work) && fewest > 0; exponent++) {
        float_kernels(work)->to_decimals(sample, 1, powers_of_ten[exponent], items, &failed);
        if (sc_popcount(failed) < fewest - (best >= 0)) {
            fewest = sc_popcount(failed);
            best = exponent;
        }
    }
    return best;
}

static uint64_t greatest_common_divisor(uint64_t a, uint64_t b)
{
    while (b != 0) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* Sets the divisor and the lane, once the dense items and their extremes are known. */
static void fit_codes(const sc_workspace *work, sc_key_range extremes, sc_mapped_cells *mapped)
{
    sc_linear_map map = {extremes.first, extremes.last - extremes.first};

    /* Each item that the divisor so far does not divide makes it smaller. */
    for (size_t i = 0; i < mapped->count && map.divisor > 1; i++) {
        if (i >= FIRST_DIVISIONS)
            i += sc_workspace_keys(work)->find_indivisible(
                (const char *)mapped->dense + (i << work->size_log2), mapped->count - i, &map);
        if (i < mapped->count)
            map.divisor = greatest_common_divisor(
                sc_item_get(mapped->dense, work->size_log2, i) - map.base, map.divisor);
    }
    mapped->map.linear = (sc_linear_map){map.base, SC_MAX(map.divisor, 1)};
    mapped->last_code = (extremes.last - extremes.first) / mapped->map.linear.divisor;

    /*
     * The lane has a spare bit, so that differences of codes do not wrap. For speed, 32-bit cells
     * stay in 32-bit lanes even without one, which costs only size.
     */
    int bits = sc_bit_length(mapped->last_code);
    mapped->map.lane_log2 = bits < 16 ? 1 : bits < 32 || work->size_log2 == 2 ? 2 : 3;
}

/* `room` is for the dense items. */
static void gather(const sc_workspace *work, const uint64_t *mask, void *room,
                   sc_mapped_cells *mapped)
{
    mapped->count = sc_workspace_count(work, mask);
    mapped->dense = mapped->count == work->slots ? mapped->items : room;
    if (mapped->count < work->slots)
        sc_workspace_masks(work)->compact(mapped->items, mask, work->words, room);
}

static sc_key_range find_extremes(const sc_workspace *work, const sc_mapped_cells *mapped)
{
    sc_key_range extremes = {0, 0};

    if (mapped->count > 0)
        sc_workspace_keys(work)->extremes(mapped->dense, mapped->count, &extremes.first,
                                          &extremes.last);
    return extremes;
}

/* Replaces `mapped` if decimals, with their misfits stored whole, look smaller. */
static void try_decimals(sc_workspace *work, const void *keys, int exponent, uint64_t *mask,
                         uint64_t *misfits, sc_mapped_cells *mapped)
{
    void *items = sc_workspace_take(work, sc_items_size(work->slots));
    uint64_t *fitting = sc_workspace_take_mask(work), *failed = sc_workspace_take_mask(work);
    sc_mapped_cells decimals = {{SC_ITEMS_DECIMALS, exponent, .lane_log2 = 0}, .items = items};

    float_kernels(work)->to_decimals(keys, work->words, powers_of_ten[exponent], items, failed);
    sc_mask_intersect(failed, mask, work->slots);
    sc_mask_copy(fitting, mask, work->slots);
    sc_mask_subtract(fitting, failed, work->slots);
    gather(work, fitting, sc_workspace_take(work, sc_items_size(work->slots)), &decimals);
    fit_codes(work, find_extremes(work, &decimals), &decimals);

    size_t misfit_bits = (8U << work->size_log2) + MISFIT_POSITION_BITS;
    if (decimals.count * (size_t)sc_bit_length(decimals.last_code) +
            (mapped->count - decimals.count) * misfit_bits <=
        mapped->count * (size_t)sc_bit_length(mapped->last_code)) {
        sc_mask_copy(mask, fitting, work->slots);
        sc_mask_copy(misfits, failed, work->slots);
        *mapped = decimals;
    }
}

sc_mapped_cells sc_value_map_choose(sc_workspace *work, const void *keys, uint64_t *mask,
                                    const sc_key_range *extremes, uint64_t *misfits)
{
    sc_cell_type type = work->coding->type;
    void *room = sc_workspace_take(work, sc_items_size(work->slots));
    sc_mapped_cells mapped = {.items = keys};

    gather(work, mask, room, &mapped);
    sc_mask_clear_all(misfits, work->slots);

    sc_key_range range = extremes != NULL ? *extremes : find_extremes(work, &mapped);
    if (!sc_type_is_float(type) || range.first == range.last) {
        fit_codes(work, range, &mapped);
        return mapped;
    }

    int exponent = sample_exponent(work, mapped.dense, mapped.count);
    if (signbit(sc_key_to_double(type, range.first)) &&
        !signbit(sc_key_to_double(type, range.last))) {
        void *items = sc_workspace_take(work, sc_items_size(work->slots));

        float_kernels(work)->to_magnitudes(keys, work->words, items);
        mapped = (sc_mapped_cells){.map.kind = SC_ITEMS_MAGNITUDES, .items = items};
        gather(work, mask, room, &mapped);
        range = find_extremes(work, &mapped);
    }
    fit_codes(work, range, &mapped);
    if (exponent >= 0)
        try_decimals(work, keys, exponent, mask, misfits, &mapped);
    return mapped;
}

bool sc_value_map_keeps_averages(const sc_mapped_cells *mapped)
{
    /*
     * A float's key is roughly its logarithm, so over a few powers of two an average of keys is
     * near the average of the floats. Magnitudes lose the sign, and a full lane may wrap.
     */
    return mapped->map.kind != SC_ITEMS_MAGNITUDES &&
           sc_bit_length(mapped->last_code) < 8 << mapped->map.lane_log2;
}

unsigned sc_value_map_flags(const sc_value_map *map)
{
    return (unsigned)map->lane_log2 | (unsigned)map->kind << KIND_SHIFT |
           (map->linear.divisor > 1 ? HAS_DIVISOR : 0);
}

/* The base is stored as its distance from this, which is usually small. */
static uint64_t base_origin(const sc_workspace *work, sc_item_kind kind, uint64_t min_key)
{
    if (kind == SC_ITEMS_DECIMALS)
        return sc_type_last_key(work->coding->type) / 2 + 1;
    return kind == SC_ITEMS_KEYS ? min_key : 0;
}

void sc_value_map_write(const sc_workspace *work, const sc_value_map *map, uint64_t min_key,
                        sc_output *out)
{
    if (map->kind == SC_ITEMS_DECIMALS)
        sc_output_byte(out, (unsigned)map->exponent);
    sc_output_varint(
        out, sc_zigzag((int64_t)(map->linear.base - base_origin(work, map->kind, min_key))));
    if (map->linear.divisor > 1)
        sc_output_varint(out, map->linear.divisor);
}

sc_value_map sc_value_map_read(const sc_workspace *work, unsigned flags, uint64_t min_key,
                               sc_input *in)
{
    sc_value_map map = {.kind = flags >> KIND_SHIFT & 3, .lane_log2 = (int)(flags & LANE_FLAGS)};

    if (map.kind == SC_ITEMS_DECIMALS)
        map.exponent = sc_input_byte(in);
    map.linear.base =
        base_origin(work, map.kind, min_key) + (uint64_t)sc_unzigzag(sc_input_varint(in));
    map.linear.divisor = flags & HAS_DIVISOR ? sc_input_varint(in) : 1;
    sc_input_require(in, map.lane_log2 > 0 && map.exponent <= last_exponent(work) &&
                             map.kind < (sc_type_is_float(work->coding->type) ? SC_ITEM_KINDS : 1));
    return map;
}

void sc_items_to_keys(const sc_workspace *work, const sc_value_map *map, size_t words, void *items)
{
    if (map->kind == SC_ITEMS_DECIMALS)
        float_kernels(work)->from_decimals(items, words, powers_of_ten[map->exponent]);
    else if (map->kind == SC_ITEMS_MAGNITUDES)
        float_kernels(work)->from_magnitudes(items, words);
}

void sc_codes_to_keys(const sc_workspace *work, const sc_value_map *map, const void *lanes,
                      size_t words, void *keys)
{
    sc_workspace_keys(work)->from_codes(lanes, map->lane_log2, words, &map->linear, keys);
    sc_items_to_keys(work, map, words, keys);
}
