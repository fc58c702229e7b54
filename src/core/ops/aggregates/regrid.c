/*
 * Each cell of the result aggregates one regrid box of the input. The result's blocks are
 * accumulated a batch at a time, where a batch is a node of the result's tree. That way a tile is
 * opened once for many blocks, and an input block that lies under several of them is decoded once.
 * Order statistics need all of a box's cells at once, and columns.c chooses their batches.
 */
#include "core/ops/aggregates/aggregate.h"

#include <inttypes.h>

#include "core/ops/aggregates/columns.h"
#include "core/ops/aggregates/partial.h"
#include "core/ops/write.h"

enum {
    MOST_POSITIONS_IN_BATCH = 1 << 16,
};

typedef struct regrid_state {
    sc_op op;
    sc_coarsening coarsening;
    int removed_axis; /* the coarse grid has it, with length 1, but the result does not */
    sc_spec result;
    sc_tiles input;
    sc_plane_writer *planes; /* for a partial result */

    /* The op decides which of the three is used. */
    sc_accumulator accumulator;
    sc_along along;
    sc_columns columns;

    bool has_groups; /* the accumulator or `along` is open */
    sc_grid grid;
    int batch_level;
    sc_box batch; /* coarse positions; it has no axes until the first batch is gathered */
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

static void open_groups(sc_context *ctx, regrid_state *self, size_t groups)
{
    if (sc_op_needs_axis(self->op))
        self->along =
            sc_along_open(ctx, self->op.aggregate, &self->input.spec, self->removed_axis, groups);
    else
        self->accumulator =
            sc_accumulator_open(ctx, &self->input.spec.format, 1U << self->op.aggregate, groups);
    self->has_groups = true;
}

/* Puts the results of the groups of `wanted` into `cells`. Groups are row-major over `all`. */
static sc_status take_groups(sc_context *ctx, regrid_state *self, const sc_box *all,
                             const sc_box *wanted, const sc_box *slots, sc_cells *cells)
{
    /* Rows lie along the result's last axis. */
    int last = wanted->ndims - 1 - (wanted->ndims > 1 && self->removed_axis == wanted->ndims - 1);
    size_t length = (size_t)sc_box_extent(wanted, last);
    int64_t row[SC_MAX_DIMS];

    if (self->planes != NULL)
        sc_plane_writer_start(ctx, self->planes, cells);
    memcpy(row, wanted->lower, sizeof row);
    do {
        size_t group = sc_box_offset(all, row), slot = sc_box_offset(slots, row);

        if (self->planes != NULL)
            SC_TRY(sc_plane_writer_take(ctx, self->planes, &self->accumulator, &self->along, group,
                                        length, slot));
        else if (sc_op_needs_axis(self->op))
            SC_TRY(sc_along_take(ctx, &self->along, group, length, cells, slot));
        else
            SC_TRY(sc_accumulator_take(ctx, &self->accumulator, self->op.aggregate, group, length,
                                       cells, slot));
    } while (sc_box_advance(wanted, last, row));
    return self->planes != NULL ? sc_plane_writer_flush(ctx, self->planes) : SC_OK;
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
    if (!self->has_groups)
        open_groups(ctx, self, plan_batches(self));

    sc_box box = sc_grid_node_box(&self->grid, self->batch_level, position);
    sc_box_intersect(&box, &self->result.bounds, &box);
    self->batch = coarse_box_of(self, &box);
    if (sc_op_needs_axis(self->op))
        return sc_along_gather(ctx, &self->along, &self->input, &self->coarsening, &self->batch);
    return sc_gather_tiles(
        ctx, &(sc_gatherer){&self->accumulator, self->coarsening, self->batch, 0}, &self->input);
}

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    regrid_state *self = state;
    sc_box coarse = coarse_box_of(self, wanted);
    sc_cells view = *block;

    view.box = coarse_box_of(self, &block->box);
    if (sc_op_is_order_statistic(self->op))
        return sc_columns_find(ctx, &self->columns, &coarse, &view);
    if (self->batch.ndims == 0 || !sc_box_contains(&self->batch, &coarse))
        SC_TRY(gather_batch(ctx, self, wanted->lower));
    return take_groups(ctx, self, &self->batch, &coarse, &view.box, block);
}

