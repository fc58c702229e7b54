/*
 * A batch of cells that fits in memory is partitioned as in a quicksort, with planes for pivots. A
 * longer list is first distributed to buckets, which does the upper levels of that sort in one
 * pass. Where positions may repeat, every step keeps the cells of one position in their order.
 */
#include "core/store/cut.h"

#include "core/base/sort.h"
#include "core/store/leaf.h"

enum {
    MOST_CELLS_IN_BATCH = 1 << 18,
    MOST_BUCKETS_LOG2 = 9,
    CELLS_PER_STEP = 2 * SC_SCATTERED_LEAF_CELLS,
};

typedef struct cut_state {
    const sc_cutter *cutter;
    size_t batch_cells;
    sc_leaf_buffer leaf;
    sc_indexed_cell *spare; /* where a batch's upper side waits while it is divided */
    uint64_t *words;        /* the buffers of an indexed part */
    size_t spare_capacity, word_capacity;
    sc_cells block; /* a dense part */
} cut_state;

/* Planes */

sc_plane sc_plane_through(const sc_grid *grid, const sc_box *box)
{
    sc_plane plane = {.axis = -1};
    int best = INT32_MIN;

    for (int axis = 0; axis < box->ndims; axis++) {
        /*
         * Indexes are counted from a block's edge that lies far below every position. The plane is
         * then at the highest bit in which the box's two ends differ.
         */
        uint64_t lead = (uint64_t)(grid->origin[axis] - 1) & sc_low_bits(grid->block_log2[axis]);
        int64_t zero = 1 + (int64_t)lead - SC_OPEN_END;
        int64_t lower = box->lower[axis] - zero, upper = box->upper[axis] - zero;
        int bits = sc_bit_length((uint64_t)(lower ^ upper)), rank = bits - grid->block_log2[axis];

        if (bits > 0 && rank > best) {
            best = rank;
            plane = (sc_plane){axis, zero + (upper >> (bits - 1) << (bits - 1))};
        }
    }
    return plane;
}

/* The first plane through `box` at which the grid's tree divides it, down to its blocks. */
static sc_plane plane_between_blocks(const sc_grid *grid, const sc_box *box)
{
    sc_plane plane = {.axis = -1};
    int highest = 0;

    for (int axis = 0; axis < box->ndims; axis++) {
        int64_t origin = grid->origin[axis], upper = box->upper[axis] - origin;
        int bits = sc_bit_length((uint64_t)((box->lower[axis] - origin) ^ upper));
        int level = bits <= grid->chunk_log2[axis]
                        ? bits - grid->block_log2[axis]
                        : grid->chunk_level + bits - grid->chunk_log2[axis];

        if (bits > 0 && level > highest) {
            highest = level;
            plane = (sc_plane){axis, origin + (upper >> (bits - 1) << (bits - 1))};
        }
    }
    return plane;
}

/* Where `box` is cut if it holds `cells` cells. There is no plane once it is one part. */
static sc_plane plane_for(const sc_cutter *cutter, const sc_box *box, uint64_t cells)
{
    if (cutter->into_blocks)
        return plane_between_blocks(cutter->grid, box);
    return cells > SC_SCATTERED_LEAF_CELLS ? sc_plane_through(cutter->grid, box)
                                           : (sc_plane){.axis = -1};
}

static sc_box side_of(sc_box box, sc_plane plane, bool upper)
{
    if (upper)
        box.lower[plane.axis] = plane.middle;
    else
        box.upper[plane.axis] = plane.middle - 1;
    return box;
}

/* Handing out a part */

static uint64_t offset_in(const sc_box *box, const sc_indexed_cell *cell)
{
    uint64_t offset = 0;

    for (int axis = 0; axis < box->ndims; axis++) {
        offset *= (uint64_t)sc_box_extent(box, axis);
        offset += (uint64_t)(cell->position[axis] - box->lower[axis]);
    }
    return offset;
}

