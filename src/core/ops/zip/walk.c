/*
 * There is a pass for each driver. A driver with fewer axes gives a piece for each leaf and each
 * position on the leading axes. If every position is a row, a last pass has no driver, and gives a
 * piece for each block of the region.
 *
 * The driver's leaves wait in a queue, beside the other arrays' leaves at the same places, so that
 * an array which has to be decoded can be fetched in long reads.
 */
#include "core/ops/zip/walk.h"

#include "core/ops/scan/rows.h"
#include "core/ops/tiles/broadcast.h"
#include "core/store/probe.h"

enum {
    ROW_PIECE_SLOTS = 4096,
    MOST_QUEUED_LEAVES = 64,
};

/* What one array has at a leaf of the driver. */
typedef struct queued {
    sc_node leaf; /* all zeros if no one leaf has those cells */
    sc_box_contents contents;
} queued;

typedef struct sc_zip_member {
    sc_array *array; /* NULL if it has no cells */
    bool is_read;    /* the program or the caller wants its values */
    int pass;        /* in which it drives */
    sc_box region;   /* the walk's, on the array's own axes */

    sc_probe probe;
    sc_box_contents contents; /* of the walk's box; only if it is read, or has driven */
    queued *queue;
    size_t queue_capacity;

    const sc_cells *cells; /* in the slots of the current piece; NULL if it has none there */
    bool is_loaded;
    sc_leaf_buffer decoded;
    sc_reader reader;
    sc_spare_cells room;
    sc_spare_cells pasted;
} member;

static const sc_program no_program;

static int rank_of(const member *array)
{
    return sc_array_spec(array->array)->bounds.ndims;
}

/* NULL in the last pass. */
static member *driver_of(const sc_zip_walk *self)
{
    return self->pass < self->drivers ? &self->members[self->order[self->pass]] : NULL;
}

static const sc_node *driver_leaf(const sc_zip_walk *self)
{
    return &driver_of(self)->queue[self->queue_next - 1].leaf;
}

/* The selection's keys, if they bear on this pass. */
static const sc_key_set *driver_keys(const sc_zip_walk *self)
{
    return driver_of(self) == self->members ? self->query.selection.keys : NULL;
}

/* Judging a box */

static sc_status look(sc_context *ctx, const sc_zip_walk *self, member *array)
{
    if (rank_of(array) == self->box.ndims)
        return sc_probe_look(ctx, &array->probe, &self->box, &array->contents);

    sc_box own = sc_box_last_axes(&self->box, rank_of(array));
    SC_TRY(sc_probe_look(ctx, &array->probe, &own, &array->contents));
    array->contents.exact = false;
    return SC_OK;
}

static sc_status find_intervals(sc_context *ctx, sc_zip_walk *self, const sc_node *node)
{
    for (int i = 0; i < self->query.array_count; i++) {
        member *array = &self->members[i];
        sc_interval *interval = &self->array_intervals[i];

        if (!array->is_read || array->array == NULL || array->pass < self->pass) {
            *interval = (sc_interval){.null = true};
        } else if (array->pass == self->pass) {
            *interval = sc_interval_of_summary(&self->formats[i], &node->summary);
        } else {
            SC_TRY(look(ctx, self, array));
            *interval = sc_interval_of_summary(&self->formats[i], &array->contents.summary);
            interval->null = !array->contents.full;
        }
    }
    sc_evaluate_intervals(ctx, self->query.program, &self->evaluator, &self->box,
                          self->array_intervals, self->intervals);
    return SC_OK;
}

/* A condition that no row meets rules the box out, unless an earlier one may fail in it. */
static sc_match match_conditions(const sc_zip_walk *self, bool *may_fail)
{
    sc_match match = SC_MATCH_ALL;

    for (int i = 0; i < self->query.condition_count && match != SC_MATCH_NONE; i++) {
        const sc_interval *condition = &self->intervals[self->query.conditions[i]];
        sc_match own = sc_interval_match(condition);

        *may_fail = condition->fails;
        if (condition->fails)
            return SC_MATCH_SOME;
        match = SC_MIN(match, own);
    }
    return match;
}

