/* Chooses the edges between a segment's bins, and moves the cells into them by a counting sort. */
#include "core/store/binned/binning.h"

#include "core/base/sort.h"
#include "core/kernels/kernels.h"

enum {
    FEWEST_CELLS_PER_BIN = 16, /* on average; with fewer, a bin's summary outweighs its cells */
    SAMPLES_PER_BIN = 32,
};

sc_binned_cells sc_binned_cells_allocate(sc_context *ctx, const sc_header *header)
{
    size_t slots = sc_segment_slots(header);
    size_t bins = (size_t)header->spec.options.bins + SC_SPECIAL_BINS;

    return (sc_binned_cells){
        .starts = sc_allocate(ctx, (bins + 2) * sizeof(uint32_t)),
        .keys = sc_allocate_zeroed(ctx, (slots + SC_PACK) * sc_type_size(header->spec.format.type)),
        .offsets = sc_allocate(ctx, slots * sizeof(uint16_t)),
        .edges = sc_allocate(ctx, bins * sizeof(uint64_t)),
        .numbers = sc_allocate(ctx, slots * sizeof(uint16_t)),
    };
}

void sc_binned_cells_release(sc_context *ctx, sc_binned_cells *binned)
{
    void *buffers[] = {binned->starts, binned->keys, binned->offsets, binned->edges,
                       binned->numbers};

    for (size_t i = 0; i < SC_LENGTH(buffers); i++)
        sc_release(ctx, buffers[i]);
}

/* An edge is the least key of its bin. One that does not rise above the last is left out. */
static void add_edge(sc_binned_cells *binned, uint64_t key)
{
    if (key > binned->edges[binned->bins - 1])
        binned->edges[binned->bins++] = key;
}

/* The finite cells of a segment, side by side. */
typedef struct finite_cells {
    sc_cell_type type;
    const void *keys;
    size_t count;
} finite_cells;

static void cut_by_width(const sc_context *ctx, const finite_cells *cells, size_t bins,
                         sc_binned_cells *binned)
{
    uint64_t min, max;

    ctx->kernels->keys[sc_type_size_log2(cells->type)]->extremes(cells->keys, cells->count, &min,
                                                                 &max);

    double low = sc_key_to_double(cells->type, min), high = sc_key_to_double(cells->type, max);
    for (size_t i = 1; i < bins; i++) {
        uint64_t key = min + (uint64_t)(((sc_u128)(max - min) + 1) * i / bins);
        double share = (double)i / (double)bins;

        /* The difference of the extremes may overflow. An edge that rounds past one is harmless. */
        if (sc_type_is_float(cells->type))
            (void)sc_key_from_double(cells->type, low * (1 - share) + high * share, &key);
        add_edge(binned, SC_MIN(key, max));
    }
}

static bool is_less(const void *key, const void *other)
{
    return *(const uint64_t *)key < *(const uint64_t *)other;
}

/*
 * Puts the edges at the quantiles of a sample. A key that has a bin's share of the cells gets a bin
 * to itself.
 */
static void cut_by_depth(sc_context *ctx, const finite_cells *cells, size_t bins,
                         sc_binned_cells *binned)
{
    size_t count = SC_MIN(cells->count, bins * SAMPLES_PER_BIN);
    uint64_t *sample = sc_scratch_get(ctx, 2 * count * sizeof *sample);

    /*
     * The sample has one cell from each of `count` equal ranges. Its place in the range is hashed,
     * because evenly spaced samples could all fall in the same columns.
     */
    for (size_t i = 0; i < count; i++) {
        size_t start = i * cells->count / count, length = (i + 1) * cells->count / count - start;
        size_t place = (i * UINT64_C(0x9e3779b97f4a7c15) >> 40) % length;

        sample[i] = sc_item_get(cells->keys, sc_type_size_log2(cells->type), start + place);
    }
    sc_sort(ctx, sample, sample + count, count, sizeof *sample, is_less);
    for (size_t i = 1; i < bins; i++) {
        uint64_t key = sample[i * count / bins];
        bool repeated = key == sample[(i - 1) * count / bins];

        add_edge(binned, key + (repeated && key < sc_type_last_key(cells->type)));
    }
}