/* The smallest box that holds the cells, of which there is at least one. */
static sc_box box_of(const sc_context *ctx, int ndims, const sc_indexed_cell *cells, size_t count)
{
    sc_indexed_cell least = cells[0], greatest = cells[0];
    sc_box box = {.ndims = ndims};

    for (size_t i = 1; i < count; i++) {
        sc_poll_at(ctx, i);
        for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
            least.position[axis] = SC_MIN(least.position[axis], cells[i].position[axis]);
            greatest.position[axis] = SC_MAX(greatest.position[axis], cells[i].position[axis]);
        }
    }
    for (int axis = 0; axis < ndims; axis++) {
        box.lower[axis] = least.position[axis];
        box.upper[axis] = greatest.position[axis];
    }
    return box;
}

sc_status sc_fail_on_repeat(sc_context *ctx, const sc_cells *cells, size_t slot)
{
    char text[SC_BOX_TEXT_BYTES];
    int64_t position[SC_MAX_DIMS];

    sc_cells_position(cells, slot, position);
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "position %s is given more than once",
                    sc_position_text(cells->box.ndims, position, text));
    return sc_hint(ctx, "Group the rows by position first.");
}

static sc_status hand_out_block(sc_context *ctx, cut_state *self, const sc_indexed_cell *cells,
                                size_t count, const int64_t *corner)
{
    sc_box box = sc_grid_node_box(self->cutter->grid, 0, corner);

    if (self->block.keys == NULL)
        self->block = sc_cells_allocate(ctx, self->cutter->type, &box);
    sc_cells_reset(&self->block, &box);
    for (size_t i = 0; i < count; i++) {
        size_t slot = offset_in(&box, &cells[i]);

        if (sc_mask_get(self->block.mask, slot))
            return sc_fail_on_repeat(ctx, &self->block, slot);
        sc_cells_put(&self->block, slot, cells[i].key);
    }
    return self->cutter->take(ctx, self->cutter->state, &self->block);
}

typedef struct entry {
    uint64_t offset, key;
} entry;

static bool entry_precedes(const void *item, const void *other)
{
    return ((const entry *)item)->offset < ((const entry *)other)->offset;
}

static sc_status hand_out_indexed(sc_context *ctx, cut_state *self, const sc_indexed_cell *cells,
                                  size_t count)
{
    const sc_cutter *cutter = self->cutter;
    size_t room = sc_mask_words(SC_MAX(count, SC_SCATTERED_LEAF_CELLS)) * 64;
    sc_box box = box_of(ctx, cutter->grid->ndims, cells, count);

    /* The second half of the words serves the sort, and then holds the offsets and the keys. */
    self->words = sc_reserve(ctx, self->words, &self->word_capacity, 4 * room + room / 64, 8);
    entry *entries = (entry *)self->words;
    for (size_t i = 0; i < count; i++) {
        sc_poll_at(ctx, i);
        entries[i] = (entry){offset_in(&box, &cells[i]), cells[i].key};
    }
    sc_sort(ctx, entries, entries + room, count, sizeof *entries, entry_precedes);

    uint64_t *offsets = self->words + 2 * room;
    sc_cells part = {.type = cutter->type,
                     .box = box,
                     .slots = count,
                     .keys = offsets + room,
                     .mask = offsets + 2 * room,
                     .offsets = offsets};
    memset(part.keys, 0, room * sc_type_size(part.type));
    sc_mask_clear_all(part.mask, room);
    sc_mask_set_all(part.mask, count);
    for (size_t i = 0; i < count; i++) {
        offsets[i] = entries[i].offset;
        sc_item_set(part.keys, sc_type_size_log2(part.type), i, entries[i].key);
        if (i > 0 && offsets[i] == offsets[i - 1] && !cutter->allows_repeats)
            return sc_fail_on_repeat(ctx, &part, i);
    }
    return cutter->take(ctx, cutter->state, &part);
}

/* Cutting a batch in memory */

