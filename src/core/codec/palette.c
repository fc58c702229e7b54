/* A palette is stored as the steps between its sorted codes, less the smallest step. */
#include "core/codec/palette.h"

#include "core/codec/dictionary.h"
#include "core/codec/sequence.h"

/* Sorts the numbers of the `codes` by those, a byte at a time. Returns `order` or `spare`. */
static uint16_t *sort_by_code(const uint64_t *codes, size_t count, uint64_t last_code,
                              uint16_t *order, uint16_t *spare)
{
    for (size_t i = 0; i < count; i++)
        order[i] = (uint16_t)i;
    for (int shift = 0; shift < sc_bit_length(last_code); shift += 8) {
        uint16_t starts[257] = {0}, *sorted = spare;

        for (size_t i = 0; i < count; i++)
            starts[(codes[i] >> shift & 0xff) + 1]++;
        for (size_t byte = 1; byte < 256; byte++)
            starts[byte] += starts[byte - 1];
        for (size_t i = 0; i < count; i++)
            sorted[starts[codes[order[i]] >> shift & 0xff]++] = order[i];
        spare = order;
        order = sorted;
    }
    return order;
}

static void write_steps(const sc_workspace *work, int lane_log2, const uint64_t *codes,
                        const uint16_t *order, size_t count, sc_output *out)
{
    uint64_t smallest = UINT64_MAX;

    for (size_t i = 1; i < count; i++)
        smallest = SC_MIN(smallest, codes[order[i]] - codes[order[i - 1]]);
    for (size_t i = 1; i < count; i++)
        sc_item_set(work->spare[0], lane_log2, i - 1,
                    codes[order[i]] - codes[order[i - 1]] - smallest);
    sc_output_varint(out, count - 1);
    sc_output_varint(out, smallest);
    sc_sequence_write(work, (sc_sequence){count - 1, lane_log2, .rice = true}, work->spare[0], out);
}

bool sc_block_palette_write(sc_workspace work, const sc_mapped_cells *mapped, const uint64_t *mask,
                            sc_output *out)
{
    size_t limit = SC_MIN(SC_MIN(mapped->count / 2, mapped->last_code / 4 * 3), SC_MOST_ENTRIES);
    uint16_t *numbers = work.spare[1], ranks[SC_MOST_ENTRIES] = {0};

    if (limit < 2)
        return false;

    sc_dictionary dictionary = sc_dictionary_open(&work, limit);
    for (size_t i = 0; i < mapped->count; i++) {
        numbers[i] =
            (uint16_t)sc_dictionary_add(&dictionary, sc_item_get(mapped->dense, work.size_log2, i));
        if (numbers[i] == limit)
            return false;
    }

    uint64_t *codes = dictionary.entries;
    for (size_t i = 0; i < dictionary.count; i++)
        codes[i] = (codes[i] - mapped->map.linear.base) / mapped->map.linear.divisor;

    const uint16_t *order = sort_by_code(codes, dictionary.count, mapped->last_code,
                                         dictionary.buckets, dictionary.buckets + limit);
    write_steps(&work, mapped->map.lane_log2, codes, order, dictionary.count, out);
    for (size_t rank = 0; rank < dictionary.count; rank++)
        ranks[order[rank]] = (uint16_t)rank;
    for (size_t i = 0; i < mapped->count; i++)
        numbers[i] = ranks[numbers[i]];
    work.kernels->decode[1]->expand(numbers, mask, work.words, work.lanes);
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