static sc_status match_selection(sc_context *ctx, const sc_zip_walk *self, const sc_node *node,
                                 sc_match *match)
{
    const sc_filter *filter = &self->index_filter;

    *match = SC_MATCH_ALL;
    if (filter->match != NULL)
        SC_TRY(filter->match(ctx, filter->state, NULL, &(sc_node){.box = self->box}, match));
    if (driver_keys(self) != NULL) {
        sc_match keys = sc_summary_match(self->formats[0].type, &node->summary, driver_keys(self));

        *match = SC_MIN(*match, keys);
    }
    return SC_OK;
}

/* The positions where an earlier driver has a cell have had their turn. */
static sc_status match_earlier_drivers(sc_context *ctx, sc_zip_walk *self, sc_match *match)
{
    for (int pass = 0; pass < self->pass && *match != SC_MATCH_NONE; pass++) {
        member *array = &self->members[self->order[pass]];

        SC_TRY(look(ctx, self, array));
        if (array->contents.summary.count > 0)
            *match = array->contents.full ? SC_MATCH_NONE : SC_MATCH_SOME;
    }
    return SC_OK;
}

/* The positions in `box` that a node of the driver stands for, or 0 if that cannot be told. */
static uint64_t count_positions(const sc_zip_walk *self, const sc_node *node, const sc_box *box)
{
    if (node == NULL || node->summary.count == sc_box_cells(&node->box))
        return sc_box_cells(&self->box);
    if (!sc_box_contains(&self->region, box))
        return 0;
    return node->summary.count * (sc_box_cells(box) / sc_box_cells(&node->box));
}

/* Decides what to do with the rows of a node of the driver that lie in `box`. */
static sc_status judge(sc_context *ctx, sc_zip_walk *self, const sc_node *node, const sc_box *box,
                       sc_walk_step *step)
{
    sc_match match;

    *step = SC_STEP_DESCEND;
    if (!ctx->pruning)
        return SC_OK;

    *step = SC_STEP_SKIP;
    if (!sc_box_intersect(box, &self->region, &self->box))
        return SC_OK;
    SC_TRY(match_selection(ctx, self, node, &match));
    if (match == SC_MATCH_NONE)
        return SC_OK;
    SC_TRY(find_intervals(ctx, self, node));

    bool may_fail = false;
    sc_match conditions = match_conditions(self, &may_fail);
    match = SC_MIN(match, conditions);
    SC_TRY(match_earlier_drivers(ctx, self, &match));
    if (match == SC_MATCH_NONE)
        return SC_OK;

    *step = SC_STEP_DESCEND;
    self->rows = match == SC_MATCH_ALL ? count_positions(self, node, box) : 0;
    if (node != NULL && self->rows > 0)
        driver_of(self)->contents =
            (sc_box_contents){node->summary, .exact = self->rows == node->summary.count &&
                                                      sc_box_equal(box, &self->box)};
    if (self->needs.node != NULL && !may_fail)
        self->needs.node(ctx, self->needs.state, self->rows, step);
    return SC_OK;
}

const sc_summary *sc_zip_walk_summary(const sc_zip_walk *walk, int array)
{
    const member *own = &walk->members[array];

    if (own->array == NULL || own->pass < walk->pass || !own->contents.exact)
        return NULL;
    return own->pass == walk->pass || walk->rows == sc_box_cells(&walk->box)
               ? &own->contents.summary
               : NULL;
}

static bool queue_is_full(const sc_zip_walk *self)
{
    return self->queue_size == MOST_QUEUED_LEAVES || self->queued_bytes >= SC_MERGED_READ_BYTES;
}

