/*
 * Each cell of the result aggregates a box of the input's cells, which the code calls its group.
 * Blocks are accumulated a batch at a time, which is a node of the result's tree. A batch shares
 * the cost of opening each tile, and of the input's blocks that straddle its own blocks' edges.
 */
#include "core/ops/aggregates/regrid.h"

#include <inttypes.h>

#include "core/ops/aggregates/gather.h"
#include "core/ops/aggregates/mode.h"
#include "core/ops/write.h"

enum {
    MOST_GROUPS_IN_BATCH = 1 << 16,
};

typedef struct job {
    sc_aggregate aggregate;
    sc_grouping grouping;
    int removed_axis; /* the groups have it, of length 1, but the result does not */
    sc_spec result;
    sc_tiles input;
    sc_array *array; /* the input, unless that is a list */

    sc_accumulator accumulator;
    bool is_accumulating;
    sc_grid grid;
    int batch_level;
    sc_gatherer batch; /* with no axes before the first */
} job;

static sc_box groups_of(const job *self, const sc_box *box)
{
    return self->removed_axis == SC_NO_AXIS ? *box : sc_box_insert_axis(box, self->removed_axis, 1);
}

static bool positions_under(void *state, const sc_box *box, sc_box *source)
{
    const job *self = state;
    sc_box groups = groups_of(self, box);

    *source = sc_positions_under(&self->grouping, &groups);
    return true;
}

static void open_accumulator(sc_context *ctx, job *self, size_t groups)
{
    self->accumulator =
        sc_accumulator_open(ctx, &self->input.spec.format, 1U << self->aggregate, groups);
    self->is_accumulating = true;
}

/* Filling blocks */

/* Chooses the batches' level, and returns the most groups that one has. */
static size_t plan_batches(job *self)
{
    const sc_box *bounds = &self->result.bounds;

    self->grid = sc_grid_choose(&self->result);

    sc_box batch = sc_grid_node_box(&self->grid, 0, bounds->lower);
    for (; self->batch_level < self->grid.root_level; self->batch_level++) {
        sc_box larger = sc_grid_node_box(&self->grid, self->batch_level + 1, bounds->lower);

        if (sc_box_cells(&larger) > MOST_GROUPS_IN_BATCH)
            break;
        batch = larger;
    }
    return (size_t)SC_MIN(sc_box_cells(&batch), sc_box_cells(bounds));
}

static sc_status gather_batch(sc_context *ctx, job *self, const int64_t *position)
{
    if (!self->is_accumulating)
        open_accumulator(ctx, self, plan_batches(self));

    sc_box box = sc_grid_node_box(&self->grid, self->batch_level, position);
    sc_box_intersect(&box, &self->result.bounds, &box);
    self->batch = (sc_gatherer){&self->accumulator, self->grouping, groups_of(self, &box), 0};
    return sc_gather_tiles(ctx, &self->batch, &self->input);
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
    return sc_find_modes(ctx, self->array, &self->grouping, &groups, &view);
}

/* Moving scattered cells */

static sc_status move_to_group(sc_context *ctx, void *state, sc_indexed_cell cell, sc_cell_list *to)
{
    const job *self = state;

    for (int axis = 0; axis < self->input.spec.bounds.ndims; axis++)
        cell.position[axis] = (int32_t)sc_group_at(&self->grouping, axis, cell.position[axis]);
    if (self->removed_axis != SC_NO_AXIS)
        sc_indexed_cell_remove_axis(&cell, self->removed_axis);
    sc_cell_list_add(ctx, to, &cell);
    return SC_OK;
}

static sc_status merge_aggregates(sc_context *ctx, void *state, const sc_cells *met,
                                  sc_cells *cells)
{
    job *self = state;

    if (!self->is_accumulating)
        open_accumulator(ctx, self, SC_SCATTERED_LEAF_CELLS);
    sc_accumulator_load(ctx, &self->accumulator, met);
    for (size_t slot = 0, group = 0; slot < met->slots; slot++) {
        sc_poll_at(ctx, slot);
        group += met->offsets[slot] != cells->offsets[group];
        sc_accumulate_across(&self->accumulator, group, slot, 1);
    }
    return sc_accumulator_take(ctx, &self->accumulator, self->aggregate, 0, cells->slots, cells, 0);
}

