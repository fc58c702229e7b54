/* Counts keys in a table of equal bins. */
#ifndef SEACOW_OPS_DISTRIBUTION_TALLY_H
#define SEACOW_OPS_DISTRIBUTION_TALLY_H

#include "core/codec/cells.h"

enum {
    SC_TALLY_BINS_LOG2 = 16 /* a table of this size still fits in the cache */
};

typedef struct sc_tally {
    sc_key_range keys;
    int shift; /* a bin has 2^shift keys */
    size_t bins;

    /* Private. */
    size_t index_mask, lane_stride;
    uint64_t *counts;
} sc_tally;

/* Opens a tally with the narrowest bins that cover `keys` in at most 2^bins_log2 of them. */
sc_tally sc_tally_open(sc_context *ctx, sc_key_range keys, int bins_log2);
void sc_tally_close(sc_context *ctx, sc_tally *tally);

/*
 * Opens a tally with a bin for each key in an array's summary, if `region` has enough cells for
 * that to pay. Otherwise, and with pruning off, it has no bins.
 */
sc_tally sc_tally_open_by_key(sc_context *ctx, const sc_summary *summary, const sc_box *region);

/* A key outside the tally's range, as damage may give, is counted in some bin or in none. */
void sc_tally_add_cells(sc_tally *tally, const sc_cells *cells);

static inline size_t sc_tally_bin(const sc_tally *tally, uint64_t key)
{
    return (size_t)((key - tally->keys.first) >> tally->shift) & tally->index_mask;
}

static inline void sc_tally_add(sc_tally *tally, uint64_t key, uint64_t count)
{
    tally->counts[sc_tally_bin(tally, key)] += count;
}

uint64_t sc_tally_count(const sc_tally *tally, size_t bin);
sc_key_range sc_tally_keys(const sc_tally *tally, size_t bin);

#endif