typedef struct batch {
    sc_indexed_cell *cells;
    sc_listed_leaf **leaves;
    size_t cell_count, leaf_count;
} batch;

/* Moves the cells on the lower side to the front, and returns how many they are. */
static size_t divide(sc_context *ctx, cut_state *self, sc_indexed_cell *cells, size_t count,
                     sc_plane plane)
{
    size_t lower = 0, upper = 0;

    /* Cells that come from a scattered array are in place already, and stay as they are. */
    while (lower < count && cells[lower].position[plane.axis] < plane.middle)
        lower++;
    while (count > lower && cells[count - 1].position[plane.axis] >= plane.middle)
        count--;

    /* Both loops move every cell, which is cheaper than an unpredictable branch. */
    if (!self->cutter->allows_repeats) {
        for (size_t i = lower; i < count; i++) {
            bool is_lower = cells[i].position[plane.axis] < plane.middle;
            sc_indexed_cell cell = cells[i];

            cells[i] = cells[lower];
            cells[lower] = cell;
            lower += is_lower;
        }
        return lower;
    }

    sc_indexed_cell *spare = self->spare =
        sc_reserve(ctx, self->spare, &self->spare_capacity, count - lower + 1, sizeof *spare);
    for (size_t i = lower; i < count; i++) {
        bool is_lower = cells[i].position[plane.axis] < plane.middle;
        sc_indexed_cell cell = cells[i];

        spare[upper] = cell;
        cells[lower] = cell;
        lower += is_lower;
        upper += !is_lower;
    }
    sc_copy(ctx, cells + lower, spare, upper * sizeof *spare);
    return lower;
}

/*
 * Cuts cells that lie in `box`. Each level of the recursion decides one bit of their positions,
 * which bounds its depth.
 */
static sc_status cut_cells(sc_context *ctx, cut_state *self, sc_indexed_cell *cells, size_t count,
                           sc_box box)
{
    sc_plane plane = plane_for(self->cutter, &box, count);

    sc_poll(ctx);
    if (plane.axis < 0)
        return self->cutter->into_blocks ? hand_out_block(ctx, self, cells, count, box.lower)
                                         : hand_out_indexed(ctx, self, cells, count);

    size_t lower = divide(ctx, self, cells, count, plane);
    if (lower == 0 || lower == count)
        return cut_cells(ctx, self, cells, count, box_of(ctx, box.ndims, cells, count));
    SC_TRY(cut_cells(ctx, self, cells, lower, side_of(box, plane, false)));
    return cut_cells(ctx, self, cells + lower, count - lower, side_of(box, plane, true));
}

static sc_status open_array(sc_context *ctx, const cut_state *self, const sc_listed_leaf *leaf,
                            sc_array **array)
{
    return self->cutter->arrays.open(ctx, self->cutter->arrays.state, leaf->array_id, array);
}

/* Writes as many cells as the leaf's summary counts. */
static sc_status decode_leaf(sc_context *ctx, cut_state *self, const sc_listed_leaf *leaf,
                             sc_indexed_cell *to)
{
    sc_array *array;

    SC_TRY(open_array(ctx, self, leaf, &array));
    SC_TRY(sc_leaf_decode(ctx, &self->leaf, array, &leaf->node, true));
    for (size_t slot = 0; slot < leaf->node.summary.count; slot++)
        to[slot] = sc_indexed_cell_at(&self->leaf.cells, slot);
    return SC_OK;
}

static bool lies_across(const sc_box *box, sc_plane plane)
{
    return plane.axis < 0 ||
           (box->lower[plane.axis] < plane.middle && box->upper[plane.axis] >= plane.middle);
}

static sc_status cut_batch(sc_context *ctx, cut_state *self, batch all);