/* Moving scattered cells */

/* For an op that needs the axis, a cell is listed twice: with its key, and then with its index. */
static sc_status move_to_coarse(sc_context *ctx, void *state, sc_indexed_cell cell,
                                sc_cell_list *to)
{
    const regrid_state *self = state;
    sc_indexed_cell moved = cell;

    for (int axis = 0; axis < self->input.spec.bounds.ndims; axis++)
        moved.position[axis] =
            (int32_t)sc_coarse_index(&self->coarsening, axis, cell.position[axis]);
    if (self->removed_axis != SC_NO_AXIS)
        sc_indexed_cell_remove_axis(&moved, self->removed_axis);
    sc_cell_list_add(ctx, to, &moved);
    if (sc_op_needs_axis(self->op)) {
        moved.key = (uint32_t)cell.position[self->removed_axis];
        sc_cell_list_add(ctx, to, &moved);
    }
    return SC_OK;
}

static sc_status merge_moved(sc_context *ctx, void *state, const sc_cells *colliding,
                             sc_cells *cells)
{
    regrid_state *self = state;
    bool has_indexes = sc_op_needs_axis(self->op);
    sc_box groups = {.ndims = 1, .upper = {(int64_t)cells->slots - 1}};

    if (sc_op_is_order_statistic(self->op)) {
        sc_columns_merge(ctx, &self->columns, colliding, cells);
        return SC_OK;
    }
    if (!self->has_groups)
        open_groups(ctx, self, SC_SCATTERED_LEAF_CELLS);
    if (!has_indexes)
        sc_accumulator_load(ctx, &self->accumulator, colliding);
    for (size_t slot = 0, group = 0; slot < colliding->slots; slot += 1 + has_indexes) {
        sc_poll_at(ctx, slot | 1);
        group += colliding->offsets[slot] != cells->offsets[group];
        if (has_indexes)
            SC_TRY(sc_along_add_cell(ctx, &self->along, group,
                                     (int32_t)sc_cells_key(colliding, slot + 1),
                                     sc_cells_key(colliding, slot)));
        else
            sc_accumulate_across(&self->accumulator, group, slot, 1);
    }
    return take_groups(ctx, self, &groups, &groups, &groups, cells);
}

/* The operations */