/* Queues the leaf that has just been judged, with what was found out about it. */
static void enqueue(sc_context *ctx, sc_zip_walk *self, const sc_node *leaf)
{
    size_t place = self->queue_size++, steps = self->query.program->count;

    for (int pass = 0; pass < self->drivers; pass++) {
        member *array = &self->members[self->order[pass]];
        bool was_probed = ctx->pruning && (array->is_read || pass < self->pass);
        const sc_node *own = pass == self->pass ? leaf : was_probed ? array->contents.leaf : NULL;

        array->queue =
            sc_reserve(ctx, array->queue, &array->queue_capacity, place + 1, sizeof *array->queue);
        array->queue[place] = (queued){.contents = array->contents};
        if (own != NULL)
            array->queue[place].leaf = *own;
    }
    self->queued_intervals =
        sc_reserve(ctx, self->queued_intervals, &self->queued_interval_capacity,
                   (place + 1) * steps + 1, sizeof(sc_interval));
    memcpy(self->queued_intervals + place * steps, self->intervals, steps * sizeof(sc_interval));
    self->queued_bytes += leaf->spans[SC_SECTION_BODY].size;
}

/* Makes the next leaf the current one, as it was when it was judged. */
static void dequeue(sc_zip_walk *self)
{
    size_t place = self->queue_next++, steps = self->query.program->count;

    for (int pass = 0; pass < self->drivers; pass++) {
        member *array = &self->members[self->order[pass]];
        const queued *own = &array->queue[place];

        array->contents = own->contents;
        array->contents.leaf = own->leaf.summary.count > 0 ? &own->leaf : NULL;
    }
    memcpy(self->intervals, self->queued_intervals + place * steps, steps * sizeof(sc_interval));
    memcpy(self->next, self->region.lower, sizeof self->next);
    self->has_leaf = true;
    driver_of(self)->is_loaded = false;
}

static sc_status visit_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                            sc_walk_step *step)
{
    sc_zip_walk *self = state;
    sc_box box = sc_box_broadcast(&node->box, &self->region);

    SC_TRY(judge(ctx, self, node, &box, step));
    if (*step == SC_STEP_SUMMARIZED) {
        self->counts->summarized += node->blocks;
        sc_cursor_pause(&self->cursor);
    } else if (*step == SC_STEP_DESCEND &&
               (node->level == 0 ||
                (!self->by_bins && sc_is_segment(sc_layout_of(self->cursor.array), node)))) {
        /* The walk takes the leaf from the cursor, because it may never need decoding. */
        enqueue(ctx, self, node);
        self->counts->summarized += node->blocks;
        *step = SC_STEP_SUMMARIZED;
        if (queue_is_full(self))
            sc_cursor_pause(&self->cursor);
    }
    return SC_OK;
}

/* Pieces */

/* A leaf that was kept from an earlier walk comes cut to the region. */
static sc_status read_leaf(sc_context *ctx, const sc_zip_walk *self, member *array,
                           const sc_node *leaf)
{
    array->cells = &array->decoded.cells;
    if (sc_leaf_recall(ctx, &array->decoded, array->array, leaf, &array->region)) {
        self->counts->reused += leaf->blocks;
        return SC_OK;
    }
    if (driver_of(self) != NULL)
        SC_TRY(sc_leaf_read_ahead(ctx, array->array, &array->queue[self->queue_next - 1].leaf,
                                  self->queue_size - self->queue_next, sizeof *array->queue,
                                  self->reads_positions));
    self->counts->decoded += leaf->blocks;
    return sc_leaf_decode(ctx, &array->decoded, array->array, leaf, self->reads_positions);
}

static sc_status load_driver(sc_context *ctx, sc_zip_walk *self, member *driver)
{
    self->counts->summarized -= driver_leaf(self)->blocks;
    return read_leaf(ctx, self, driver, driver_leaf(self));
}

static bool fits_slots(const sc_zip_walk *self, const sc_box *box)
{
    return self->slots.offsets == NULL && sc_box_equal(box, &self->slots.box);
}

