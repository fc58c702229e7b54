/* Fills a list of groups from the nodes and cells of a walk, and finds them again by hashing. */
#include "core/ops/scan/groups.h"

#include "core/store/prefix_sums/prefix_sums.h"

enum {
    BATCH_GROUPS = 1 << 16
};

static sc_cell_type type_of(const sc_groups *self)
{
    return sc_array_spec(self->array)->format.type;
}

static size_t add_group(sc_context *ctx, sc_groups *self, uint64_t label)
{
    size_t group = self->count++;

    self->labels = sc_reserve(ctx, self->labels, &self->label_capacity, self->count, sizeof label);
    self->labels[group] = label;
    if (self->by != SC_GROUP_BY_KEY) {
        self->summaries = sc_reserve(ctx, self->summaries, &self->summary_capacity, self->count,
                                     sizeof(sc_summary));
        self->summaries[group] = (sc_summary){0};
    }
    return group;
}

static inline void count_key(sc_context *ctx, sc_groups *self, uint64_t key, uint64_t count)
{
    sc_key_entry *entry = sc_key_table_find(&self->table, key);

    if (entry->number != 0) {
        entry->number += count;
        return;
    }
    add_group(ctx, self, key);
    sc_key_table_insert(ctx, &self->table, key, count);
}

static size_t group_at(sc_context *ctx, sc_groups *self, uint64_t index)
{
    if (self->by == SC_GROUP_ALL)
        return self->count > 0 ? 0 : add_group(ctx, self, index);

    uint64_t number = sc_key_table_find(&self->table, index)->number;
    if (number == 0) {
        number = 1 + add_group(ctx, self, index);
        sc_key_table_insert(ctx, &self->table, index, number);
    }
    return (size_t)number - 1;
}

static void merge_into(sc_context *ctx, sc_groups *self, int64_t index, sc_summary part)
{
    if (part.count > 0) {
        size_t group = group_at(ctx, self, (uint64_t)index);

        sc_summary_merge(type_of(self), &self->summaries[group], &part);
    }
}

/* False if the node's cells are in several groups. */
static bool take_summary(sc_context *ctx, sc_groups *self, const sc_node *node)
{
    const sc_summary *summary = &node->summary;

    if (self->by == SC_GROUP_BY_KEY) {
        if (!sc_summary_has_one_key(summary))
            return false;
        count_key(ctx, self, summary->min, summary->count);
        return true;
    }
    if (self->by != SC_GROUP_ALL && sc_box_extent(&node->box, self->by) > 1)
        return false;
    merge_into(ctx, self, self->by == SC_GROUP_ALL ? 0 : node->box.lower[self->by], *summary);
    return true;
}

static void take_keys(sc_context *ctx, sc_groups *self, const sc_cells *cells)
{
    int size_log2 = sc_type_size_log2(cells->type);

    for (size_t word = 0; word < sc_mask_words(cells->slots); word++) {
        for (uint64_t bits = cells->mask[word]; bits != 0; bits &= bits - 1) {
            size_t slot = word * 64 + (size_t)sc_lowest_bit(bits);

            count_key(ctx, self, sc_item_get(cells->keys, size_log2, slot), 1);
        }
    }
}

static void take_run(sc_context *ctx, sc_groups *self, const sc_cells *cells)
{
    int64_t position[SC_MAX_DIMS];

    for (size_t i = sc_cells_next(cells, 0); i < cells->slots; i = sc_cells_next(cells, i + 1)) {
        sc_cells_position(cells, i, position);
        merge_into(ctx, self, position[self->by],
                   sc_summary_of_constant(cells->type, sc_cells_key(cells, i), 1));
    }
}

/* Packs the slots at one index into `plane`. They come as stretches of `stride`, `step` apart. */
static void gather(const sc_cells *cells, size_t first, size_t stride, size_t step, sc_cells *plane)
{
    int size_log2 = sc_type_size_log2(cells->type);

    sc_mask_clear_all(plane->mask, plane->slots);
    for (size_t from = first, to = 0; from < cells->slots; from += step, to += stride) {
        if (stride == 1)
            sc_item_set(plane->keys, size_log2, to, sc_item_get(cells->keys, size_log2, from));
        else
            memcpy((uint8_t *)plane->keys + (to << size_log2),
                   (const uint8_t *)cells->keys + (from << size_log2), stride << size_log2);
        for (size_t done = 0; done < stride; done += 64)
            sc_mask_deposit(
                plane->mask, to + done,
                sc_mask_extract(cells->mask, from + done, (int)SC_MIN(stride - done, 64)));
    }
}