/* Decodes the leaves that the plane cuts, which have `more` cells, and starts again. */
static sc_status cut_decoded(sc_context *ctx, cut_state *self, batch all, sc_plane plane,
                             size_t more)
{
    batch rest = {.cells = sc_allocate(ctx, (all.cell_count + more) * sizeof *all.cells),
                  .leaves = all.leaves,
                  .cell_count = all.cell_count};

    sc_copy(ctx, rest.cells, all.cells, all.cell_count * sizeof *all.cells);
    for (size_t i = 0; i < all.leaf_count; i++) {
        sc_listed_leaf *leaf = all.leaves[i];

        if (lies_across(&leaf->node.box, plane)) {
            SC_TRY(decode_leaf(ctx, self, leaf, rest.cells + rest.cell_count));
            rest.cell_count += leaf->node.summary.count;
        } else {
            rest.leaves[rest.leaf_count++] = leaf;
        }
    }
    SC_TRY(cut_batch(ctx, self, rest));
    sc_release(ctx, rest.cells);
    return SC_OK;
}

static sc_status cut_sides(sc_context *ctx, cut_state *self, batch all, sc_plane plane)
{
    batch lower = {all.cells, all.leaves, divide(ctx, self, all.cells, all.cell_count, plane), 0};

    for (size_t i = 0; i < all.leaf_count; i++) {
        sc_listed_leaf *leaf = all.leaves[i];

        if (leaf->node.box.lower[plane.axis] < plane.middle) {
            all.leaves[i] = all.leaves[lower.leaf_count];
            all.leaves[lower.leaf_count++] = leaf;
        }
    }
    SC_TRY(cut_batch(ctx, self, lower));
    return cut_batch(ctx, self,
                     (batch){all.cells + lower.cell_count, all.leaves + lower.leaf_count,
                             all.cell_count - lower.cell_count, all.leaf_count - lower.leaf_count});
}

/*
 * Cuts a batch of cells and undecoded leaves. A leaf is passed on undecoded only where cutting its
 * cells would make the very same part.
 */
static sc_status cut_batch(sc_context *ctx, cut_state *self, batch all)
{
    const sc_cutter *cutter = self->cutter;
    size_t cells = all.cell_count, across = 0;
    sc_array *array;

    sc_poll(ctx);
    if (cells == 0 && all.leaf_count == 1 && cutter->take_leaf != NULL) {
        SC_TRY(open_array(ctx, self, all.leaves[0], &array));
        return cutter->take_leaf(ctx, cutter->state, array, &all.leaves[0]->node);
    }
    if (cells == 0 && all.leaf_count == 0)
        return SC_OK;

    sc_box box =
        cells > 0 ? box_of(ctx, cutter->grid->ndims, all.cells, cells) : all.leaves[0]->node.box;
    if (all.leaf_count == 0)
        return cut_cells(ctx, self, all.cells, cells, box);
    for (size_t i = 0; i < all.leaf_count; i++) {
        sc_box_include(&box, &all.leaves[i]->node.box);
        cells += all.leaves[i]->node.summary.count;
    }

    sc_plane plane = plane_for(cutter, &box, cells);
    for (size_t i = 0; i < all.leaf_count; i++) {
        if (lies_across(&all.leaves[i]->node.box, plane))
            across += all.leaves[i]->node.summary.count;
    }
    return across > 0 ? cut_decoded(ctx, self, all, plane, across)
                      : cut_sides(ctx, self, all, plane);
}

static size_t leaf_count_of(const sc_cell_list *list)
{
    return list->leaves.size / sizeof(sc_listed_leaf);
}

