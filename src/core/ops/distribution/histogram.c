/*
 * A node that lies in one bucket is counted from its summary. Cells with few distinct keys are
 * counted by key, and each key is put in its bucket once; other cells are bucketed one by one.
 */
#include "core/ops/distribution/distribution.h"

#include <math.h>

#include "core/store/cursor.h"

enum {
    BATCH_WORDS = 16,
    BATCH_SLOTS = BATCH_WORDS * 64,
};

typedef struct counter {
    sc_buckets buckets;
    const sc_cell_format *format;
    sc_tally *by_bucket;
    sc_tally by_key; /* if it has bins */
} counter;

sc_status sc_histogram_open(sc_context *ctx, const sc_buckets *buckets, sc_tally *histogram)
{
    if (buckets->bins < 1 || buckets->bins > SC_MAX_HISTOGRAM_BINS)
        return sc_fail(ctx, buckets->bins < 1 ? SC_INVALID_ARGUMENT : SC_TOO_LARGE,
                       "bins must be between 1 and %d, not %d", SC_MAX_HISTOGRAM_BINS,
                       buckets->bins);
    if (!isfinite(buckets->low) || !isfinite(buckets->high))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "low and high must be finite");
    if (buckets->low == buckets->high)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "low and high must differ");
    *histogram = sc_tally_open(ctx, (sc_key_range){0, (uint64_t)buckets->bins + 1},
                               sc_bit_length(SC_MAX_HISTOGRAM_BINS + 1));
    return SC_OK;
}

static uint32_t bucket_of(const sc_context *ctx, const counter *self, uint64_t key)
{
    double value = sc_key_to_value(self->format, key);
    uint32_t number;

    ctx->kernels->grouping->find_buckets(&self->buckets, &value, 1, &number);
    return number;
}

static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    counter *self = state;
    const sc_summary *summary = &node->summary;

    if (!whole)
        return SC_OK;

    uint32_t bucket = bucket_of(ctx, self, summary->min);
    if (bucket == bucket_of(ctx, self, summary->max)) {
        sc_tally_add(self->by_bucket, bucket, sc_summary_numbers(summary));
        sc_tally_add(self->by_bucket, (uint64_t)self->buckets.bins + 1, summary->nans);
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

/*
 * Packs the cells of some mask words together, so that no time goes to NULL slots. Values are made
 * a pack at a time, so the last pack is filled up with zeros.
 */
static void bucket_batch(sc_context *ctx, counter *self, const sc_cells *cells, size_t first_word)
{
    int size_log2 = sc_type_size_log2(cells->type);
    uint64_t keys[BATCH_SLOTS + SC_PACK], mask[BATCH_WORDS];
    double values[BATCH_SLOTS];
    uint32_t numbers[BATCH_SLOTS];
    sc_cells batch = {.type = cells->type, .keys = keys, .mask = mask};

    batch.slots = ctx->kernels->masks[size_log2]->compact(
        (const uint8_t *)cells->keys + (first_word * 64 << size_log2), cells->mask + first_word,
        SC_MIN(sc_mask_words(cells->slots) - first_word, (size_t)BATCH_WORDS), keys);
    memset((char *)keys + (batch.slots << size_log2), 0, -batch.slots % SC_PACK << size_log2);
    sc_mask_set_all(mask, batch.slots);
    sc_cells_values(ctx, &batch, self->format, values);
    ctx->kernels->grouping->find_buckets(&self->buckets, values, batch.slots, numbers);

    batch.type = SC_UINT32;
    batch.keys = numbers;
    sc_tally_add_cells(self->by_bucket, &batch);
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    counter *self = state;

    if (self->by_key.bins > 0) {
        sc_tally_add_cells(&self->by_key, cells);
        return SC_OK;
    }
    for (size_t word = 0; word < sc_mask_words(cells->slots); word += BATCH_WORDS)
        bucket_batch(ctx, self, cells, word);
    return SC_OK;
}

sc_status sc_histogram(sc_context *ctx, sc_array *array, const sc_box *region,
                       const sc_buckets *buckets, sc_tally *histogram)
{
    const sc_summary *summary = &array->header.summary;
    counter self = {
        .buckets = *buckets, .format = &sc_array_spec(array)->format, .by_bucket = histogram};
    sc_query query = {.region = *region, .without_positions = true};

    SC_TRY(sc_histogram_open(ctx, buckets, histogram));
    self.by_key = sc_tally_open_by_key(ctx, summary, region);

    SC_TRY(sc_visit(ctx, array, &query,
                    &(sc_visitor){.node = take_node, .cells = take_cells, .state = &self}));
    for (size_t bin = 0; bin < self.by_key.bins; bin++) {
        uint64_t count = sc_tally_count(&self.by_key, bin);

        if (count > 0)
            sc_tally_add(histogram, bucket_of(ctx, &self, summary->min + bin), count);
    }
    sc_tally_close(ctx, &self.by_key);
    return SC_OK;
}
