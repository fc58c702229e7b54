/* A palette is stored as the steps between its sorted codes, less the smallest step. */
#include "core/codec/palette.h"

#include "core/codec/dictionary.h"
#include "core/codec/sequence.h"

enum {
    MOST_FLAGS = 1 << 15, /* every code in a 16-bit lane is less */
    FLAGS_PER_CELL = 16,  /* with more codes than this for each cell, hashing is quicker */
    MOST_DIGIT_BITS = 10,
    MOST_UNSORTED_BITS = 8,
    INDEX_BITS = 11, /* enough for SC_MOST_ENTRIES */
};

/* A block's distinct codes, in rising order. `count` is 0 if there were too many. */
typedef struct entries {
    const uint64_t *codes;
    size_t count;
} entries;

size_t sc_block_palette_room(size_t slots)
{
    size_t flags = SC_MIN(slots * FLAGS_PER_CELL + 64, MOST_FLAGS);
    size_t limit = SC_MIN(slots / 2, SC_MOST_ENTRIES);

    return SC_MAX(4 * flags, sc_dictionary_room(slots)) + 16 * (limit + 64);
}

/* For codes of a short range: sets a flag for each code that is used, and counts through those. */
static entries rank_by_flags(sc_workspace *work, const sc_mapped_cells *mapped, size_t limit)
{
    size_t words = sc_mask_words(mapped->last_code + 1), count = 0;
    uint8_t *flags = memset(sc_workspace_take(work, words * 64), 0, words * 64);
    uint64_t *used = memset(sc_workspace_take(work, words * 8), 0, words * 8);
    uint16_t *ranks = sc_workspace_take(work, words * 64 * sizeof *ranks), *cells = work->spare[1];
    uint64_t *codes = sc_workspace_take(work, limit * sizeof *codes);
    const sc_key_kernels *keys = sc_workspace_keys(work);

    keys->to_codes(mapped->dense, sc_mask_words(mapped->count), &mapped->map.linear, 1, cells);
#pragma GCC unroll 8
    for (size_t i = 0, end = mapped->count; i < end; i++)
        flags[cells[i]] = 1;
    work->kernels->masks[0]->match(flags, words, 1, 1, used);
    if (work->kernels->bits->count(used, words) > limit)
        return (entries){NULL, 0};

    for (size_t word = 0; word < words; word++) {
        for (uint64_t bits = used[word]; bits != 0; bits &= bits - 1) {
            codes[count] = word * 64 + (size_t)sc_lowest_bit(bits);
            ranks[codes[count]] = (uint16_t)count;
            count++;
        }
    }
#pragma GCC unroll 8
    for (size_t i = 0, end = mapped->count; i < end; i++)
        cells[i] = ranks[cells[i]];
    return (entries){codes, count};
}

/*
 * A radix sort of numbers by their `bits` bits from `first_bit` on. Returns where they end up,
 * which is `numbers` or `spare`.
 */
static uint64_t *sort_by_bits(uint64_t *numbers, size_t count, int first_bit, int bits,
                              uint64_t *spare)
{
    int most_bits = SC_MIN(SC_MAX(sc_bit_length(count), 4), MOST_DIGIT_BITS);
    int passes = SC_MAX((bits + most_bits - 1) / most_bits, 1),
        digit_bits = (bits + passes - 1) / passes;
    size_t last_digit = sc_low_bits(digit_bits);
    uint32_t starts[1 << MOST_DIGIT_BITS];

    for (int shift = first_bit; shift < first_bit + bits; shift += digit_bits) {
        uint64_t *sorted = spare;

        memset(starts, 0, sizeof *starts << digit_bits);
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            starts[numbers[i] >> shift & last_digit]++;
#pragma GCC unroll 4
        for (uint32_t digit = 0, start = 0; digit <= last_digit; digit++) {
            uint32_t uses = starts[digit];

            starts[digit] = start;
            start += uses;
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            sorted[starts[numbers[i] >> shift & last_digit]++] = numbers[i];
        spare = numbers;
        numbers = sorted;
    }
    return numbers;
}

/* An insertion sort, for numbers that are nearly in order. */
static void finish_sorting(uint64_t *numbers, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        uint64_t number = numbers[i];
        size_t place = i;

        if (numbers[i - 1] < number)
            continue;
        for (; place > 0 && numbers[place - 1] > number; place--)
            numbers[place] = numbers[place - 1];
        numbers[place] = number;
    }
}

/* Returns the indexes of the `codes` in rising order, in the low INDEX_BITS of each number. */
static const uint64_t *sort_indexes(const uint64_t *codes, size_t count, int bits, uint64_t *room)
{
    int carried = SC_MIN(bits, 64 - INDEX_BITS), rest = bits - 2 * MOST_DIGIT_BITS;
    uint64_t *order = room;

    /* Each index carries as much of its code as fits above it. */
    for (size_t i = 0; i < count; i++)
        order[i] = codes[i] << INDEX_BITS | i;

    /* Few distinct codes agree in all but their last bits, so those are not worth a pass. */
    if (rest > 0 && rest <= MOST_UNSORTED_BITS) {
        order = sort_by_bits(order, count, INDEX_BITS + rest, bits - rest, room + count);
        finish_sorting(order, count);
        return order;
    }
    order = sort_by_bits(order, count, INDEX_BITS, carried, room + count);
    if (carried == bits)
        return order;
    for (size_t i = 0; i < count; i++) {
        uint64_t index = order[i] % SC_MOST_ENTRIES;

        order[i] = codes[index] >> carried << INDEX_BITS | index;
    }
    return sort_by_bits(order, count, INDEX_BITS, bits - carried,
                        order == room ? room + count : room);
}