static void take_planes(sc_context *ctx, sc_groups *self, const sc_cells *cells)
{
    size_t extent = (size_t)sc_box_extent(&cells->box, self->by);
    size_t stride = sc_cells_stride(cells, self->by), words = sc_mask_words(cells->slots / extent);

    self->gathered_keys = sc_reserve(ctx, self->gathered_keys, &self->gathered_keys_capacity,
                                     words * 64, sizeof(uint64_t));
    self->gathered_mask = sc_reserve(ctx, self->gathered_mask, &self->gathered_mask_capacity, words,
                                     sizeof(uint64_t));
    sc_cells plane = {.type = cells->type,
                      .slots = cells->slots / extent,
                      .keys = self->gathered_keys,
                      .mask = self->gathered_mask};

    for (size_t index = 0; index < extent; index++) {
        gather(cells, index * stride, stride, extent * stride, &plane);
        if (!sc_mask_is_empty(plane.mask, plane.slots))
            merge_into(ctx, self, cells->box.lower[self->by] + (int64_t)index,
                       sc_cells_summarize(ctx, &plane, self->detail));
    }
}

static void pause_if_full(sc_groups *self)
{
    if (self->count >= BATCH_GROUPS)
        sc_cursor_pause(&self->cursor);
}

static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    if (whole && take_summary(ctx, state, node))
        *step = SC_STEP_SUMMARIZED;
    pause_if_full(state);
    return SC_OK;
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    sc_groups *self = state;

    if (self->by == SC_GROUP_ALL)
        merge_into(ctx, self, 0, sc_cells_summarize(ctx, cells, self->detail));
    else if (self->by == SC_GROUP_BY_KEY)
        take_keys(ctx, self, cells);
    else if (cells->offsets != NULL)
        take_run(ctx, self, cells);
    else
        take_planes(ctx, self, cells);
    pause_if_full(self);
    return SC_OK;
}

sc_status sc_groups_start(sc_context *ctx, sc_groups *groups, sc_array *array,
                          const sc_selection *selection, int by, sc_detail detail)
{
    if (by != SC_GROUP_ALL && groups->table.entries == NULL)
        groups->table = sc_key_table_open_roomy(ctx);
    groups->array = array;
    groups->selection = *selection;
    groups->by = by;
    groups->detail = detail;
    groups->started = groups->finished = false;
    return SC_OK;
}

static void start_batch(sc_context *ctx, sc_groups *self)
{
    self->count = 0;
    sc_key_table_clear(ctx, &self->table);
}

sc_status sc_groups_find_extremes(sc_context *ctx, sc_groups *groups, sc_ends wanted)
{
    sc_summary found;

    start_batch(ctx, groups);
    SC_TRY(
        sc_find_extremes(ctx, &groups->cursor, groups->array, &groups->selection, wanted, &found));
    merge_into(ctx, groups, 0, found);
    groups->finished = true;
    return SC_OK;
}

sc_status sc_groups_find_total(sc_context *ctx, sc_groups *groups)
{
    sc_query query = sc_selection_query(&groups->selection, false);
    sc_summary total;

    if (!sc_prefix_sums_answer(groups->array, &query, groups->detail))
        return sc_groups_next_batch(ctx, groups);
    start_batch(ctx, groups);
    SC_TRY(sc_prefix_sums_summarize(ctx, &groups->cursor, groups->array, &query, groups->detail,
                                    &total));
    merge_into(ctx, groups, 0, total);
    groups->finished = true;
    return SC_OK;
}

sc_status sc_groups_next_batch(sc_context *ctx, sc_groups *groups)
{
    start_batch(ctx, groups);
    if (!groups->started) {
        sc_query query = sc_selection_query(&groups->selection, groups->by >= 0);

        groups->started = true;
        SC_TRY(sc_cursor_start(
            ctx, &groups->cursor, groups->array, &query,
            &(sc_visitor){.node = take_node, .cells = take_cells, .state = groups}));
    }
    SC_TRY(sc_cursor_run(ctx, &groups->cursor));
    groups->finished = sc_cursor_finished(&groups->cursor);
    return SC_OK;
}

sc_summary sc_groups_summary(const sc_groups *groups, size_t group)
{
    uint64_t key = groups->labels[group];

    if (groups->by != SC_GROUP_BY_KEY)
        return groups->summaries[group];
    return sc_summary_of_constant(type_of(groups), key,
                                  sc_key_table_find(&groups->table, key)->number);
}

int64_t sc_groups_index(const sc_groups *groups, size_t group)
{
    return (int64_t)groups->labels[group];
}