/* Infinities and NaN get bins of their own, so that they widen no other. */
static void choose_edges(sc_context *ctx, const sc_options *options, const sc_cells *segment,
                         sc_binned_cells *binned)
{
    const sc_mask_kernels *masks = ctx->kernels->masks[sc_type_size_log2(segment->type)];
    bool floats = sc_type_is_float(segment->type);
    uint64_t infinity = sc_type_last_number_key(segment->type);
    size_t words = sc_mask_words(segment->slots);
    uint64_t *finite = sc_scratch_get(ctx, words * sizeof *finite);

    sc_mask_clear_all(finite, segment->slots);
    masks->match(segment->keys, words, floats, infinity - floats, finite);
    sc_mask_intersect(finite, segment->mask, segment->slots);

    finite_cells cells = {segment->type, binned->keys,
                          masks->compact(segment->keys, finite, words, binned->keys)};
    size_t bins = SC_MIN((size_t)options->bins, cells.count / FEWEST_CELLS_PER_BIN);

    binned->bins = 1;
    binned->edges[0] = 0;
    if (floats)
        add_edge(binned, 1);
    if (bins > 1 && options->binning == SC_BINNING_WIDTH)
        cut_by_width(ctx, &cells, bins, binned);
    else if (bins > 1)
        cut_by_depth(ctx, &cells, bins, binned);
    if (floats) {
        add_edge(binned, infinity);
        add_edge(binned, infinity + 1);
    }
}

/*
 * Finds the bins of 64 slots. Their binary searches advance together, so that their loads from
 * memory overlap.
 */
static void find_bins(const sc_binned_cells *binned, const sc_cells *segment, size_t word)
{
    uint16_t *numbers = memset(binned->numbers + word * 64, 0, 64 * sizeof *numbers);
    uint64_t keys[64];

    for (size_t i = 0; i < 64; i++)
        keys[i] = sc_cells_key(segment, word * 64 + i);
    for (size_t left = binned->bins; left > 1; left -= left / 2) {
        const uint64_t *edges = binned->edges + left / 2;

        for (size_t i = 0; i < 64; i++)
            numbers[i] += (uint16_t)(left / 2 * (edges[numbers[i]] <= keys[i]));
    }
}

void sc_bin_cells(sc_context *ctx, const sc_options *options, const sc_cells *segment,
                  sc_binned_cells *binned)
{
    int size_log2 = sc_type_size_log2(segment->type);
    size_t words = sc_mask_words(segment->slots);
    uint32_t *starts = binned->starts;

    choose_edges(ctx, options, segment, binned);

    /*
     * Bin n is counted in starts[n + 2]. After the running sum, starts[n + 1] is where the bin
     * begins. Placing the cells advances that to its end, which is the start of bin n + 1.
     */
    memset(starts, 0, (binned->bins + 2) * sizeof *starts);
    for (size_t word = 0; word < words; word++) {
        if (segment->mask[word] != 0)
            find_bins(binned, segment, word);
        for (uint64_t bits = segment->mask[word]; bits != 0; bits &= bits - 1)
            starts[binned->numbers[word * 64 + (size_t)sc_lowest_bit(bits)] + 2]++;
    }
    for (size_t bin = 2; bin <= binned->bins; bin++)
        starts[bin] += starts[bin - 1];

    for (size_t word = 0; word < words; word++) {
        for (uint64_t bits = segment->mask[word]; bits != 0; bits &= bits - 1) {
            size_t slot = word * 64 + (size_t)sc_lowest_bit(bits);
            size_t place = starts[binned->numbers[slot] + 1]++;

            binned->offsets[place] = (uint16_t)slot;
            sc_item_set(binned->keys, size_log2, place, sc_cells_key(segment, slot));
        }
    }
}