/* Whether to read the leaf of an array that does not drive, instead of using its reader's cache. */
static bool reads_leaf_itself(const sc_zip_walk *self, const member *array, const sc_node *leaf)
{
    if (leaf == NULL || rank_of(array) < self->region.ndims)
        return false;

    sc_box block = sc_grid_node_box(&array->array->header.grid, 0, leaf->box.lower);
    return array->array->kept_leaves != NULL ||
           (!sc_layout_of(array->array)->indexed_leaves && fits_slots(self, &block));
}

static sc_status load_follower(sc_context *ctx, sc_zip_walk *self, member *array)
{
    const sc_cells *leaf = &array->decoded.cells;

    array->cells = NULL;
    if (array->array == NULL || (ctx->pruning && array->contents.summary.count == 0))
        return SC_OK;

    bool has_leaf = ctx->pruning && reads_leaf_itself(self, array, array->contents.leaf);
    if (has_leaf) {
        SC_TRY(read_leaf(ctx, self, array, array->contents.leaf));
        if (leaf->offsets == NULL && fits_slots(self, &leaf->box))
            return SC_OK;
    }

    sc_cell_type type = sc_array_spec(array->array)->format.type;
    array->cells = sc_spare_cells_like(ctx, &array->pasted, type, &self->slots);
    if (has_leaf) {
        sc_cells_paste(&array->pasted.cells, leaf);
        return SC_OK;
    }
    self->counts->decoded++;
    return sc_broadcast_paste(ctx, &array->room, &array->reader, &array->pasted.cells);
}

static sc_status load(sc_context *ctx, sc_zip_walk *self, member *array)
{
    if (!array->is_loaded)
        SC_TRY(array == driver_of(self) ? load_driver(ctx, self, array)
                                        : load_follower(ctx, self, array));
    array->is_loaded = true;
    return SC_OK;
}

static sc_status give_cells(sc_context *ctx, void *state, int array, const sc_cells **cells)
{
    sc_zip_walk *self = state;

    SC_TRY(load(ctx, self, &self->members[array]));
    *cells = self->members[array].cells;
    return SC_OK;
}

static void lay_slots(sc_context *ctx, sc_zip_walk *self, const sc_box *box, size_t slots,
                      const uint64_t *offsets)
{
    size_t words = sc_mask_words(slots);

    self->slots.mask =
        sc_reserve(ctx, self->slots.mask, &self->mask_capacity, 2 * words, sizeof(uint64_t));
    self->slots =
        (sc_cells){.box = *box, .slots = slots, .mask = self->slots.mask, .offsets = offsets};
    self->undecided = self->slots.mask + words;
    sc_mask_clear_all(self->undecided, slots);
    self->has_undecided = false;
}

/* Lays the slots over the driver's cells. A block without NULLs need not be decoded for that. */
static sc_status lay_over_leaf(sc_context *ctx, sc_zip_walk *self, member *driver,
                               const sc_box *box)
{
    const sc_node *leaf = driver_leaf(self);

    if (ctx->pruning && !sc_layout_of(driver->array)->indexed_leaves && driver_keys(self) == NULL &&
        driver->array->kept_leaves == NULL && leaf->summary.count == sc_box_cells(&leaf->box)) {
        sc_box block = sc_grid_node_box(&driver->array->header.grid, 0, leaf->box.lower);

        block = sc_box_broadcast(&block, box);
        lay_slots(ctx, self, &block, sc_box_cells(&block), NULL);
        sc_mask_set_all(self->slots.mask, self->slots.slots);
        if (self->slots.slots != leaf->summary.count)
            sc_cells_keep_region(&self->slots, box);
        return SC_OK;
    }

    SC_TRY(load(ctx, self, driver));

    sc_cells cells = *driver->cells;
    if (cells.box.ndims > 0)
        cells.box = sc_box_broadcast(&cells.box, box);
    lay_slots(ctx, self, &cells.box, cells.slots, cells.offsets);
    sc_mask_copy(self->slots.mask, cells.mask, cells.slots);
    cells.mask = self->slots.mask;
    if (driver_keys(self) != NULL)
        sc_cells_keep_keys(ctx, &cells, driver_keys(self));
    return SC_OK;
}