static sc_status merge_modes(sc_context *ctx, void *state, const sc_cells *met, sc_cells *cells)
{
    const job *self = state;
    sc_key_table counts = sc_key_table_open(ctx);

    for (size_t slot = 0, group = 0; group < cells->slots; group++) {
        size_t end = sc_next_position(met, slot);

        if (end == slot + 1) {
            sc_cells_put(cells, group, sc_cells_key(met, slot++));
            continue;
        }
        for (; slot < end; slot++) {
            sc_poll_at(ctx, slot);
            sc_key_table_add(ctx, &counts, sc_cells_key(met, slot), 1);
        }
        sc_cells_put(cells, group, sc_take_mode(ctx, &self->input.spec.format, &counts));
    }
    sc_key_table_close(ctx, &counts);
    return SC_OK;
}

/* The operations */

/* Closes the input. `cells` is how many cells it has, or for a list its largest tile. */
static sc_status write_result(sc_context *ctx, job *self, uint64_t cells, sc_bytes *result)
{
    bool is_mode = self->aggregate == SC_AGGREGATE_MODE;
    bool is_count = self->aggregate == SC_AGGREGATE_COUNT;
    uint64_t groups = sc_box_cells(&self->result.bounds);

    /* Filling takes a step for each group; for the mode, one for each position under a group. */
    sc_relocation relocation = {positions_under, move_to_group,
                                is_mode ? merge_modes : merge_aggregates, .cost = is_mode ? 0 : 1};
    sc_producer producer = {.fill = is_mode ? fill_modes : fill_aggregates,
                            .state = self,
                            .coverage = is_count ? SC_EVERYWHERE : SC_WHERE_ANY,
                            .inputs = {&self->input},
                            .expected_cells = is_count ? groups : SC_MIN(groups, cells),
                            .relocation = &relocation};

    if (!is_mode && self->aggregate != SC_AGGREGATE_MIN && self->aggregate != SC_AGGREGATE_MAX)
        sc_spec_set_computed_format(&self->result,
                                    sc_aggregate_format(self->aggregate, &self->input.spec.format));
    SC_TRY(sc_write(ctx, &self->result, NULL, &producer, result));
    sc_accumulator_close(ctx, &self->accumulator);
    sc_tiles_close(ctx, &self->input);
    return SC_OK;
}

static sc_status run_on_array(sc_context *ctx, job *self, sc_array *array, sc_bytes *result)
{
    self->array = array;
    SC_TRY(sc_tiles_open_array(ctx, &self->input, array));
    return write_result(ctx, self, array->header.summary.count, result);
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
    job self = {
        .aggregate = aggregate, .grouping = sc_grouping_uniform(1), .removed_axis = SC_NO_AXIS};

    SC_TRY(sc_array_full_spec(ctx, array, &self.result));
    for (int axis = 0; axis < self.result.bounds.ndims; axis++) {
        SC_TRY(check_factor(ctx, &self.result.bounds, axis, factors[axis], partial));
        self.grouping.factor[axis] = factors[axis];
    }
    sc_grouping_coarsen(ctx, &self.grouping, &self.result);
    return run_on_array(ctx, &self, array, result);
}

sc_status sc_reduce(sc_context *ctx, sc_array *array, int axis, sc_aggregate aggregate,
                    sc_bytes *result)
{
    job self = {.aggregate = aggregate, .grouping = sc_grouping_uniform(1), .removed_axis = axis};

    SC_TRY(sc_array_full_spec(ctx, array, &self.result));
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
        .aggregate = aggregate, .grouping = sc_grouping_uniform(1), .removed_axis = SC_NO_AXIS};
    sc_reader *largest;

    SC_TRY(sc_tiles_open_pairing(ctx, &self.input, arrays));
    SC_TRY(sc_tiles_reader(ctx, &self.input, self.input.largest, &largest));
    self.result = self.input.spec;
    return write_result(ctx, &self, largest->array->header.summary.count, result);
}
