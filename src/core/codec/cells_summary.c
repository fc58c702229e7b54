/* Summarizes decoded cells, by gathering their keys so that no loop needs the mask. */
#include "core/codec/cells.h"

#include "core/kernels/kernels.h"

typedef struct key_batch {
    const sc_kernels *kernels;
    sc_cell_type type;
    int size_log2;
    const void *keys;
    size_t count;
} key_batch;

static void find_extremes(const key_batch *batch, sc_summary *summary)
{
    batch->kernels->keys[batch->size_log2]->extremes(batch->keys, batch->count, &summary->min,
                                                     &summary->max);
}

static void total_floats(const key_batch *batch, sc_detail detail, sc_summary *summary)
{
    const sc_float_kernels *floats = batch->kernels->floats[batch->size_log2];

    summary->sum = floats->sum(batch->keys, batch->count);
    if (detail == SC_DETAIL_M2 && summary->min != summary->max)
        summary->m2 = floats->m2(batch->keys, batch->count, summary->sum / (double)batch->count);
}

/* Measured from the least key, so that large keys that lie close together lose nothing. */
static double m2_of_wide_integers(const key_batch *batch, const sc_summary *summary)
{
    const uint64_t *keys = batch->keys;
    double mean =
        (double)(summary->key_sum - (sc_u128)summary->min * batch->count) / (double)batch->count;
    double m2 = 0;

    for (size_t i = 0; i < batch->count; i++) {
        double deviation = (double)(keys[i] - summary->min) - mean;
        m2 += deviation * deviation;
    }
    return m2;
}

static void total_integers(const key_batch *batch, sc_detail detail, sc_summary *summary)
{
    bool m2 = detail == SC_DETAIL_M2, squares = sc_type_has_key_squares(batch->type);
    sc_key_totals totals =
        batch->kernels->keys[batch->size_log2]->total(batch->keys, batch->count, m2 && squares);

    summary->key_sum = totals.sum;
    summary->key_squares = totals.squares;
    if (m2 && !squares)
        summary->m2 = m2_of_wide_integers(batch, summary);
}

/* For up to SC_MOST_TOTALLED slots. */
static sc_summary summarize_words(key_batch batch, const uint64_t *mask, size_t words,
                                  sc_detail detail)
{
    const sc_mask_kernels *masks = batch.kernels->masks[batch.size_log2];
    uint64_t dense[SC_MOST_TOTALLED + SC_PACK], last_number = sc_type_last_number_key(batch.type);
    const void *slots = batch.keys;
    sc_summary summary = {.count = batch.kernels->bits->count(mask, words)};

    batch.count = summary.count;
    if (batch.count == 0)
        return summary;
    if (batch.count < words * 64) {
        masks->compact(slots, mask, words, dense);
        batch.keys = dense;
    }
    find_extremes(&batch, &summary);

    if (summary.max > last_number) {
        uint64_t numbers[SC_MOST_TOTALLED / 64] = {0};

        masks->match(slots, words, 0, last_number, numbers);
        sc_mask_intersect(numbers, mask, words * 64);
        batch.count = masks->compact(slots, numbers, words, dense);
        batch.keys = dense;
        summary = (sc_summary){.count = summary.count, .nans = summary.count - batch.count};
        if (batch.count == 0)
            return summary;
        find_extremes(&batch, &summary);
    }

    if (detail >= SC_DETAIL_SUM && sc_type_is_float(batch.type))
        total_floats(&batch, detail, &summary);
    else if (detail >= SC_DETAIL_SUM)
        total_integers(&batch, detail, &summary);
    return summary;
}

sc_summary sc_cells_summarize(const sc_context *ctx, const sc_cells *cells, sc_detail detail)
{
    key_batch batch = {ctx->kernels, cells->type, sc_type_size_log2(cells->type), .count = 0};
    size_t words = sc_mask_words(cells->slots), batch_words = SC_MOST_TOTALLED / 64;
    sc_summary total = {0};

    if (detail == SC_DETAIL_COUNT)
        return (sc_summary){.count = sc_cells_count(ctx, cells)};
    for (size_t word = 0; word < words; word += batch_words) {
        batch.keys = (const char *)cells->keys + (word * 64 << batch.size_log2);

        sc_summary part =
            summarize_words(batch, cells->mask + word, SC_MIN(words - word, batch_words), detail);
        if (word == 0)
            total = part;
        else
            sc_summary_merge(cells->type, &total, &part);
    }
    return total;
}
