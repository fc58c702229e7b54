/*
 * Accumulates a batch of the result's blocks at a time, which is a node of its tree. A batch
 * shares the cost of opening each array, and of the blocks that straddle its own blocks' edges.
 */
#include "core/ops/aggregates/regrid.h"

#include <inttypes.h>

#include "core/ops/aggregates/gather.h"
#include "core/ops/aggregates/mode.h"
#include "core/ops/aggregates/scattered.h"
#include "core/ops/change/tile_set.h"

enum {
    MOST_GROUPS_IN_BATCH = 1 << 16,
    NO_AXIS = -1,
};

typedef struct job {
    sc_aggregate aggregate;
    sc_grouping grouping;
    int removed_axis;      /* the groups have it, of length 1, but the result does not */
    sc_cell_format format; /* of the cells */
    uint64_t cells;        /* how many there are, if that is known to bound the result */
    sc_spec result;

    /* The cells come from one of these. */
    sc_reader reader;
    sc_tile_set *tiles;

    const sc_grid *grid;
    int batch_level;
    sc_accumulator accumulator;
    sc_gatherer batch; /* with no axes before the first */
} job;

static sc_box groups_of(const job *self, const sc_box *box)
{
    return self->removed_axis == NO_AXIS ? *box : sc_box_insert_axis(box, self->removed_axis, 1);
}

static sc_status result_may_hold(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    job *self = state;
    sc_box groups = groups_of(self, box);
    sc_box positions = sc_positions_under(&self->grouping, &groups);
    size_t count;

    if (self->tiles == NULL)
        return sc_reader_may_hold(ctx, &self->reader, &positions, NULL, may_hold);

    const size_t *found = sc_tile_set_search(ctx, self->tiles, box, &count);
    *may_hold = false;
    for (size_t i = 0; i < count && !*may_hold; i++)
        SC_TRY(sc_tile_set_may_hold(ctx, self->tiles, found[i], box, may_hold));
    return SC_OK;
}

static sc_status gather_tile(sc_context *ctx, job *self, sc_wide_reader *tile)
{
    const sc_spec *spec = sc_array_spec(tile->reader.array);
    sc_box shared;

    if (sc_format_equal(&spec->format, &self->format))
        return sc_gather_array(ctx, &self->batch, tile->reader.array);

    sc_box_intersect(&spec->bounds, &self->batch.groups, &shared);
    sc_cells widened = sc_cells_allocate(ctx, self->format.type, &shared);
    SC_TRY(sc_wide_reader_paste(ctx, tile, &widened));
    sc_gather_cells(ctx, &self->batch, &widened);
    sc_cells_release(ctx, &widened);
    return SC_OK;
}

static sc_status gather_batch(sc_context *ctx, job *self, const int64_t *position)
{
    sc_box box = sc_grid_node_box(self->grid, self->batch_level, position);
    size_t count;

    sc_box_intersect(&box, &self->result.bounds, &box);
    self->batch = (sc_gatherer){&self->accumulator, self->grouping, groups_of(self, &box), 0};
    if (self->tiles == NULL)
        return sc_gather_array(ctx, &self->batch, self->reader.array);

    const size_t *found = sc_tile_set_search(ctx, self->tiles, &box, &count);
    for (size_t i = 0; i < count; i++) {
        sc_wide_reader *tile;

        SC_TRY(sc_tile_set_reader(ctx, self->tiles, found[i], &tile));
        SC_TRY(gather_tile(ctx, self, tile));
    }
    return SC_OK;
}

static sc_status fill_aggregates(sc_context *ctx, void *state, const sc_box *wanted,
                                 sc_cells *block)
{
    job *self = state;
    sc_box groups = groups_of(self, wanted), slots = groups_of(self, &block->box);
    int64_t row[SC_MAX_DIMS];

    if (self->batch.groups.ndims == 0 || !sc_box_contains(&self->batch.groups, &groups))
        SC_TRY(gather_batch(ctx, self, wanted->lower));

    /* Rows lie along the result's last axis. */
    int last = groups.ndims - 1 - (self->removed_axis == groups.ndims - 1);
    memcpy(row, groups.lower, sizeof row);
    do {
        SC_TRY(sc_accumulator_take(
            ctx, &self->accumulator, self->aggregate, sc_box_offset(&self->batch.groups, row),
            (size_t)sc_box_extent(&groups, last), block, sc_box_offset(&slots, row)));
    } while (sc_box_advance(&groups, last, row));
    return SC_OK;
}

static sc_status fill_modes(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    job *self = state;
    sc_box groups = groups_of(self, wanted);
    sc_cells view = *block;

    view.box = groups_of(self, &block->box);
    return sc_find_modes(ctx, self->reader.array, &self->grouping, &groups, &view);
}

/* Chooses the batches' level, and returns the most groups that one has. */
static size_t plan_batches(job *self)
{
    const sc_box *bounds = &self->result.bounds;
    sc_box batch = sc_grid_node_box(self->grid, 0, bounds->lower);

    for (; self->batch_level < self->grid->root_level; self->batch_level++) {
        sc_box larger = sc_grid_node_box(self->grid, self->batch_level + 1, bounds->lower);

        if (sc_box_cells(&larger) > MOST_GROUPS_IN_BATCH)
            break;
        batch = larger;
    }
    return (size_t)SC_MIN(sc_box_cells(&batch), sc_box_cells(bounds));
}

/* Batches visit every group near a cell, which pays only where the result is small or dense. */
static bool suits_facts(const job *self, uint64_t groups)
{
    bool is_sparse = self->tiles != NULL ? sc_tile_set_suits_runs(self->tiles)
                                         : sc_array_is_sparse(self->reader.array);

    return is_sparse && self->aggregate != SC_AGGREGATE_COUNT &&
           (self->aggregate == SC_AGGREGATE_MODE || groups > self->cells);
}