static sc_status apply_selection(sc_context *ctx, sc_zip_walk *self, const sc_box *box)
{
    sc_cells *slots = &self->slots;

    if (!sc_box_contains(&self->region, box))
        sc_cells_keep_region(slots, &self->region);
    if (self->index_filter.mask != NULL)
        SC_TRY(self->index_filter.mask(ctx, self->index_filter.state, slots));
    for (int pass = 0; pass < self->pass; pass++) {
        member *earlier = &self->members[self->order[pass]];

        if (!sc_mask_is_empty(slots->mask, slots->slots))
            SC_TRY(load(ctx, self, earlier));
        if (earlier->is_loaded && earlier->cells != NULL)
            sc_mask_subtract(slots->mask, earlier->cells->mask, slots->slots);
        earlier->cells = NULL;
        earlier->is_loaded = true;
    }
    return SC_OK;
}

void sc_zip_walk_set_aside(sc_zip_walk *walk, const uint64_t *failed, const uint64_t *among)
{
    uint64_t *wanted = walk->evaluator.wanted, any = 0;
    uint64_t *undecided = walk->undecided + (wanted - walk->slots.mask);

    for (size_t word = 0, words = walk->evaluator.words; word < words; word++) {
        uint64_t lanes = failed[word] & among[word] & wanted[word];

        undecided[word] |= lanes;
        wanted[word] ^= lanes;
        any |= lanes;
    }
    walk->has_undecided |= any != 0;
}

static sc_status apply_conditions(sc_context *ctx, sc_zip_walk *self)
{
    sc_evaluator *evaluator = &self->evaluator;
    uint64_t left = UINT64_MAX, *wanted = evaluator->wanted;

    for (int i = 0; i < self->query.condition_count && left != 0; i++) {
        int step = self->query.conditions[i];
        const sc_vector *condition;

        if (ctx->pruning && sc_interval_match(&self->intervals[step]) == SC_MATCH_ALL)
            continue;
        SC_TRY(sc_evaluate_truth(ctx, evaluator, step, &condition));
        if (!ctx->pruning || self->intervals[step].fails)
            sc_zip_walk_set_aside(self, condition->failed, wanted);
        left = 0;
        for (size_t word = 0, words = evaluator->words; word < words; word++) {
            wanted[word] &= condition->valid[word] & condition->truth[word];
            left |= wanted[word];
        }
    }
    return SC_OK;
}

/* The last pass cuts the region along the blocks of an array that has all the axes, if any has. */
static sc_box take_block(sc_zip_walk *self)
{
    const sc_box *region = &self->region;
    sc_box box = sc_box_of_position(region->ndims, self->next);

    box.upper[box.ndims - 1] += ROW_PIECE_SLOTS - 1;
    for (int pass = self->drivers - 1; pass >= 0; pass--) {
        const member *array = &self->members[self->order[pass]];

        if (rank_of(array) == region->ndims)
            box = sc_grid_node_box(&array->array->header.grid, 0, self->next);
    }
    sc_box_intersect(&box, region, &box);
    self->has_leaf = sc_step_past_block(&box, region, self->next);
    return box;
}

static sc_box take_leading_position(sc_zip_walk *self, const member *driver)
{
    const sc_box *region = &self->region;
    sc_box position = sc_box_of_position(region->ndims, self->next);

    self->has_leaf = sc_box_advance(region, region->ndims - rank_of(driver), self->next);
    return sc_box_broadcast(&driver_leaf(self)->box, &position);
}