/* Reads `count` lists as one batch, with at most `most` loose cells of each, and cuts that. */
static sc_status cut_in_memory(sc_context *ctx, cut_state *self, sc_cell_list *lists, size_t count,
                               uint64_t most)
{
    size_t cells = 0, leaves = 0;

    for (sc_cell_list *list = lists; list < lists + count; list++) {
        cells += SC_MIN(sc_cell_list_loose_count(list), most);
        leaves += leaf_count_of(list);
    }

    sc_listed_leaf *loaded = sc_allocate(ctx, leaves * sizeof *loaded);
    batch all = {.cells = sc_allocate(ctx, cells * sizeof *all.cells),
                 .leaves = (sc_listed_leaf **)sc_allocate(ctx, leaves * sizeof(void *))};
    for (sc_cell_list *list = lists; list < lists + count; list++) {
        size_t loose = SC_MIN(sc_cell_list_loose_count(list), most);

        sc_cell_list_read(ctx, list, 0, loose, all.cells + all.cell_count);
        sc_spool_read(&list->leaves, 0, list->leaves.size, loaded + all.leaf_count);
        all.cell_count += loose;
        all.leaf_count += leaf_count_of(list);
    }
    for (size_t i = 0; i < leaves; i++)
        all.leaves[i] = &loaded[i];

    sc_status status = cut_batch(ctx, self, all);
    sc_release(ctx, (void *)all.leaves);
    sc_release(ctx, all.cells);
    sc_release(ctx, loaded);
    return status;
}

/* Distributing a long list to buckets */

/* The planes are a complete binary tree, numbered from 1, whose leaves are the buckets. */
typedef struct buckets {
    size_t count;
    sc_plane *planes;
    sc_cell_list *lists;
} buckets;

static void plan_buckets(const sc_cutter *cutter, buckets *into, size_t node, sc_box box)
{
    if (node >= into->count)
        return;

    /* What cannot be cut goes to the lower side. */
    sc_plane plane = plane_for(cutter, &box, UINT64_MAX);
    into->planes[node] = plane.axis < 0 ? (sc_plane){0, SC_OPEN_END} : plane;
    for (size_t side = 0; side <= 1; side++)
        plan_buckets(cutter, into, 2 * node + side,
                     plane.axis < 0 ? box : side_of(box, plane, side));
}

/*
 * Finds each cell's bucket. All cells descend one level at a time, so that the processor can
 * overlap their steps.
 */
static void find_buckets(const buckets *into, const sc_indexed_cell *cells, size_t count,
                         uint32_t *numbers)
{
    for (size_t i = 0; i < count; i++)
        numbers[i] = 1;
    for (size_t nodes = 1; nodes < into->count; nodes *= 2) {
        for (size_t i = 0; i < count; i++) {
            const sc_plane *plane = &into->planes[numbers[i]];

            numbers[i] = 2 * numbers[i] + (cells[i].position[plane->axis] >= plane->middle);
        }
    }
    for (size_t i = 0; i < count; i++)
        numbers[i] -= (uint32_t)into->count;
}

static void distribute_cells(sc_context *ctx, buckets *into, const sc_indexed_cell *cells,
                             size_t count)
{
    uint32_t numbers[CELLS_PER_STEP];

    find_buckets(into, cells, count, numbers);
    for (size_t i = 0; i < count; i++)
        sc_cell_list_add(ctx, &into->lists[numbers[i]], &cells[i]);
}

static sc_status distribute_leaf(sc_context *ctx, cut_state *self, buckets *into,
                                 const sc_listed_leaf *leaf)
{
    sc_indexed_cell cells[SC_SCATTERED_LEAF_CELLS], corners[2];
    uint32_t numbers[2];

    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        corners[0].position[axis] = (int32_t)leaf->node.box.lower[axis];
        corners[1].position[axis] = (int32_t)leaf->node.box.upper[axis];
    }
    find_buckets(into, corners, 2, numbers);
    if (numbers[0] == numbers[1]) {
        sc_cell_list_add_leaf(ctx, &into->lists[numbers[0]], leaf);
        return SC_OK;
    }
    SC_TRY(decode_leaf(ctx, self, leaf, cells));
    distribute_cells(ctx, into, cells, leaf->node.summary.count);
    return SC_OK;
}

