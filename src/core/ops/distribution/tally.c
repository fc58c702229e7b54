/*
 * Neighbouring cells are often equal, and an increment of a counter has to wait for the previous
 * one. So a small table is kept in several copies, or lanes, which the cells use in turn.
 */
#include "core/ops/distribution/tally.h"

enum {
    LANES = 8,
    MOST_BINS_WITH_LANES = 4096,
    LANE_GAP = 24, /* keeps a bin's counters out of one cache set */
};

sc_tally sc_tally_open(sc_context *ctx, sc_key_range keys, int bins_log2)
{
    uint64_t span = keys.last - keys.first;
    int shift = SC_MAX(sc_bit_length(span) - bins_log2, 0);
    size_t room = (size_t)1 << sc_bit_length(span >> shift);
    size_t stride = room <= MOST_BINS_WITH_LANES ? room + LANE_GAP : 0;

    return (sc_tally){
        .keys = keys,
        .shift = shift,
        .bins = (size_t)(span >> shift) + 1,
        .index_mask = room - 1,
        .lane_stride = stride,
        .counts = sc_allocate_zeroed(ctx, ((LANES - 1) * stride + room) * sizeof(uint64_t)),
    };
}

void sc_tally_close(sc_context *ctx, sc_tally *tally)
{
    sc_release(ctx, tally->counts);
}

sc_tally sc_tally_open_by_key(sc_context *ctx, const sc_summary *summary, const sc_box *region)
{
    uint64_t cells = SC_MIN(summary->count, sc_box_cells(region));
    uint64_t most_bins = SC_MIN(cells / 2, UINT64_C(1) << SC_TALLY_BINS_LOG2);

    if (!ctx->pruning || summary->nans > 0 || summary->max - summary->min >= most_bins)
        return (sc_tally){0};
    return sc_tally_open(ctx, (sc_key_range){summary->min, summary->max}, SC_TALLY_BINS_LOG2);
}

/* `tally` is a copy, so that the compiler knows that the increments do not change it. */
static inline __attribute__((always_inline)) void add_keys(sc_tally tally, const sc_cells *cells,
                                                           int size_log2)
{
    const void *keys = cells->keys;
    size_t words = sc_mask_words(cells->slots);

    for (size_t word = 0; word < words; word++) {
        uint64_t present = cells->mask[word];

        if (present == UINT64_MAX) {
            for (size_t slot = word * 64; slot < word * 64 + 64; slot += LANES) {
                for (size_t lane = 0; lane < LANES; lane++) {
                    uint64_t *counts = tally.counts + lane * tally.lane_stride;
                    counts[sc_tally_bin(&tally, sc_item_get(keys, size_log2, slot + lane))]++;
                }
            }
            continue;
        }
        for (; present != 0; present &= present - 1) {
            size_t slot = word * 64 + (size_t)sc_lowest_bit(present);
            uint64_t *counts = tally.counts + slot % LANES * tally.lane_stride;

            counts[sc_tally_bin(&tally, sc_item_get(keys, size_log2, slot))]++;
        }
    }
}

void sc_tally_add_cells(sc_tally *tally, const sc_cells *cells)
{
    switch (sc_type_size_log2(cells->type)) {
    case 0:
        add_keys(*tally, cells, 0);
        break;
    case 1:
        add_keys(*tally, cells, 1);
        break;
    case 2:
        add_keys(*tally, cells, 2);
        break;
    default:
        add_keys(*tally, cells, 3);
        break;
    }
}

uint64_t sc_tally_count(const sc_tally *tally, size_t bin)
{
    uint64_t count = tally->counts[bin];

    for (size_t lane = 1; lane < LANES && tally->lane_stride > 0; lane++)
        count += tally->counts[lane * tally->lane_stride + bin];
    return count;
}

sc_key_range sc_tally_keys(const sc_tally *tally, size_t bin)
{
    uint64_t first = tally->keys.first + ((uint64_t)bin << tally->shift);

    return (sc_key_range){first,
                          first + SC_MIN(sc_low_bits(tally->shift), tally->keys.last - first)};
}