static sc_status load_piece(sc_context *ctx, sc_zip_walk *self)
{
    member *driver = driver_of(self);
    sc_box box = driver != NULL ? take_leading_position(self, driver) : take_block(self);
    sc_walk_step step = SC_STEP_DESCEND;

    sc_poll(ctx);
    if (driver == NULL || rank_of(driver) < box.ndims)
        SC_TRY(judge(ctx, self, driver != NULL ? driver_leaf(self) : NULL, &box, &step));
    if (step != SC_STEP_DESCEND)
        return SC_OK;

    if (ctx->pruning)
        sc_assume_branches(&self->evaluator, self->intervals);
    for (int i = 0; i < self->query.array_count; i++)
        self->members[i].is_loaded &= driver != NULL && i == self->order[self->pass];
    if (driver != NULL) {
        SC_TRY(lay_over_leaf(ctx, self, driver, &box));
    } else {
        lay_slots(ctx, self, &box, sc_box_cells(&box), NULL);
        sc_mask_set_all(self->slots.mask, self->slots.slots);
    }
    SC_TRY(apply_selection(ctx, self, &box));
    for (size_t word = 0; self->query.condition_count > 0 &&
                          sc_evaluator_seek(ctx, &self->evaluator, &self->slots, &word);
         word += self->evaluator.words)
        SC_TRY(apply_conditions(ctx, self));
    return SC_OK;
}

/* Passes */

static bool has_no_nulls(const member *array)
{
    const sc_header *header = &array->array->header;

    return header->summary.count == sc_box_cells(&header->spec.bounds);
}

static sc_status start_last_pass(sc_context *ctx, sc_zip_walk *self)
{
    sc_walk_step step;

    SC_TRY(judge(ctx, self, NULL, &self->region, &step));
    self->has_leaf = step == SC_STEP_DESCEND;
    memcpy(self->next, self->region.lower, sizeof self->next);
    return SC_OK;
}

static sc_status start_next_pass(sc_context *ctx, sc_zip_walk *self)
{
    const sc_selection *selection = &self->query.selection;
    const member *previous = self->pass >= 0 ? driver_of(self) : NULL;

    /* With keys, the first array drives first, and the other rows are NULL in it. */
    self->finished = self->pass + 1 >= self->drivers + selection->nulls ||
                     (previous != NULL && ctx->pruning && has_no_nulls(previous)) ||
                     (selection->keys != NULL && !selection->nulls &&
                      (self->pass >= 0 || self->members[0].array == NULL));
    if (self->finished)
        return SC_OK;

    self->pass++;
    const member *driver = driver_of(self);
    if (driver == NULL)
        return start_last_pass(ctx, self);

    bool is_alone = self->pass == 0;
    for (int pass = 1; pass < self->drivers; pass++)
        is_alone &= !self->members[self->order[pass]].is_read;
    self->by_bins = is_alone && driver->array->kept_leaves == NULL &&
                    (self->query.condition_count > 0 || selection->keys != NULL);
    self->reads_positions |= !is_alone || rank_of(driver) < self->region.ndims ||
                             !sc_box_contains(&self->region, &sc_array_spec(driver->array)->bounds);
    self->by_bins |= !self->reads_positions;

    sc_query query = {
        .region = driver->region, .always_use_tree = true, .counts = &self->cursor_counts};
    return sc_cursor_start(ctx, &self->cursor, driver->array, &query,
                           &(sc_visitor){.node = visit_node, .state = self});
}

/* Goes on with the cursor until the queue is ready, and then takes one leaf at a time from it. */
static sc_status find_leaf(sc_context *ctx, sc_zip_walk *self)
{
    if (self->queue_next == self->queue_size) {
        self->queue_size = self->queue_next = self->queued_bytes = 0;
        if (self->pass < 0 || self->pass == self->drivers || sc_cursor_finished(&self->cursor))
            return start_next_pass(ctx, self);
    }
    if (!queue_is_full(self))
        SC_TRY(sc_cursor_run(ctx, &self->cursor));
    if (self->queue_size > 0 && (queue_is_full(self) || sc_cursor_finished(&self->cursor)))
        dequeue(self);
    return SC_OK;
}

