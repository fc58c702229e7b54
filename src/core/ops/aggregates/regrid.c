/*
 * Each cell of the result aggregates one regrid box of the input. The result's blocks are
 * accumulated a batch at a time, where a batch is a node of the result's tree. That way a tile is
 * opened once for many blocks, and an input block that lies under several of them is decoded once.
 */
#include "core/ops/aggregates/aggregate.h"

#include <inttypes.h>

#include "core/ops/aggregates/coarsening.h"
#include "core/ops/aggregates/order.h"
#include "core/ops/write.h"

enum {
    MOST_POSITIONS_IN_BATCH = 1 << 16,
};

typedef struct regrid_state {
    sc_aggregate aggregate;
    sc_coarsening coarsening;
    int removed_axis; /* the coarse grid has it, with length 1, but the result does not */
    sc_spec result;
    sc_tiles input;
    sc_array *array; /* the input, unless that is a list */

    sc_accumulator accumulator;
    bool is_accumulating;
    sc_grid grid;
    int batch_level;
    sc_gatherer batch; /* its box has no axes until the first batch is gathered */
} regrid_state;

static sc_box coarse_box_of(const regrid_state *self, const sc_box *box)
{
    return self->removed_axis == SC_NO_AXIS ? *box : sc_box_insert_axis(box, self->removed_axis, 1);
}

static bool positions_under(void *state, const sc_box *box, sc_box *source)
{
    const regrid_state *self = state;
    sc_box coarse = coarse_box_of(self, box);

    *source = sc_fine_box(&self->coarsening, &coarse);
    return true;
}

static void open_accumulator(sc_context *ctx, regrid_state *self, size_t groups)
{
    self->accumulator =
        sc_accumulator_open(ctx, &self->input.spec.format, 1U << self->aggregate, groups);
    self->is_accumulating = true;
}

/* Filling blocks */

/* Chooses the tree level of the batches, and returns the most positions that one has. */
static size_t plan_batches(regrid_state *self)
{
    const sc_box *bounds = &self->result.bounds;

    self->grid = sc_grid_choose(&self->result);

    sc_box batch = sc_grid_node_box(&self->grid, 0, bounds->lower);
    for (; self->batch_level < self->grid.root_level; self->batch_level++) {
        sc_box larger = sc_grid_node_box(&self->grid, self->batch_level + 1, bounds->lower);

        if (sc_box_cells(&larger) > MOST_POSITIONS_IN_BATCH)
            break;
        batch = larger;
    }
    return (size_t)SC_MIN(sc_box_cells(&batch), sc_box_cells(bounds));
}

static sc_status gather_batch(sc_context *ctx, regrid_state *self, const int64_t *position)
{
    if (!self->is_accumulating)
        open_accumulator(ctx, self, plan_batches(self));

    sc_box box = sc_grid_node_box(&self->grid, self->batch_level, position);
    sc_box_intersect(&box, &self->result.bounds, &box);
    self->batch = (sc_gatherer){&self->accumulator, self->coarsening, coarse_box_of(self, &box), 0};
    return sc_gather_tiles(ctx, &self->batch, &self->input);
}

static sc_status fill_aggregates(sc_context *ctx, void *state, const sc_box *wanted,
                                 sc_cells *block)
{
    regrid_state *self = state;
    sc_box coarse = coarse_box_of(self, wanted), slots = coarse_box_of(self, &block->box);
    int64_t row[SC_MAX_DIMS];

    if (self->batch.coarse.ndims == 0 || !sc_box_contains(&self->batch.coarse, &coarse))
        SC_TRY(gather_batch(ctx, self, wanted->lower));

    /* Rows lie along the result's last axis. */
    int last = coarse.ndims - 1 - (self->removed_axis == coarse.ndims - 1);
    memcpy(row, coarse.lower, sizeof row);
    do {
        SC_TRY(sc_accumulator_take(
            ctx, &self->accumulator, self->aggregate, sc_box_offset(&self->batch.coarse, row),
            (size_t)sc_box_extent(&coarse, last), block, sc_box_offset(&slots, row)));
    } while (sc_box_advance(&coarse, last, row));
    return SC_OK;
}

static sc_status fill_modes(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    regrid_state *self = state;
    sc_box coarse = coarse_box_of(self, wanted);
    sc_cells view = *block;

    view.box = coarse_box_of(self, &block->box);
    return sc_find_modes(ctx, self->array, &self->coarsening, &coarse, &view);
}

/* Moving scattered cells */

static sc_status move_to_coarse(sc_context *ctx, void *state, sc_indexed_cell cell,
                                sc_cell_list *to)
{
    const regrid_state *self = state;

    for (int axis = 0; axis < self->input.spec.bounds.ndims; axis++)
        cell.position[axis] =
            (int32_t)sc_coarse_index(&self->coarsening, axis, cell.position[axis]);
    if (self->removed_axis != SC_NO_AXIS)
        sc_indexed_cell_remove_axis(&cell, self->removed_axis);
    sc_cell_list_add(ctx, to, &cell);
    return SC_OK;
}

