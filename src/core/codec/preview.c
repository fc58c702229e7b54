/* Writes and reads what the synopsis shows of a block. */
#include "core/codec/preview.h"

#include <math.h>

#include "core/codec/block_header.h"
#include "core/codec/mask_code.h"
#include "core/codec/modes.h"
#include "core/codec/sequence.h"

enum {
    LAST_SHADE = 63
};

static void preview_sides(const sc_block_coding *coding, uint8_t *side_log2)
{
    for (int axis = 0; axis < coding->ndims; axis++)
        side_log2[axis] = (uint8_t)(coding->side_log2[axis] - sc_block_factor_log2(coding, axis));
}

size_t sc_preview_slots(const sc_block_coding *coding)
{
    sc_block_coding preview = *coding;

    preview_sides(coding, preview.side_log2);
    return sc_coding_slots(&preview);
}

static size_t preview_index(const sc_block_coding *coding, size_t slot)
{
    size_t index = 0;

    for (int axis = coding->ndims - 1, shift = 0; axis >= 0; axis--) {
        int side_log2 = coding->side_log2[axis], factor_log2 = sc_block_factor_log2(coding, axis);

        index |= (slot & sc_low_bits(side_log2)) >> factor_log2 << shift;
        slot >>= side_log2;
        shift += side_log2 - factor_log2;
    }
    return index;
}

/*
 * A word of slots falls into spans of `length` slots that each lie under one preview cell. Each bit
 * of a preview cell's index is one bit of the slot's, so a span's index is that of its word's first
 * slot, ORed with the index that the span would have in the first word.
 */
typedef struct word_spans {
    int length;
    size_t words;       /* this many words in a row lie under the same preview cells */
    uint16_t index[64]; /* by the span's first slot in the word */
} word_spans;

static word_spans find_spans(const sc_block_coding *coding)
{
    word_spans spans = {.length = 1, .words = 1};

    while (spans.length < 64 && preview_index(coding, (size_t)spans.length) == 0)
        spans.length *= 2;
    while (spans.words * 64 < sc_coding_slots(coding) &&
           preview_index(coding, spans.words * 64) == 0)
        spans.words *= 2;
    for (int start = 0; start < 64; start += spans.length)
        spans.index[start] = (uint16_t)preview_index(coding, (size_t)start);
    return spans;
}

static const uint64_t *preview_mask_of(sc_workspace *work, const uint64_t *mask)
{
    uint64_t *shown = sc_workspace_take_mask(work);
    word_spans spans = find_spans(work->coding);

    sc_mask_clear_all(shown, work->slots);
    for (size_t word = 0; word < work->words; word += spans.words) {
        size_t first_index = preview_index(work->coding, word * 64);
        uint64_t any = 0;

        for (size_t i = 0; i < spans.words; i++)
            any |= mask[word + i];
        for (int start = 0; any != 0 && start < 64; start += spans.length) {
            size_t index = first_index | spans.index[start];
            bool has_cell = (any >> start & sc_low_bits(spans.length)) != 0;

            shown[index / 64] |= (uint64_t)has_cell << index % 64;
        }
    }
    return shown;
}

size_t sc_preview_count(sc_workspace work, const uint64_t *mask)
{
    return sc_workspace_count(&work, preview_mask_of(&work, mask));
}

void sc_preview_mask_write(sc_workspace work, const uint64_t *mask, sc_output *out)
{
    const uint64_t *shown = preview_mask_of(&work, mask);
    uint8_t side_log2[SC_MAX_DIMS];

    preview_sides(work.coding, side_log2);
    sc_mask_write(work, side_log2, shown, out);
}

void sc_preview_mask_read(const sc_workspace *work, sc_input *in, uint64_t *preview_mask)
{
    uint8_t side_log2[SC_MAX_DIMS];

    preview_sides(work->coding, side_log2);
    sc_mask_read(work, side_log2, in, preview_mask);
}

/* The values from which the shades start, and how far apart they are. */
typedef struct shading {
    double least, step;
} shading;

static shading shading_of(sc_cell_type type, const sc_summary *summary)
{
    double least = sc_key_to_double(type, summary->min);

    return (shading){least, (sc_key_to_double(type, summary->max) - least) / LAST_SHADE};
}

static sc_sequence shade_steps(size_t count)
{
    return (sc_sequence){count, 1, .is_signed = true, .rice = true};
}

/* Adds the unrounded shades of a word's `numbers` to 64 sums. */
static void add_shades(const sc_workspace *work, const void *keys, uint64_t numbers, shading shades,
                       double *sums)
{
    uint64_t others = ~numbers;
    sc_lane_buffer buffer;

    sc_keys_to_doubles(work->kernels, work->coding->type, keys, 1, buffer.values);
    if (others != 0)
        work->kernels->masks[3]->paint(buffer.values, &others, 1, sc_bits_of_double(shades.least));
    work->kernels->grouping->add_scaled(buffer.values, shades.least, 1 / shades.step, sums);
}