sc_status sc_zip_walk_next(sc_context *ctx, sc_zip_walk *walk, bool *more)
{
    walk->slots.slots = 0;
    *more = !walk->finished;
    if (walk->finished)
        return SC_OK;

    if (!walk->has_leaf)
        SC_TRY(find_leaf(ctx, walk));

    /* A later pass mostly goes over blocks that have been counted. */
    walk->counts->pruned += walk->pass == 0 ? walk->cursor_counts.pruned : 0;
    walk->cursor_counts.pruned = 0;
    return walk->has_leaf ? load_piece(ctx, walk) : SC_OK;
}

/* Rows */

sc_status sc_zip_walk_load_rows(sc_context *ctx, sc_zip_walk *walk)
{
    for (member *array = walk->members; array < walk->members + walk->query.array_count; array++) {
        if (array->is_read)
            SC_TRY(load(ctx, walk, array));
    }
    return SC_OK;
}

const sc_zip_row *sc_zip_walk_row(sc_zip_walk *walk, size_t slot)
{
    sc_zip_row *row = &walk->row;

    for (int i = 0; i < walk->query.array_count; i++) {
        const sc_cells *cells = walk->members[i].is_read ? walk->members[i].cells : NULL;

        walk->row_nulls[i] = cells == NULL || !sc_mask_get(cells->mask, slot);
        walk->row_values[i] =
            walk->row_nulls[i] ? 0 : sc_key_to_value(&walk->formats[i], sc_cells_key(cells, slot));
    }
    row->undecided = sc_mask_get(walk->undecided, slot);
    row->ndims = (uint8_t)(walk->needs.positions || row->undecided ? walk->slots.box.ndims : 0);
    if (row->ndims > 0)
        sc_slot_position(&walk->slots, slot, row->position);
    return row;
}

/* Starting */

static void release_members(sc_context *ctx, sc_zip_walk *self)
{
    void *lists[] = {self->members,         self->order,      self->formats,
                     self->array_intervals, self->row_values, self->row_nulls};

    for (int i = 0; i < self->member_capacity; i++) {
        member *array = &self->members[i];

        sc_probe_close(ctx, &array->probe);
        sc_release(ctx, array->queue);
        sc_leaf_buffer_release(ctx, &array->decoded);
        sc_reader_close(ctx, &array->reader);
        sc_spare_cells_release(ctx, &array->room);
        sc_spare_cells_release(ctx, &array->pasted);
    }
    for (size_t i = 0; i < SC_LENGTH(lists); i++)
        sc_release(ctx, lists[i]);
}

static void reserve_members(sc_context *ctx, sc_zip_walk *self, size_t count)
{
    if (count <= (size_t)self->member_capacity)
        return;
    release_members(ctx, self);
    self->members = sc_allocate_zeroed(ctx, count * sizeof *self->members);
    self->order = sc_allocate(ctx, count * sizeof *self->order);
    self->formats = sc_allocate(ctx, count * sizeof *self->formats);
    self->array_intervals = sc_allocate(ctx, count * sizeof *self->array_intervals);
    self->row.values = self->row_values = sc_allocate(ctx, count * sizeof *self->row_values);
    self->row.nulls = self->row_nulls = sc_allocate(ctx, count * sizeof *self->row_nulls);
    self->member_capacity = (int)count;
}

