/*
 * Finds the mode or a percentile of each regrid box. A coarse box is halved until the cells under
 * it fit in memory as a list for each coarse position. For a reduction, that is a column of blocks
 * through all the tiles. A single array's regrid box that is too large for a list is walked
 * instead, in constant memory.
 */
#include "core/ops/aggregates/columns.h"

#include "core/ops/aggregates/order.h"
#include "core/ops/distribution/distribution.h"
#include "core/ops/distribution/key_counts.h"

enum {
    /* Larger batches open each tile less often, but their lists no longer stay in the cache. */
    MOST_KEYS_IN_BATCH = 1 << 20,

    /* A batch narrower than a block decodes that block again, so it may take more memory. */
    USUAL_BLOCK_COLUMNS = 256,
    MOST_KEYS_IN_NARROW_BATCH = 1 << 22,

    LONGEST_LIST_OF_ONE_ARRAY = 1 << 18,
    COUNTING_BYTES = 8 << 20,
};

typedef struct list_filler {
    sc_columns *columns;
    sc_box coarse;
    const sc_cells *cells;
    bool is_full;     /* no slot of the cells is NULL */
    bool overflowed;  /* the tiles have more cells than their headers say */
    size_t most_keys; /* in one list */
} list_filler;

/* Filling lists */

static inline void add_strip_of_width(list_filler *self, const sc_strip *strip, int size_log2)
{
    const void *from = self->cells->keys;
    size_t depth = strip->depth, depth_step = strip->depth_step, most_keys = self->most_keys;

    for (size_t i = 0; i < strip->length; i++) {
        uint64_t *list = self->columns->keys + (strip->group + i) * most_keys;
        size_t length = self->columns->lengths[strip->group + i];
        size_t slot = strip->slot + i * strip->step;

        if (self->is_full && length + depth <= most_keys) {
            for (size_t k = 0; k < depth; k++, slot += depth_step)
                list[length++] = sc_item_get(from, size_log2, slot);
        } else {
            for (size_t k = 0; k < depth && length < most_keys; k++, slot += depth_step) {
                list[length] = sc_item_get(from, size_log2, slot);
                length += sc_mask_get(self->cells->mask, slot);
            }
        }
        self->overflowed |= length == most_keys;
        self->columns->lengths[strip->group + i] = (uint32_t)length;
    }
}

static void add_strip(void *state, const sc_strip *strip)
{
    list_filler *self = state;

    switch (sc_type_size_log2(self->cells->type)) {
    case 0:
        add_strip_of_width(self, strip, 0);
        break;
    case 1:
        add_strip_of_width(self, strip, 1);
        break;
    case 2:
        add_strip_of_width(self, strip, 2);
        break;
    default:
        add_strip_of_width(self, strip, 3);
        break;
    }
}

static sc_status add_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    list_filler *self = state;

    self->cells = cells;
    self->is_full = sc_cells_count(ctx, cells) == cells->slots;
    sc_for_each_strip(&self->columns->coarsening, SC_NO_AXIS, &self->coarse, cells, add_strip,
                      self);
    return self->overflowed ? sc_damaged(ctx, "it has more cells than its header says") : SC_OK;
}

/* No list gets more than `depth` keys. */
static sc_status find_in_lists(sc_context *ctx, sc_columns *self, const sc_box *coarse,
                               size_t depth, sc_cells *results)
{
    /* A list has a spare place, and an odd length spreads the lists over the cache's sets. */
    list_filler filler = {.columns = self, .coarse = *coarse, .most_keys = (depth + 1) | 1};
    size_t count = sc_box_cells(coarse);
    sc_query query = {.region = sc_fine_box(&self->coarsening, coarse),
                      .always_prune_by_region = true};

    if (self->key_capacity < count * filler.most_keys) {
        sc_release(ctx, self->keys);
        self->key_capacity = count * filler.most_keys;
        self->keys = sc_allocate(ctx, self->key_capacity * sizeof *self->keys);
    }
    self->lengths = sc_reserve(ctx, self->lengths, &self->length_capacity, count, sizeof(uint32_t));
    memset(self->lengths, 0, count * sizeof(uint32_t));
    SC_TRY(sc_tiles_visit(ctx, self->tiles, &query,
                          &(sc_visitor){.cells = add_cells, .state = &filler}, NULL));

    int last = coarse->ndims - 1;
    int64_t row[SC_MAX_DIMS];

    /* A removed axis leaves the slots along the one before it next to each other. */
    last -= last > 0 && sc_box_extent(&results->box, last) == 1;
    memcpy(row, coarse->lower, sizeof row);
    do {
        size_t first = sc_box_offset(coarse, row);
        sc_key_lists lists = {self->keys + first * filler.most_keys, self->lengths + first,
                              (size_t)sc_box_extent(coarse, last), filler.most_keys};

        sc_order_statistics(ctx, self->op, &self->tiles->spec.format, &lists, results,
                            sc_box_offset(&results->box, row));
    } while (sc_box_advance(coarse, last, row));
    return SC_OK;
}

