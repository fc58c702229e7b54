/* The writer brings the facts of one position together, and these functions fold them. */
#include "core/ops/aggregates/scattered.h"

#include "core/ops/aggregates/accumulator.h"
#include "core/ops/aggregates/mode.h"

typedef struct folder {
    const sc_cell_format *format;
    sc_aggregate aggregate;
    sc_accumulator accumulator;
} folder;

sc_status sc_facts_of_groups(sc_context *ctx, sc_array *array, const sc_grouping *grouping,
                             sc_facts *facts)
{
    const sc_box *bounds = &sc_array_spec(array)->bounds;

    *facts = (sc_facts){0};
    SC_TRY(sc_facts_add_array(ctx, facts, array, bounds));
    for (size_t i = 0; i < facts->count; i++) {
        int32_t *position = facts->items[i].position;

        sc_poll_at(ctx, i);
        for (int axis = 0; axis < bounds->ndims; axis++)
            position[axis] = (int32_t)sc_group_at(grouping, axis, position[axis]);
    }
    return SC_OK;
}

static sc_status fold_totals(sc_context *ctx, void *state, const sc_cells *facts, sc_cells *run)
{
    folder *self = state;

    sc_accumulator_load(ctx, &self->accumulator, facts);
    for (size_t slot = 0, group = 0; slot < facts->slots; slot++) {
        sc_poll_at(ctx, slot);
        group += facts->offsets[slot] != run->offsets[group];
        sc_accumulate_across(&self->accumulator, group, slot, 1);
    }
    return sc_accumulator_take(ctx, &self->accumulator, self->aggregate, 0, run->slots, run, 0);
}

static sc_status fold_modes(sc_context *ctx, void *state, const sc_cells *facts, sc_cells *run)
{
    const folder *self = state;
    sc_key_table counts = sc_key_table_open(ctx);

    for (size_t slot = 0, group = 0; group < run->slots; group++) {
        size_t end = sc_run_next_position(facts, slot);

        if (end == slot + 1) {
            sc_cells_put(run, group, sc_cells_key(facts, slot++));
            continue;
        }
        for (; slot < end; slot++) {
            sc_poll_at(ctx, slot);
            sc_key_table_add(ctx, &counts, sc_cells_key(facts, slot), 1);
        }
        sc_cells_put(run, group, sc_take_mode(ctx, self->format, &counts));
    }
    sc_key_table_close(ctx, &counts);
    return SC_OK;
}

sc_status sc_aggregate_facts(sc_context *ctx, sc_writer *writer, sc_facts *facts,
                             const sc_cell_format *format, sc_aggregate aggregate)
{
    folder self = {.format = format, .aggregate = aggregate};

    if (aggregate == SC_AGGREGATE_MODE)
        return sc_writer_fold(ctx, writer, facts, format->type, fold_modes, &self);
    self.accumulator = sc_accumulator_open(ctx, format, 1U << aggregate, SC_MOST_FOLDED_SLOTS);
    SC_TRY(sc_writer_fold(ctx, writer, facts, format->type, fold_totals, &self));
    sc_accumulator_close(ctx, &self.accumulator);
    return SC_OK;
}
