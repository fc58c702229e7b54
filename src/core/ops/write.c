/*
 * The two paths from a producer to the writer. Blocks are found by going down the result's tree,
 * past the boxes where the inputs have nothing. Indexed cells are found by walking the inputs.
 */
#include "core/ops/write.h"

enum {
    /* Where this many tiles have cells in one block, they are pasted for many blocks at once. */
    DEEP_STACK_TILES = 5,
    MOST_CELLS_IN_BATCH = 1 << 18,
};

typedef struct write_state {
    const sc_producer *producer;
    sc_relocation relocation; /* zeros if there is none */
    int input_count;
    const sc_spec *spec;
    sc_writer writer;

    /* For blocks. */
    sc_cells block;
    /* the input's cells over one node of the result's tree; no keys until first used */
    sc_cells batch;

    /* For indexed cells. */
    sc_tiles *walked; /* the input that is being walked, */
    uint64_t tile_id; /* and its tile */
    bool walks_several;
    sc_cell_list collisions; /* the cells that may share their position with others */
    sc_spare_cells spare;
} write_state;

/* Says whether the result keeps none, some or all of the input's cells in `box` unchanged. */
static sc_match kept_in(sc_context *ctx, const write_state *self, const sc_box *box)
{
    const sc_producer *producer = self->producer;

    if (producer->edited != NULL)
        return sc_box_holds(box, producer->edited) ? SC_MATCH_SOME : SC_MATCH_ALL;
    if (producer->keeps != NULL)
        return producer->keeps(ctx, producer->state, box);
    return producer->fill != NULL ? SC_MATCH_SOME : SC_MATCH_ALL;
}

static bool find_source(const write_state *self, const sc_box *box, sc_box *source)
{
    *source = *box;
    return self->relocation.source_of == NULL ||
           self->relocation.source_of(self->producer->state, box, source);
}

/* By blocks */

static sc_status may_have_cells(sc_context *ctx, const write_state *self, const sc_box *box,
                                bool *may)
{
    const sc_producer *producer = self->producer;
    bool needs_all = producer->coverage == SC_WHERE_ALL;
    sc_box source;

    *may = (producer->coverage == SC_EVERYWHERE && kept_in(ctx, self, box) != SC_MATCH_NONE) ||
           (producer->edited != NULL && sc_box_holds(box, producer->edited));
    if (*may || kept_in(ctx, self, box) == SC_MATCH_NONE || !find_source(self, box, &source))
        return SC_OK;
    for (int i = 0; i < self->input_count; i++) {
        size_t tiles;
        uint64_t id;

        SC_TRY(sc_tiles_holding(ctx, producer->inputs[i], &source, producer->keys, 1, &tiles, &id));
        *may = tiles > 0;
        if (*may != needs_all)
            break;
    }
    return SC_OK;
}

/*
 * Pastes the input for the largest node that holds `wanted` and fits in a batch. Where many tiles
 * overlap, each is then opened and walked once for the whole node, and not once for each block.
 */
static sc_status paste_batch(sc_context *ctx, write_state *self, const sc_box *wanted)
{
    const sc_grid *grid = sc_writer_grid(&self->writer);
    int level = grid->root_level;
    sc_box box = sc_grid_node_box(grid, level, wanted->lower);

    while (sc_box_cells(&box) > MOST_CELLS_IN_BATCH)
        box = sc_grid_node_box(grid, --level, wanted->lower);
    if (self->batch.keys == NULL)
        self->batch = sc_cells_allocate(ctx, self->spec->format.type, &box);
    sc_box_intersect(&box, &self->spec->bounds, &box);
    sc_cells_reset(&self->batch, &box);
    return sc_tiles_paste(ctx, self->producer->inputs[0], &self->batch);
}