static sc_status merge_aggregates(sc_context *ctx, void *state, const sc_cells *colliding,
                                  sc_cells *cells)
{
    regrid_state *self = state;

    if (!self->is_accumulating)
        open_accumulator(ctx, self, SC_SCATTERED_LEAF_CELLS);
    sc_accumulator_load(ctx, &self->accumulator, colliding);
    for (size_t slot = 0, group = 0; slot < colliding->slots; slot++) {
        sc_poll_at(ctx, slot);
        group += colliding->offsets[slot] != cells->offsets[group];
        sc_accumulate_across(&self->accumulator, group, slot, 1);
    }
    return sc_accumulator_take(ctx, &self->accumulator, self->aggregate, 0, cells->slots, cells, 0);
}

static sc_status merge_modes(sc_context *ctx, void *state, const sc_cells *colliding,
                             sc_cells *cells)
{
    const regrid_state *self = state;
    sc_key_table counts = sc_key_table_open(ctx);

    for (size_t slot = 0, group = 0; group < cells->slots; group++) {
        size_t end = sc_next_position(colliding, slot);

        if (end == slot + 1) {
            sc_cells_put(cells, group, sc_cells_key(colliding, slot++));
            continue;
        }
        for (; slot < end; slot++) {
            sc_poll_at(ctx, slot);
            sc_key_table_add(ctx, &counts, sc_cells_key(colliding, slot), 1);
        }
        sc_cells_put(cells, group, sc_take_mode(ctx, &self->input.spec.format, &counts));
    }
    sc_key_table_close(ctx, &counts);
    return SC_OK;
}

/* The operations */

/* Writes the result and closes the input. `cells` counts the input's, or its largest tile's. */
static sc_status write_result(sc_context *ctx, regrid_state *self, uint64_t cells, sc_bytes *result)
{
    bool is_mode = self->aggregate == SC_AGGREGATE_MODE;
    bool is_count = self->aggregate == SC_AGGREGATE_COUNT;
    uint64_t positions = sc_box_cells(&self->result.bounds);

    /*
     * Filling blocks costs a step for each coarse position. For the mode it costs one for each fine
     * position, so scattered cells are then always moved instead.
     */
    sc_relocation relocation = {positions_under, move_to_coarse,
                                is_mode ? merge_modes : merge_aggregates, .cost = is_mode ? 0 : 1};
    sc_producer producer = {.fill = is_mode ? fill_modes : fill_aggregates,
                            .state = self,
                            .coverage = is_count ? SC_EVERYWHERE : SC_WHERE_ANY,
                            .inputs = {&self->input},
                            .expected_cells = is_count ? positions : SC_MIN(positions, cells),
                            .relocation = &relocation};

    if (!is_mode && self->aggregate != SC_AGGREGATE_MIN && self->aggregate != SC_AGGREGATE_MAX)
        sc_spec_set_computed_format(&self->result,
                                    sc_aggregate_format(self->aggregate, &self->input.spec.format));
    SC_TRY(sc_write(ctx, &self->result, NULL, &producer, result));
    sc_accumulator_close(ctx, &self->accumulator);
    sc_tiles_close(ctx, &self->input);
    return SC_OK;
}

static sc_status run_on_array(sc_context *ctx, regrid_state *self, sc_array *array,
                              sc_bytes *result)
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
    regrid_state self = {
        .aggregate = aggregate, .coarsening = sc_coarsening_uniform(1), .removed_axis = SC_NO_AXIS};

    SC_TRY(sc_array_full_spec(ctx, array, &self.result));
    for (int axis = 0; axis < self.result.bounds.ndims; axis++) {
        SC_TRY(check_factor(ctx, &self.result.bounds, axis, factors[axis], partial));
        self.coarsening.factor[axis] = factors[axis];
    }
    sc_coarsen_spec(ctx, &self.coarsening, &self.result);
    return run_on_array(ctx, &self, array, result);
}

sc_status sc_reduce(sc_context *ctx, sc_array *array, int axis, sc_aggregate aggregate,
                    sc_bytes *result)
{
    regrid_state self = {
        .aggregate = aggregate, .coarsening = sc_coarsening_uniform(1), .removed_axis = axis};

    SC_TRY(sc_array_full_spec(ctx, array, &self.result));
    if (self.result.bounds.ndims == 1) {
        sc_error_record(ctx, SC_BAD_SUBSCRIPT, "cannot reduce an array that has only one axis");
        return sc_hint(ctx, "Use seacow_stats.");
    }
    self.coarsening.start[axis] = self.result.bounds.lower[axis];
    self.coarsening.factor[axis] = sc_box_extent(&self.result.bounds, axis);
    sc_spec_remove_axis(&self.result, axis);
    return run_on_array(ctx, &self, array, result);
}

sc_status sc_cellwise(sc_context *ctx, const sc_array_list *arrays, sc_aggregate aggregate,
                      sc_bytes *result)
{
    regrid_state self = {
        .aggregate = aggregate, .coarsening = sc_coarsening_uniform(1), .removed_axis = SC_NO_AXIS};
    sc_reader *largest;

    SC_TRY(sc_tiles_open_any_coordinates(ctx, &self.input, arrays));
    SC_TRY(sc_tiles_reader(ctx, &self.input, self.input.largest, &largest));
    self.result = self.input.spec;
    return write_result(ctx, &self, largest->array->header.summary.count, result);
}