static sc_status write_from_facts(sc_context *ctx, job *self, sc_writer *writer)
{
    sc_facts facts = {0};

    if (self->tiles == NULL)
        SC_TRY(sc_facts_of_groups(ctx, self->reader.array, &self->grouping, &facts));
    for (size_t i = 0; self->tiles != NULL && i < sc_tile_set_count(self->tiles); i++) {
        sc_wide_reader *tile;

        SC_TRY(sc_tile_set_reader(ctx, self->tiles, i, &tile));
        SC_TRY(sc_wide_reader_list(ctx, tile, &facts));
    }
    if (self->removed_axis != NO_AXIS)
        sc_facts_remove_axis(ctx, &facts, self->removed_axis);
    return sc_aggregate_facts(ctx, writer, &facts, &self->format, self->aggregate);
}

static sc_status run(sc_context *ctx, job *self, sc_bytes *result)
{
    bool is_mode = self->aggregate == SC_AGGREGATE_MODE;
    bool is_dense = self->aggregate == SC_AGGREGATE_COUNT;
    sc_producer producer = {is_dense ? NULL : result_may_hold,
                            is_mode ? fill_modes : fill_aggregates, self};
    uint64_t groups = sc_box_cells(&self->result.bounds);
    sc_writer *writer;

    self->format = self->result.format;
    if (!is_mode && self->aggregate != SC_AGGREGATE_MIN && self->aggregate != SC_AGGREGATE_MAX)
        sc_spec_set_computed_format(&self->result,
                                    sc_aggregate_format(self->aggregate, &self->format));
    SC_TRY(sc_writer_open(ctx, &self->result, NULL, &writer));
    SC_TRY(sc_writer_expect(ctx, writer, is_dense ? groups : SC_MIN(groups, self->cells)));
    if (suits_facts(self, groups)) {
        SC_TRY(write_from_facts(ctx, self, writer));
        return sc_writer_finish(ctx, writer, result);
    }
    self->grid = sc_writer_grid(writer);
    if (!is_mode)
        self->accumulator =
            sc_accumulator_open(ctx, &self->format, 1U << self->aggregate, plan_batches(self));
    SC_TRY(sc_writer_produce(ctx, writer, &self->result.bounds, &producer));
    sc_accumulator_close(ctx, &self->accumulator);
    return sc_writer_finish(ctx, writer, result);
}

static sc_status run_on_array(sc_context *ctx, job *self, sc_array *array, sc_bytes *result)
{
    self->cells = array->header.summary.count;
    sc_reader_start(&self->reader, array);
    SC_TRY(run(ctx, self, result));
    sc_reader_close(ctx, &self->reader);
    return SC_OK;
}

static sc_status check_factor(sc_context *ctx, const sc_box *bounds, int axis, int64_t factor,
                              bool partial)
{
    if (factor < 1)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "factors must be positive, not %" PRId64, factor);
    if (partial || (bounds->lower[axis] - 1) % factor == 0)
        return SC_OK;
    sc_error_record(ctx, SC_INVALID_ARGUMENT,
                    "axis %d starts at position %" PRId64 ", in the middle of a group of %" PRId64,
                    axis + 1, bounds->lower[axis], factor);
    return sc_hint(ctx, "Use a factor that divides the tiles' size, join the tiles with "
                        "seacow_mosaic, or pass partial => true.");
}

sc_status sc_regrid(sc_context *ctx, sc_array *array, const int64_t *factors,
                    sc_aggregate aggregate, bool partial, sc_bytes *result)
{
    job self = {.aggregate = aggregate,
                .grouping = sc_grouping_uniform(1),
                .removed_axis = NO_AXIS,
                .result = *sc_array_spec(array)};

    for (int axis = 0; axis < self.result.bounds.ndims; axis++) {
        SC_TRY(check_factor(ctx, &self.result.bounds, axis, factors[axis], partial));
        self.grouping.factor[axis] = factors[axis];
    }
    sc_grouping_coarsen(&self.grouping, &self.result);
    return run_on_array(ctx, &self, array, result);
}

sc_status sc_reduce(sc_context *ctx, sc_array *array, int axis, sc_aggregate aggregate,
                    sc_bytes *result)
{
    job self = {.aggregate = aggregate,
                .grouping = sc_grouping_uniform(1),
                .removed_axis = axis,
                .result = *sc_array_spec(array)};

    if (self.result.bounds.ndims == 1) {
        sc_error_record(ctx, SC_BAD_SUBSCRIPT, "cannot reduce an array that has only one axis");
        return sc_hint(ctx, "Use seacow_stats.");
    }
    self.grouping.start[axis] = self.result.bounds.lower[axis];
    self.grouping.factor[axis] = sc_box_extent(&self.result.bounds, axis);
    sc_spec_remove_axis(&self.result, axis);
    return run_on_array(ctx, &self, array, result);
}

sc_status sc_cellwise(sc_context *ctx, const sc_array_list *arrays, sc_aggregate aggregate,
                      sc_bytes *result)
{
    job self = {
        .aggregate = aggregate, .grouping = sc_grouping_uniform(1), .removed_axis = NO_AXIS};
    sc_wide_reader *largest;

    SC_TRY(sc_tile_set_open(ctx, arrays, &self.result, &self.tiles));
    SC_TRY(sc_tile_set_reader(ctx, self.tiles, sc_tile_set_largest(self.tiles), &largest));
    self.cells = largest->reader.array->header.summary.count;
    SC_TRY(run(ctx, &self, result));
    sc_tile_set_close(ctx, self.tiles);
    return SC_OK;
}