/* Writes the result and closes the input. */
static sc_status write_result(sc_context *ctx, regrid_state *self, uint64_t expected_cells,
                              sc_bytes *result)
{
    bool counts_everywhere = self->op.aggregate == SC_AGGREGATE_COUNT && self->planes == NULL;
    uint64_t positions = sc_box_cells(&self->result.bounds);

    /*
     * Filling blocks costs a step for each coarse position. For an order statistic it takes room
     * for each fine position, so scattered cells are then always moved instead.
     */
    sc_relocation relocation = {positions_under, move_to_coarse, merge_moved,
                                .cost = sc_op_is_order_statistic(self->op) ? 0 : 1,
                                .moves_wide_keys = sc_op_needs_axis(self->op)};
    sc_producer producer = {.fill = fill_block,
                            .state = self,
                            .coverage = counts_everywhere ? SC_EVERYWHERE : SC_WHERE_ANY,
                            .inputs = {&self->input},
                            .expected_cells =
                                counts_everywhere ? positions : SC_MIN(positions, expected_cells),
                            .relocation = &relocation};

    self->columns = (sc_columns){.op = self->op,
                                 .tiles = &self->input,
                                 .coarsening = self->coarsening,
                                 .takes_every_tile = !self->input.visits_once &&
                                                     !sc_tiles_is_one_array(&self->input)};
    SC_TRY(sc_write(ctx, &self->result, NULL, &producer, result));
    sc_accumulator_close(ctx, &self->accumulator);
    sc_along_close(ctx, &self->along);
    sc_columns_close(ctx, &self->columns);
    sc_tiles_close(ctx, &self->input);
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

sc_status sc_regrid(sc_context *ctx, sc_array *array, const int64_t *factors, sc_op op,
                    bool partial, sc_bytes *result)
{
    regrid_state self = {
        .op = op, .coarsening = sc_coarsening_uniform(1), .removed_axis = SC_NO_AXIS};

    SC_TRY(sc_array_full_spec(ctx, array, &self.result));
    for (int axis = 0; axis < self.result.bounds.ndims; axis++) {
        SC_TRY(check_factor(ctx, &self.result.bounds, axis, factors[axis], partial));
        self.coarsening.factor[axis] = factors[axis];
    }
    sc_coarsen_spec(ctx, &self.coarsening, &self.result);
    sc_reduce_spec(ctx, (sc_reduction){op, SC_NO_AXIS}, &self.result);
    SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
    return write_result(ctx, &self, array->header.summary.count, result);
}

/* Completes a state whose input is open. */
static void plan_reduction(sc_context *ctx, regrid_state *self, sc_reduction reduction)
{
    const sc_box *bounds = &self->input.spec.bounds;

    self->op = reduction.op;
    self->removed_axis = reduction.axis;
    self->coarsening = sc_coarsening_uniform(1);
    if (reduction.axis != SC_NO_AXIS) {
        self->coarsening.start[reduction.axis] = bounds->lower[reduction.axis];
        self->coarsening.factor[reduction.axis] = sc_box_extent(bounds, reduction.axis);
    }
    self->result = self->input.spec;
    sc_reduce_spec(ctx, reduction, &self->result);
}

sc_status sc_reduce(sc_context *ctx, sc_array *array, sc_reduction reduction, sc_bytes *result)
{
    regrid_state self = {0};

    SC_TRY(sc_reduction_check(ctx, reduction, sc_array_spec(array)->bounds.ndims));
    SC_TRY(sc_array_load_axes(ctx, array));
    SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
    plan_reduction(ctx, &self, reduction);
    return write_result(ctx, &self, array->header.summary.count, result);
}

/* The fewest cells that the result can have, judging by the largest tile. */
static sc_status count_least_cells(sc_context *ctx, regrid_state *self, uint64_t *cells)
{
    sc_reader *largest;

    SC_TRY(sc_tiles_reader(ctx, &self->input, self->input.largest, &largest));
    *cells = largest->array->header.summary.count;
    if (self->removed_axis != SC_NO_AXIS)
        *cells /=
            (uint64_t)sc_box_extent(&sc_array_spec(largest->array)->bounds, self->removed_axis);
    return SC_OK;
}

sc_status sc_reduce_tiles(sc_context *ctx, const sc_array_list *tiles, sc_reduction reduction,
                          sc_bytes *result)
{
    regrid_state self = {0};
    uint64_t cells;

    SC_TRY(sc_reduction_open_tiles(ctx, reduction, tiles, &self.input));
    plan_reduction(ctx, &self, reduction);
    SC_TRY(count_least_cells(ctx, &self, &cells));

    sc_status status = write_result(ctx, &self, cells, result);
    return self.input.disagree ? sc_hint(ctx, "Choose one variable or band with WHERE, or group "
                                              "by it.")
                               : status;
}

sc_status sc_reduce_partly(sc_context *ctx, const sc_array_list *tiles, sc_reduction reduction,
                           sc_bytes *pieces)
{
    regrid_state self = {.planes = sc_allocate(ctx, sizeof *self.planes)};
    uint64_t cells;

    SC_TRY(sc_reduction_open_tiles(ctx, reduction, tiles, &self.input));
    plan_reduction(ctx, &self, reduction);
    SC_TRY(count_least_cells(ctx, &self, &cells));

    sc_spec spec = self.input.spec;
    SC_TRY(sc_plane_writer_open(ctx, self.planes, reduction.op.aggregate, &spec.format,
                                &self.result.bounds));
    self.result = self.planes->first;
    SC_TRY(write_result(ctx, &self, cells, &pieces[SC_FIRST_PLANE]));
    SC_TRY(sc_plane_writer_finish(ctx, self.planes, tiles, &spec, reduction.axis, pieces));
    sc_release(ctx, self.planes);
    return SC_OK;
}