/* Takes the input's cells for a block: as stored bytes if it can, and otherwise into `block`. */
static sc_status keep_block(sc_context *ctx, write_state *self, const sc_box *wanted,
                            sc_cells *block, bool *copied)
{
    sc_tiles *input = self->producer->inputs[0];
    bool in_batch = self->batch.keys != NULL && sc_box_contains(&self->batch.box, wanted);
    sc_reader *reader;
    size_t tiles = 1;
    uint64_t id = 0;

    if (!in_batch && !sc_tiles_is_one_array(input))
        SC_TRY(sc_tiles_holding(ctx, input, wanted, NULL, DEEP_STACK_TILES, &tiles, &id));
    if (tiles == DEEP_STACK_TILES)
        SC_TRY(paste_batch(ctx, self, wanted));
    if (in_batch || tiles == DEEP_STACK_TILES) {
        sc_cells_paste(block, &self->batch);
        return SC_OK;
    }
    if (tiles == 1) {
        SC_TRY(sc_tiles_reader(ctx, input, id, &reader));
        if (sc_format_equal(&sc_array_spec(reader->array)->format, &self->spec->format))
            SC_TRY(sc_writer_copy_block(ctx, &self->writer, reader, wanted->lower,
                                        self->producer->keys, copied));
    }
    return *copied ? SC_OK : sc_tiles_paste(ctx, input, block);
}

static sc_status produce_block(sc_context *ctx, write_state *self, const sc_box *wanted)
{
    const sc_producer *producer = self->producer;
    sc_box box = sc_grid_node_box(sc_writer_grid(&self->writer), 0, wanted->lower);
    sc_cells *block = &self->block;
    bool copied = false;

    if (block->keys == NULL)
        *block = sc_cells_allocate(ctx, self->spec->format.type, &box);
    sc_cells_reset(block, &box);
    SC_TRY(kept_in(ctx, self, wanted) == SC_MATCH_ALL
               ? keep_block(ctx, self, wanted, block, &copied)
               : producer->fill(ctx, producer->state, wanted, block));
    if (copied)
        return SC_OK;
    if (producer->keys != NULL)
        sc_cells_keep_keys(ctx, block, producer->keys);
    if (!sc_box_contains(wanted, &box))
        sc_cells_keep_region(block, wanted);
    return sc_writer_put_block(ctx, &self->writer, block);
}

/* `box` is the part of a node of `level` that lies within the bounds. */
static sc_status produce_node(sc_context *ctx, write_state *self, int level, const sc_box *box)
{
    sc_split split = {0};
    bool may;

    sc_poll(ctx);
    SC_TRY(may_have_cells(ctx, self, box, &may));
    if (!may)
        return SC_OK;

    while (level > 0 && split.axes == 0)
        split = sc_grid_split(sc_writer_grid(&self->writer), level--, box);
    if (split.axes == 0)
        return produce_block(ctx, self, box);
    for (unsigned child = 0; child < 1U << split.axes; child++) {
        sc_box part = *box;

        sc_split_narrow(&split, child, &part);
        SC_TRY(produce_node(ctx, self, level, &part));
    }
    return SC_OK;
}

/* By indexed cells */

/* Whether a cell in `box` may end up at the same position as another. */
static sc_status may_have_collisions(sc_context *ctx, write_state *self, const sc_box *box,
                                     bool *may)
{
    *may = self->walks_several || self->relocation.merge != NULL;
    return *may ? SC_OK : sc_tiles_overlap_in(ctx, self->walked, box, may);
}

