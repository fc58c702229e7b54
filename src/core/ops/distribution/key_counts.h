/* The distinct keys or values of cells, in the order of the keys, and how often each occurs. */
#ifndef SEACOW_OPS_DISTRIBUTION_KEY_COUNTS_H
#define SEACOW_OPS_DISTRIBUTION_KEY_COUNTS_H

#include "core/ops/distribution/key_table.h"
#include "core/ops/distribution/population.h"

/*
 * Holds a limited number of keys at a time, and walks the array once for each such batch. A batch
 * may grow to as many keys as all the earlier ones had, so that twice the keys take one or two more
 * walks and not twice as many. Its memory then stays below that of the result.
 */
typedef struct sc_key_counter {
    sc_key_table batch; /* sorted; the numbers are counts */
    bool finished;      /* that batch is the last */

    /* Private. */
    sc_array *array; /* with `region`, unless there is a population */
    sc_box region;
    const sc_population *population;
    sc_cell_format format; /* of the keys */
    size_t most_keys, keys_so_far;
    sc_key_range window; /* of the next batch */
} sc_key_counter;

/* The first batches take about `memory` bytes. */
sc_key_counter sc_key_counter_open(sc_context *ctx, sc_array *array, const sc_box *region,
                                   size_t memory);
void sc_key_counter_close(sc_context *ctx, sc_key_counter *counter);

/* Replaces the batch with the next, which may be empty. */
sc_status sc_key_counter_next(sc_context *ctx, sc_key_counter *counter);

typedef void sc_value_count_sink(void *state, double value, uint64_t count);

/* Keys of one value, such as the two zeros or all NaNs, are counted together. */
sc_status sc_value_counts(sc_context *ctx, sc_array *array, const sc_box *region, size_t memory,
                          sc_value_count_sink *sink, void *state);
sc_status sc_population_value_counts(sc_context *ctx, const sc_population *population,
                                     size_t memory, sc_value_count_sink *sink, void *state);

#endif
