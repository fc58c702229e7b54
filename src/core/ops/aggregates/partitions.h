/*
 * Aggregates more groups than memory holds. Each cell carries the label of its group, and is
 * spooled into a partition by the range that the label lies in. The partitions can then be
 * aggregated one after another.
 */
#ifndef SEACOW_OPS_AGGREGATES_PARTITIONS_H
#define SEACOW_OPS_AGGREGATES_PARTITIONS_H

#include "core/base/key_set.h"

typedef struct sc_labelled_key {
    uint64_t label, key;
} sc_labelled_key;

typedef struct sc_partitions sc_partitions;

/* Labels are expected in `labels`. Greater ones are allowed, and cost another round. */
sc_partitions *sc_partitions_open(sc_context *ctx, sc_key_range labels);

void sc_partitions_add(sc_context *ctx, sc_partitions *partitions, sc_labelled_key cell);

enum {
    SC_MOST_PARTITION_CELLS_AT_ONCE = 512
};

/* Takes a partition's cells, a few at a time. `last` says that the partition ends with these. */
typedef sc_status sc_partition_sink(sc_context *ctx, void *state, const sc_labelled_key *cells,
                                    size_t count, bool last);

/*
 * Hands over the partitions in the order of their labels, and closes them. One that may have more
 * than `most_labels` distinct labels, which is at least 1, is first partitioned again.
 */
sc_status sc_partitions_drain(sc_context *ctx, sc_partitions *partitions, size_t most_labels,
                              sc_partition_sink *sink, void *state);

#endif