/* Skips a node that the result drops, and lists a leaf undecoded if the result keeps it. */
static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    write_state *self = state;
    sc_match kept = kept_in(ctx, self, &node->box);
    sc_reader *reader;
    bool may_collide;

    if (kept == SC_MATCH_NONE)
        *step = SC_STEP_SKIP;
    if (kept != SC_MATCH_ALL || node->level > 0 || !whole)
        return SC_OK;
    SC_TRY(may_have_collisions(ctx, self, &node->box, &may_collide));
    SC_TRY(sc_tiles_reader(ctx, self->walked, self->tile_id, &reader));
    if (!may_collide && sc_layout_of(reader->array)->scattered) {
        sc_cell_list_add_leaf(ctx, &self->writer.cells, &(sc_listed_leaf){*node, self->tile_id});
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

static sc_status move_cells(sc_context *ctx, write_state *self, const sc_cells *cells)
{
    sc_cell_list *to = self->relocation.merge != NULL ? &self->collisions : &self->writer.cells;

    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1))
        SC_TRY(
            self->relocation.move(ctx, self->producer->state, sc_indexed_cell_at(cells, slot), to));
    return SC_OK;
}

/* Lists what the producer gives the positions where `places` has cells. */
static sc_status fill_at(sc_context *ctx, write_state *self, const sc_cells *places,
                         const sc_box *wanted)
{
    sc_cells *cells = sc_spare_cells_like(ctx, &self->spare, self->spec->format.type, places);

    SC_TRY(self->producer->fill(ctx, self->producer->state, wanted, cells));
    sc_mask_intersect(cells->mask, places->mask, cells->slots);
    sc_cell_list_add_cells(ctx, &self->writer.cells, cells);
    return SC_OK;
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    write_state *self = state;
    const int64_t *edited = self->producer->edited;
    sc_box wanted;
    bool may_collide;

    if (self->relocation.move != NULL)
        return move_cells(ctx, self, cells);

    sc_box_intersect(&cells->box, &self->spec->bounds, &wanted);
    SC_TRY(may_have_collisions(ctx, self, &wanted, &may_collide));
    if (edited != NULL && sc_cells_slot(cells, edited) < cells->slots)
        sc_mask_clear(cells->mask, sc_cells_slot(cells, edited));

    sc_match kept = kept_in(ctx, self, &wanted);
    if (kept == SC_MATCH_NONE)
        return SC_OK;
    if (kept == SC_MATCH_SOME && !may_collide)
        return fill_at(ctx, self, cells, &wanted);
    sc_cell_list_add_cells(ctx, may_collide ? &self->collisions : &self->writer.cells, cells);
    return SC_OK;
}

/* The edited position is asked for by itself, because the input may have no cell there. */
static sc_status take_edited_cell(sc_context *ctx, write_state *self)
{
    sc_cells place = {.box = sc_box_of_position(self->spec->bounds.ndims, self->producer->edited),
                      .slots = 1,
                      .mask = &(uint64_t){1}};

    return fill_at(ctx, self, &place, &place.box);
}

/* Makes one cell of the result for each distinct position in `colliding`. */
static sc_status merge_colliding(sc_context *ctx, void *state, sc_cells *colliding)
{
    write_state *self = state;
    const sc_producer *producer = self->producer;
    uint64_t offsets[SC_SCATTERED_LEAF_CELLS];
    sc_cells places = {.box = colliding->box, .offsets = offsets};

    for (size_t slot = 0; slot < colliding->slots; slot = sc_next_position(colliding, slot))
        offsets[places.slots++] = colliding->offsets[slot];

    sc_cells *cells = sc_spare_cells_like(ctx, &self->spare, self->spec->format.type, &places);
    if (self->relocation.merge != NULL)
        SC_TRY(self->relocation.merge(ctx, producer->state, colliding, cells));
    else if (producer->fill != NULL)
        SC_TRY(producer->fill(ctx, producer->state, &colliding->box, cells));
    else
        SC_TRY(sc_tiles_resolve(ctx, self->walked, colliding, cells));
    sc_cell_list_add_cells(ctx, &self->writer.cells, cells);
    return SC_OK;
}

static sc_status open_tile(sc_context *ctx, void *tiles, uint64_t id, sc_array **array)
{
    sc_reader *reader;

    SC_TRY(sc_tiles_reader(ctx, tiles, id, &reader));
    *array = reader->array;
    return SC_OK;
}