/* For codes of any range: finds the distinct items by hashing, and sorts those. */
static entries rank_by_sorting(sc_workspace *work, const sc_mapped_cells *mapped, size_t limit)
{
    uint16_t ranks[SC_MOST_ENTRIES];
    sc_dictionary dictionary;

    if (!sc_dictionary_build(work, mapped->dense, mapped->count, limit, &dictionary))
        return (entries){NULL, 0};

    size_t count = dictionary.count;
    uint64_t *codes = work->spare[0], *sorted = sc_workspace_take(work, count * sizeof *sorted);

    sc_workspace_keys(work)->to_codes(dictionary.entries, sc_mask_words(count), &mapped->map.linear,
                                      3, codes);

    /* The limit is at most half the slots, so the lanes have room for two copies. */
    const uint64_t *order =
        sort_indexes(codes, count, sc_bit_length(mapped->last_code), work->lanes);
    for (size_t rank = 0; rank < count; rank++) {
        sorted[rank] = codes[order[rank] % SC_MOST_ENTRIES];
        ranks[order[rank] % SC_MOST_ENTRIES] = (uint16_t)rank;
    }
    sc_dictionary_translate(work, &dictionary, ranks, work->spare[1]);
    return (entries){sorted, count};
}

static void write_steps(const sc_workspace *work, int lane_log2, entries palette, sc_output *out)
{
    uint64_t *steps = work->lanes, smallest, greatest;
    size_t count = palette.count - 1;

    for (size_t i = 0; i < count; i++)
        steps[i] = palette.codes[i + 1] - palette.codes[i];
    work->kernels->keys[3]->extremes(steps, count, &smallest, &greatest);
    work->kernels->keys[3]->to_codes(steps, sc_mask_words(count), &(sc_linear_map){smallest, 1},
                                     lane_log2, work->spare[0]);
    sc_output_varint(out, count);
    sc_output_varint(out, smallest);
    sc_sequence_write(work, (sc_sequence){count, lane_log2, .rice = true}, work->spare[0], out);
}

bool sc_block_palette_write(sc_workspace work, const sc_mapped_cells *mapped, const uint64_t *mask,
                            sc_output *out)
{
    size_t limit = SC_MIN(SC_MIN(mapped->count / 2, mapped->last_code / 4 * 3), SC_MOST_ENTRIES);

    if (limit < 2)
        return false;

    /* Either way leaves the cells' ranks in the second spare buffer. */
    entries palette = mapped->last_code < SC_MIN(mapped->count * FLAGS_PER_CELL, MOST_FLAGS)
                          ? rank_by_flags(&work, mapped, limit)
                          : rank_by_sorting(&work, mapped, limit);
    if (palette.count == 0)
        return false;
    write_steps(&work, mapped->map.lane_log2, palette, out);
    work.kernels->decode[1]->expand(work.spare[1], mask, work.words, work.lanes);
    return true;
}

static inline void add_up_steps(const void *steps, int lane_log2, size_t count, uint64_t smallest,
                                void *codes)
{
    for (uint64_t i = 0, code = 0; i < count; i++) {
        sc_item_set(codes, lane_log2, i, code);
        code += smallest + sc_item_get(steps, lane_log2, i);
    }
}

sc_block_palette sc_block_palette_read(sc_workspace *work, const sc_value_map *map, sc_input *in)
{
    uint64_t last = sc_input_varint(in), smallest = sc_input_varint(in);
    void *keys = sc_workspace_take(work, sc_items_size(work->slots));

    if (!sc_input_require(in, last < work->slots))
        return (sc_block_palette){keys, 0};
    sc_sequence_read(work, (sc_sequence){last, map->lane_log2, .rice = true}, in, work->spare[0]);
    if (map->lane_log2 == 1)
        add_up_steps(work->spare[0], 1, last + 1, smallest, work->lanes);
    else
        add_up_steps(work->spare[0], map->lane_log2, last + 1, smallest, work->lanes);
    sc_codes_to_keys(work, map, work->lanes, sc_mask_words(last + 1), keys);
    return (sc_block_palette){keys, (uint16_t)last};
}

void sc_block_palette_apply(const sc_workspace *work, const sc_block_palette *palette,
                            const uint16_t *ranks, void *keys)
{
    if (work->size_log2 > 0) {
        sc_workspace_keys(work)->look_up(ranks, work->words, palette->keys, palette->last, keys);
        return;
    }

    uint8_t table[256] = {0};
    memcpy(table, palette->keys, SC_MIN(palette->last + 1U, sizeof table));
    sc_workspace_keys(work)->from_codes(ranks, 1, work->words, &(sc_linear_map){0, 1}, keys);
    work->kernels->bits->translate(keys, work->words, table);
}