static sc_status start_members(sc_context *ctx, sc_zip_walk *self)
{
    const sc_program *program = self->query.program;

    reserve_members(ctx, self, (size_t)self->query.array_count);
    for (int i = 0; i < self->query.array_count; i++) {
        member *own = &self->members[i];
        sc_array *array = self->query.arrays[i];

        own->array = array != NULL && array->header.summary.count > 0 ? array : NULL;
        own->is_read =
            self->needs.all_values || (self->needs.values != NULL && self->needs.values[i]);
        self->formats[i] = array != NULL ? sc_array_spec(array)->format : sc_format_plain(SC_UINT8);
        if (own->array != NULL) {
            own->region = sc_box_last_axes(&self->region, rank_of(own));
            sc_reader_start(&own->reader, array);
            SC_TRY(sc_probe_start(ctx, &own->probe, array));
        }
    }
    self->reads_positions = self->needs.positions || self->index_filter.mask != NULL;
    for (size_t i = 0; i < program->count; i++) {
        const sc_step *step = &program->steps[i];

        if (step->op == SC_OP_ARRAY)
            self->members[step->source].is_read = true;
        self->reads_positions |= step->op == SC_OP_POSITION || step->op == SC_OP_AXIS_TABLE;
    }
    return SC_OK;
}

/*
 * The best first driver has all the axes, and is read anyway. Among those, it is the one with the
 * fewest cells if the query wants only rows that have them all, and otherwise the one with the
 * most, which leaves the least to later passes.
 */
static bool drives_before(const sc_zip_walk *self, const member *a, const member *b, bool fewest)
{
    uint64_t cells = a->array->header.summary.count, other = b->array->header.summary.count;

    if (self->query.selection.keys != NULL && b == self->members)
        return false;
    if (rank_of(a) != rank_of(b))
        return rank_of(a) > rank_of(b);
    if (a->is_read != b->is_read)
        return a->is_read;
    return fewest ? cells < other : cells > other;
}

static void order_drivers(sc_zip_walk *self)
{
    bool fewest = self->query.program->count > 0;

    self->drivers = 0;
    for (int i = 0; i < self->query.array_count; i++) {
        if (self->members[i].array == NULL)
            continue;

        int place = self->drivers++;
        for (; place > 0 && drives_before(self, &self->members[i],
                                          &self->members[self->order[place - 1]], fewest);
             place--)
            self->order[place] = self->order[place - 1];
        self->order[place] = i;
    }
    for (int pass = 0; pass < self->drivers; pass++)
        self->members[self->order[pass]].pass = pass;
}

sc_status sc_zip_walk_start(sc_context *ctx, sc_zip_walk *walk, const sc_zip_query *query,
                            const sc_zip_needs *needs)
{
    const sc_selection *selection = &walk->query.selection;

    walk->finished = true;
    walk->has_leaf = false;
    walk->queue_size = walk->queue_next = 0;
    walk->slots.slots = 0;
    walk->query = *query;
    walk->needs = *needs;
    if (query->program == NULL)
        walk->query.program = &no_program;
    SC_TRY(sc_box_check_rank(ctx, &selection->region, query->bounds.ndims));
    if (!sc_box_intersect(&query->bounds, &selection->region, &walk->region))
        return SC_OK;

    walk->index_filter = sc_selection_query(selection, true).filters[1];
    walk->counts = selection->counts != NULL ? selection->counts : &walk->unwanted_counts;
    SC_TRY(start_members(ctx, walk));
    order_drivers(walk);
    walk->intervals = sc_reserve(ctx, walk->intervals, &walk->interval_capacity,
                                 walk->query.program->count + 1, sizeof(sc_interval));
    sc_evaluator_close(ctx, &walk->evaluator);
    walk->evaluator = sc_evaluator_open(
        ctx, walk->query.program, &(sc_operands){walk->formats, walk->region, give_cells, walk});
    walk->pass = -1;
    walk->finished = false;
    return SC_OK;
}

void sc_zip_walk_close(sc_context *ctx, sc_zip_walk *walk)
{
    release_members(ctx, walk);
    sc_evaluator_close(ctx, &walk->evaluator);
    sc_cursor_close(ctx, &walk->cursor);
    sc_release(ctx, walk->intervals);
    sc_release(ctx, walk->queued_intervals);
    sc_release(ctx, walk->slots.mask);
    *walk = (sc_zip_walk){0};
}