/* Walks `count` inputs, which between them have a cell wherever the result has. */
static sc_status produce_indexed_cells(sc_context *ctx, write_state *self, sc_tiles *const *inputs,
                                       int count)
{
    sc_query query = {.filters = {sc_key_filter(self->producer->keys)},
                      .always_prune_by_region = true};
    sc_visitor visitor = {.node = take_node, .cells = take_cells, .state = self};

    if (!find_source(self, &self->spec->bounds, &query.region))
        return SC_OK;
    self->walks_several = count > 1;
    self->collisions = sc_cell_list_open(self->spec->bounds.ndims, ctx->spill);
    self->writer.arrays = (sc_leaf_arrays){open_tile, inputs[0]};
    for (int i = 0; i < count; i++) {
        self->walked = inputs[i];
        SC_TRY(sc_tiles_visit(ctx, inputs[i], &query, &visitor, &self->tile_id));
    }
    if (self->producer->edited != NULL)
        SC_TRY(take_edited_cell(ctx, self));

    SC_TRY(
        sc_cut(ctx, &self->collisions,
               &(sc_cutter){.grid = sc_writer_grid(&self->writer),
                            .type = self->relocation.moves_wide_keys ? SC_UINT64
                                                                     : inputs[0]->spec.format.type,
                            .allows_repeats = true,
                            .take = merge_colliding,
                            .state = self}));
    sc_cell_list_release(ctx, &self->collisions);
    return SC_OK;
}

/* Choosing the path */

static bool suits_indexed_cells(const write_state *self, const sc_input_counts *input_counts)
{
    double cells = (double)input_counts->scattered_cells + (double)input_counts->dense_cells;

    return sc_inputs_suit_indexed_cells(input_counts) &&
           cells * self->relocation.cost < (double)sc_box_cells(&self->spec->bounds);
}

static sc_status produce(sc_context *ctx, write_state *self)
{
    const sc_producer *producer = self->producer;
    sc_input_counts all = {0};
    sc_tiles *sparsest = NULL;

    for (int i = 0; i < self->input_count; i++) {
        const sc_input_counts *input_counts = &producer->inputs[i]->input_counts;

        if (suits_indexed_cells(self, input_counts) &&
            (sparsest == NULL ||
             input_counts->scattered_cells < sparsest->input_counts.scattered_cells))
            sparsest = producer->inputs[i];
        sc_input_counts_merge(&all, input_counts);
    }

    /* The result has cells only where every input has, so walking any one finds them all. */
    if (producer->coverage == SC_WHERE_ALL && sparsest != NULL)
        return produce_indexed_cells(ctx, self, &sparsest, 1);
    if (producer->coverage == SC_WHERE_ANY && suits_indexed_cells(self, &all))
        return produce_indexed_cells(ctx, self, producer->inputs, self->input_count);
    return produce_node(ctx, self, sc_writer_grid(&self->writer)->root_level, &self->spec->bounds);
}

sc_status sc_write(sc_context *ctx, const sc_spec *spec, sc_array *model,
                   const sc_producer *producer, sc_bytes *result)
{
    write_state self = {.producer = producer, .spec = spec};
    sc_cell_edit edit = {producer->edited != NULL ? model : NULL, producer->edited};

    if (producer->relocation != NULL)
        self.relocation = *producer->relocation;
    while (self.input_count < SC_MAX_INPUTS && producer->inputs[self.input_count] != NULL)
        self.input_count++;

    SC_TRY(sc_writer_open(ctx, &self.writer, spec, model));
    SC_TRY(sc_writer_expect(ctx, &self.writer, producer->expected_cells));
    SC_TRY(produce(ctx, &self));
    sc_cells_release(ctx, &self.block);
    sc_cells_release(ctx, &self.batch);
    sc_spare_cells_release(ctx, &self.spare);
    return sc_writer_finish(ctx, &self.writer, &edit, result);
}