/* Adds up the unrounded shades under each preview cell, and counts them. */
static void add_up_shades(const sc_workspace *work, const void *keys, const uint64_t *numbers,
                          shading shades, double *sums, uint32_t *counts)
{
    const sc_grouping_kernels *grouping = work->kernels->grouping;
    word_spans spans = find_spans(work->coding);
    size_t length = (size_t)spans.length, span_count = 64 / length;

    for (size_t first = 0; first < work->words; first += spans.words) {
        size_t first_index = preview_index(work->coding, first * 64);
        sc_lane_buffer columns = {0};
        double span_sums[64];
        uint64_t span_counts[64], all = UINT64_MAX;

        for (size_t word = first; word < first + spans.words; word++) {
            all &= numbers[word];
            if (numbers[word] != 0)
                add_shades(work, (const char *)keys + (word * 64 << work->size_log2), numbers[word],
                           shades, columns.values);
        }
        grouping->sum_patches(columns.values, &(sc_patch){0, length, 1, 64}, span_count, span_sums);
        if (all != UINT64_MAX)
            grouping->count_patches(numbers, &(sc_patch){first * 64, length, spans.words, 64},
                                    span_count, span_counts);
        for (size_t span = 0; span < span_count; span++) {
            size_t index = first_index | spans.index[span * length];

            sums[index] += span_sums[span];
            counts[index] +=
                (uint32_t)(all != UINT64_MAX ? span_counts[span] : length * spans.words);
        }
    }
}

void sc_thumbnail_write(sc_workspace work, const void *keys, const uint64_t *numbers,
                        const sc_summary *summary, sc_output *out)
{
    shading shades = shading_of(work.coding->type, summary);
    size_t slots = sc_preview_slots(work.coding), count = 0;
    double *sums = memset(work.spare[0], 0, slots * sizeof *sums);
    uint32_t *counts = memset(work.spare[1], 0, slots * sizeof *counts);
    int16_t *steps = work.lanes, previous = 0;

    if (!isnormal(shades.step))
        return;
    if (sc_summary_numbers(summary) < work.slots)
        sc_preview_mask_write(work, numbers, out);
    add_up_shades(&work, keys, numbers, shades, sums, counts);
    for (size_t index = 0; index < slots; index++) {
        if (counts[index] == 0)
            continue;

        int16_t shade = (int16_t)(sums[index] / counts[index] + 0.5);
        steps[count++] = (int16_t)(shade - previous);
        previous = shade;
    }
    sc_sequence_write(&work, shade_steps(count), steps, out);
}

static void read_thumbnail(const sc_workspace *work, const sc_summary *summary,
                           const uint64_t *mask, sc_input *in, double *stored)
{
    shading shades = shading_of(work->coding->type, summary);
    size_t slots = sc_preview_slots(work->coding), next = 0;
    const uint16_t *steps = work->lanes;
    uint8_t shade = 0;

    sc_sequence_read(work, shade_steps(work->kernels->bits->count(mask, sc_mask_words(slots))), in,
                     work->lanes);
    for (size_t index = 0; index < slots; index++) {
        if (sc_mask_get(mask, index))
            shade += steps[next++];
        stored[index] = shades.least + shade * shades.step;
    }
}

static const double *read_low_band(const sc_workspace *work, const sc_value_map *map,
                                   const uint64_t *mask, sc_input *in)
{
    size_t slots = sc_preview_slots(work->coding), words = sc_mask_words(slots);

    sc_wavelet_read_lows(work, map->lane_log2, mask, slots, in);
    sc_codes_to_keys(work, map, work->lanes, words, work->spare[0]);
    sc_keys_to_doubles(work->kernels, work->coding->type, work->spare[0], words, work->spare[1]);
    return work->spare[1];
}

sc_status sc_block_preview(sc_context *ctx, const sc_block_coding *coding,
                           const sc_coded_block *coded, const sc_summary *summary, double *stored,
                           uint64_t *mask, bool *present)
{
    sc_workspace work = sc_workspace_open(ctx, coding, 0);
    sc_input in = sc_input_of(coded->synopsis, coded->synopsis_size);
    size_t slots = sc_preview_slots(coding);
    const double *estimates = stored;
    sc_block_header header;

    *present = false;
    if (sc_summary_has_one_key(summary))
        return SC_OK;
    SC_TRY(sc_block_header_read(ctx, &work, summary, &in, &header));
    if (header.mode != SC_MODE_WAVELET && sc_input_left(&in) == 0)
        return SC_OK;

    if (sc_block_has_preview_mask(&work, &header, summary))
        sc_preview_mask_read(&work, &in, mask);
    else
        sc_mask_set_all(mask, slots);
    if (header.mode == SC_MODE_WAVELET)
        estimates = read_low_band(&work, &header.map, mask, &in);
    else
        read_thumbnail(&work, summary, mask, &in, stored);
    if (!sc_input_require(&in, sc_input_left(&in) == 0))
        return sc_damaged(ctx, "a block's preview is malformed");

    double least = sc_key_to_double(coding->type, summary->min);
    double greatest = sc_key_to_double(coding->type, summary->max);
    for (size_t index = 0; index < slots; index++) {
        double raised = estimates[index] > least ? estimates[index] : least;

        stored[index] = raised < greatest ? raised : greatest;
    }
    *present = true;
    return SC_OK;
}
