/*
 * Order statistics of lists that fit in memory: the mode and the percentiles, which cannot be kept
 * as running totals. They work on keys, so a list of values is a list of sc_key_of_float64.
 */
#ifndef SEACOW_OPS_AGGREGATES_ORDER_H
#define SEACOW_OPS_AGGREGATES_ORDER_H

#include "core/ops/aggregates/aggregate.h"
#include "core/ops/distribution/key_table.h"

/* List i has `lengths[i]` keys, from `keys[i * stride]` on. NULL cells are left out of a list. */
typedef struct sc_key_lists {
    uint64_t *keys;
    const uint32_t *lengths;
    size_t count, stride;
} sc_key_lists;

/*
 * Puts the mode or a percentile of list i, whose keys are in `format`, into slot `slot + i` of
 * `cells`, whose format is as sc_aggregate_format gives it. An empty list leaves its slot as it is.
 * The lists' keys are overwritten.
 */
void sc_order_statistics(sc_context *ctx, sc_op op, const sc_cell_format *format,
                         const sc_key_lists *lists, sc_cells *cells, size_t slot);

/*
 * The most frequent value among counted keys that arrive in order; of several, the least. Several
 * keys can have one value, as the two zeros do. They arrive next to each other, and `candidate`
 * adds up their counts. Start with zeros.
 */
typedef struct sc_mode_state {
    sc_key_entry candidate, most_frequent;
} sc_mode_state;

void sc_mode_add(sc_mode_state *state, const sc_cell_format *format, sc_key_entry entry);

#endif
