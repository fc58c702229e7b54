/* A radix partitioning on the labels' leading bits, into spools that spill by themselves. */
#include "core/ops/aggregates/partitions.h"

#include "core/base/spool.h"

enum {
    FANOUT_LOG2 = 7,
    FANOUT = 1 << FANOUT_LOG2,
};

typedef struct partition {
    sc_spool cells;
    sc_key_range labels; /* the least and greatest that it has */
} partition;

struct sc_partitions {
    uint64_t first_label;
    int shift;
    partition parts[FANOUT];
};

sc_partitions *sc_partitions_open(sc_context *ctx, sc_key_range labels)
{
    sc_partitions *self = sc_allocate(ctx, sizeof *self);

    self->first_label = labels.first;
    self->shift = SC_MAX(sc_bit_length(labels.last - labels.first) - FANOUT_LOG2, 0);
    for (int i = 0; i < FANOUT; i++)
        self->parts[i] = (partition){.cells.spill = ctx->spill, .labels = {UINT64_MAX, 0}};
    return self;
}

void sc_partitions_add(sc_context *ctx, sc_partitions *partitions, sc_labelled_key cell)
{
    uint64_t index = (cell.label - partitions->first_label) >> partitions->shift;
    partition *part = &partitions->parts[SC_MIN(index, FANOUT - 1)];

    part->labels.first = SC_MIN(part->labels.first, cell.label);
    part->labels.last = SC_MAX(part->labels.last, cell.label);
    sc_spool_append(ctx, &part->cells, &cell, sizeof cell);
}

static sc_status add_cells(sc_context *ctx, void *partitions, const sc_labelled_key *cells,
                           size_t count, bool last)
{
    for (size_t i = 0; i < count; i++)
        sc_partitions_add(ctx, partitions, cells[i]);
    return SC_OK;
}

/* Empties a partition into the sink. */
static sc_status drain_one(sc_context *ctx, partition *part, sc_partition_sink *sink, void *state)
{
    sc_labelled_key cells[SC_MOST_PARTITION_CELLS_AT_ONCE];

    for (uint64_t offset = 0; offset < part->cells.size; offset += sizeof cells) {
        size_t size = (size_t)SC_MIN(part->cells.size - offset, sizeof cells);

        sc_poll(ctx);
        sc_spool_read(&part->cells, offset, size, cells);
        SC_TRY(sink(ctx, state, cells, size / sizeof *cells, offset + size == part->cells.size));
    }
    sc_spool_release(ctx, &part->cells);
    return SC_OK;
}

sc_status sc_partitions_drain(sc_context *ctx, sc_partitions *partitions, size_t most_labels,
                              sc_partition_sink *sink, void *state)
{
    for (partition *part = partitions->parts; part < partitions->parts + FANOUT; part++) {
        if (part->cells.size / sizeof(sc_labelled_key) <= most_labels ||
            part->labels.last - part->labels.first < most_labels) {
            SC_TRY(drain_one(ctx, part, sink, state));
            continue;
        }

        /* Each round takes FANOUT_LOG2 bits off the labels' range, which bounds the depth. */
        sc_partitions *finer = sc_partitions_open(ctx, part->labels);
        SC_TRY(drain_one(ctx, part, add_cells, finer));
        SC_TRY(sc_partitions_drain(ctx, finer, most_labels, sink, state));
    }
    sc_release(ctx, partitions);
    return SC_OK;
}