/* Walking one regrid box */

static sc_status walk_for_mode(sc_context *ctx, sc_array *array, const sc_box *fine,
                               sc_cells *results, size_t slot)
{
    sc_key_counter counter = sc_key_counter_open(ctx, array, fine, COUNTING_BYTES);
    sc_mode_state state = {0};

    while (!counter.finished) {
        SC_TRY(sc_key_counter_next(ctx, &counter));
        for (size_t i = 0; i < counter.batch.size; i++)
            sc_mode_add(&state, &sc_array_spec(array)->format, counter.batch.entries[i]);
    }
    sc_key_counter_close(ctx, &counter);
    if (state.most_frequent.number > 0)
        sc_cells_put(results, slot, state.most_frequent.key);
    return SC_OK;
}

static sc_status find_by_walking(sc_context *ctx, sc_columns *self, const sc_box *fine,
                                 sc_cells *results, size_t slot)
{
    sc_reader *reader;
    double value;
    bool found;

    SC_TRY(sc_tiles_reader(ctx, self->tiles, 0, &reader));
    if (self->op.aggregate == SC_AGGREGATE_MODE)
        return walk_for_mode(ctx, reader->array, fine, results, slot);
    SC_TRY(sc_quantile(ctx, &(sc_array_list){1, &reader->array->fetcher.source}, fine,
                       self->op.fraction, &found, &value));
    if (found)
        sc_cells_put(results, slot, sc_key_of_float64(value));
    return SC_OK;
}

/* Choosing batches */

/* The most cells that one of the regrid boxes in `fine` can have; 0 if no tile has any there. */
static sc_status find_depth(sc_context *ctx, sc_columns *self, const sc_box *fine, size_t *depth)
{
    const sc_input_counts *counts = &self->tiles->input_counts;
    uint64_t positions = 1, id;

    SC_TRY(sc_tiles_holding(ctx, self->tiles, fine, NULL, self->takes_every_tile ? SIZE_MAX : 1,
                            depth, &id));
    for (int axis = 0; axis < fine->ndims; axis++)
        positions *= (uint64_t)SC_MIN(self->coarsening.factor[axis], sc_box_extent(fine, axis));
    *depth = SC_MIN(*depth * positions, counts->dense_cells + counts->scattered_cells);
    return SC_OK;
}

/* Cuts the longest axis after a power of two of its indexes, which is where blocks end too. */
static void halve(const sc_box *box, sc_box *first, sc_box *second)
{
    int longest = 0;

    for (int axis = 1; axis < box->ndims; axis++) {
        if (sc_box_extent(box, axis) > sc_box_extent(box, longest))
            longest = axis;
    }
    *first = *second = *box;
    second->lower[longest] += INT64_C(1)
                              << sc_bit_length((uint64_t)(sc_box_extent(box, longest) - 1) / 2);
    first->upper[longest] = second->lower[longest] - 1;
}

/* A block of the result has at most 2^16 positions, which bounds the depth of the recursion. */
sc_status sc_columns_find(sc_context *ctx, sc_columns *self, const sc_box *coarse,
                          sc_cells *results)
{
    sc_box fine = sc_fine_box(&self->coarsening, coarse), first, second;
    size_t count = sc_box_cells(coarse), depth;

    sc_box_intersect(&fine, &self->tiles->spec.bounds, &fine);
    SC_TRY(find_depth(ctx, self, &fine, &depth));
    if (depth == 0)
        return SC_OK;

    bool walks = depth > LONGEST_LIST_OF_ONE_ARRAY && sc_tiles_is_one_array(self->tiles);
    size_t most_keys = count > USUAL_BLOCK_COLUMNS ? MOST_KEYS_IN_BATCH : MOST_KEYS_IN_NARROW_BATCH;

    if (!walks && (count == 1 || depth <= most_keys / count))
        return find_in_lists(ctx, self, coarse, depth, results);
    if (count == 1)
        return find_by_walking(ctx, self, &fine, results,
                               sc_box_offset(&results->box, coarse->lower));
    halve(coarse, &first, &second);
    SC_TRY(sc_columns_find(ctx, self, &first, results));
    return sc_columns_find(ctx, self, &second, results);
}

void sc_columns_merge(sc_context *ctx, sc_columns *self, const sc_cells *colliding,
                      sc_cells *results)
{
    for (size_t slot = 0, group = 0; group < results->slots; group++) {
        uint32_t length = (uint32_t)(sc_next_position(colliding, slot) - slot);

        self->keys = sc_reserve(ctx, self->keys, &self->key_capacity, length, sizeof *self->keys);
        for (size_t i = 0; i < length; i++)
            self->keys[i] = sc_cells_key(colliding, slot++);
        sc_order_statistics(ctx, self->op, &self->tiles->spec.format,
                            &(sc_key_lists){self->keys, &length, 1, 0}, results, group);
    }
}

void sc_columns_close(sc_context *ctx, sc_columns *self)
{
    sc_release(ctx, self->keys);
    sc_release(ctx, self->lengths);
}