static sc_status distribute(sc_context *ctx, cut_state *self, sc_cell_list *list, buckets *into)
{
    uint64_t loose = sc_cell_list_loose_count(list);

    for (uint64_t first = 0; first < loose; first += CELLS_PER_STEP) {
        sc_indexed_cell cells[CELLS_PER_STEP];
        size_t count = SC_MIN(loose - first, CELLS_PER_STEP);

        sc_cell_list_read(ctx, list, first, count, cells);
        distribute_cells(ctx, into, cells, count);
    }
    for (size_t i = 0; i < leaf_count_of(list); i++) {
        sc_listed_leaf leaf;

        sc_spool_read(&list->leaves, i * sizeof leaf, sizeof leaf, &leaf);
        SC_TRY(distribute_leaf(ctx, self, into, &leaf));
    }
    return SC_OK;
}

static sc_status cut_list(sc_context *ctx, cut_state *self, sc_cell_list *list);

/* Siblings that fit in one batch are cut together, because a part may span them. */
static sc_status cut_buckets(sc_context *ctx, cut_state *self, sc_cell_list *lists, size_t count)
{
    uint64_t cells = 0;

    for (size_t i = 0; i < count; i++)
        cells += lists[i].count;
    if (cells > self->batch_cells && count > 1) {
        SC_TRY(cut_buckets(ctx, self, lists, count / 2));
        return cut_buckets(ctx, self, lists + count / 2, count / 2);
    }
    SC_TRY(count > 1 ? cut_in_memory(ctx, self, lists, count, cells) : cut_list(ctx, self, lists));
    for (size_t i = 0; i < count; i++)
        sc_cell_list_release(ctx, &lists[i]);
    return SC_OK;
}

static sc_status cut_list(sc_context *ctx, cut_state *self, sc_cell_list *list)
{
    if (list->count <= self->batch_cells)
        return cut_in_memory(ctx, self, list, 1, list->count);

    /* To find a repeat, it is enough to read one cell more than the box has positions. */
    if (plane_for(self->cutter, &list->box, list->count).axis < 0)
        return cut_in_memory(ctx, self, list, 1,
                             self->cutter->allows_repeats ? list->count
                                                          : sc_box_cells(&list->box) + 1);

    int count_log2 = SC_MIN(sc_bit_length(list->count / self->batch_cells) + 2, MOST_BUCKETS_LOG2);
    buckets into = {.count = (size_t)1 << count_log2};

    into.planes = sc_allocate(ctx, into.count * sizeof *into.planes);
    into.lists = sc_allocate(ctx, into.count * sizeof *into.lists);
    for (size_t i = 0; i < into.count; i++)
        into.lists[i] = sc_cell_list_open(list->box.ndims, ctx->spill);
    plan_buckets(self->cutter, &into, 1, list->box);

    /*
     * The buckets are released even after an error, since the writer goes on when the trial of a
     * second layout fails.
     */
    sc_status status = distribute(ctx, self, list, &into);
    if (status == SC_OK)
        status = cut_buckets(ctx, self, into.lists, into.count);
    for (size_t i = 0; i < into.count; i++)
        sc_cell_list_release(ctx, &into.lists[i]);
    sc_release(ctx, into.lists);
    sc_release(ctx, into.planes);
    return status;
}

sc_status sc_cut(sc_context *ctx, sc_cell_list *list, const sc_cutter *cutter)
{
    /* A cell takes room in the batch, and in the spare list. */
    size_t affordable =
        ctx->spill != NULL ? ctx->spill->budget / (2 * sizeof(sc_indexed_cell)) : SIZE_MAX;
    cut_state self = {.cutter = cutter,
                      .batch_cells =
                          SC_MAX(SC_MIN(affordable, MOST_CELLS_IN_BATCH), SC_SCATTERED_LEAF_CELLS)};
    sc_status status = cut_list(ctx, &self, list);

    sc_leaf_buffer_release(ctx, &self.leaf);
    sc_release(ctx, self.spare);
    sc_release(ctx, self.words);
    sc_cells_release(ctx, &self.block);
    return status;
}
