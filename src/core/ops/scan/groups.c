/* Numbers the groups as a walk meets them, and counts or accumulates their cells. */
#include "core/ops/scan/groups.h"

#include "core/ops/scan/best_first.h"
#include "core/store/prefix_sums/prefix_sums.h"

enum {
    MOST_GROUPS_HELD = 1 << 16, /* the leaf that reaches this may add more */
    EXTREMES = 1U << SC_AGGREGATE_MIN | 1U << SC_AGGREGATE_MAX,
    SUMS = 1U << SC_AGGREGATE_SUM | 1U << SC_AGGREGATE_MEAN,
};

static void add_group(sc_context *ctx, sc_groups *self, uint64_t label, uint64_t number)
{
    self->labels = sc_reserve(ctx, self->labels, &self->capacity, self->count + 1, sizeof label);
    self->labels[self->count++] = label;
    sc_key_table_insert(ctx, &self->table, label, number);
    if (self->count >= MOST_GROUPS_HELD)
        sc_cursor_pause(&self->cursor);
}

static inline void count_key(sc_context *ctx, sc_groups *self, uint64_t key, uint64_t count)
{
    sc_key_entry *entry = sc_key_table_find(&self->table, key);

    if (entry->number != 0)
        entry->number += count;
    else
        add_group(ctx, self, key, count);
}

static sc_status count_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                            sc_walk_step *step)
{
    if (whole && sc_summary_has_one_key(&node->summary)) {
        count_key(ctx, state, node->summary.min, node->summary.count);
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

static sc_status count_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    int size_log2 = sc_type_size_log2(cells->type);

    for (size_t word = 0; word < sc_mask_words(cells->slots); word++) {
        for (uint64_t bits = cells->mask[word]; bits != 0; bits &= bits - 1) {
            size_t slot = word * 64 + (size_t)sc_lowest_bit(bits);

            count_key(ctx, state, sc_item_get(cells->keys, size_log2, slot), 1);
        }
    }
    return SC_OK;
}

static inline size_t group_at(sc_context *ctx, sc_groups *self, int64_t index)
{
    uint64_t number = sc_key_table_find(&self->table, (uint64_t)index)->number;

    if (number == 0) {
        number = self->count + 1;
        add_group(ctx, self, (uint64_t)index, number);
        sc_accumulator_reserve(ctx, &self->accumulator, self->count);
    }
    return (size_t)number - 1;
}

static sc_status accumulate_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                                 sc_walk_step *step)
{
    sc_groups *self = state;

    if (whole && sc_box_extent(&node->box, self->by) == 1) {
        size_t group = group_at(ctx, self, node->box.lower[self->by]);

        sc_accumulate_summary(&self->accumulator, group, &node->summary);
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

/* Neighbouring indexes mostly have neighbouring groups, and are then added in one call. */
static void accumulate_dense(sc_context *ctx, sc_groups *self, const sc_cells *cells)
{
    const sc_box *box = &cells->box, *region = &self->selection.region;
    int axis = self->by;
    size_t length = sc_cells_stride(cells, axis),
           stride = length * (size_t)sc_box_extent(box, axis);
    int64_t last = SC_MIN(box->upper[axis], region->upper[axis]);

    for (int64_t index = SC_MAX(box->lower[axis], region->lower[axis]); index <= last;) {
        sc_patch patch = {(size_t)(index - box->lower[axis]) * length, length,
                          cells->slots / stride, stride};
        size_t group = group_at(ctx, self, index), patches = 1;

        while (++index <= last && group_at(ctx, self, index) == group + patches)
            patches++;
        if (length > 1)
            sc_accumulate_patches(&self->accumulator, group, &patch, patches);
        for (size_t row = 0; length == 1 && row < patch.rows; row++)
            sc_accumulate_across(&self->accumulator, group, patch.start + row * stride, patches);
    }
}

static sc_status accumulate_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    sc_groups *self = state;
    int64_t position[SC_MAX_DIMS];

    sc_accumulator_load(ctx, &self->accumulator, cells);
    if (cells->offsets == NULL) {
        accumulate_dense(ctx, self, cells);
        return SC_OK;
    }
    for (size_t i = sc_cells_next(cells, 0); i < cells->slots; i = sc_cells_next(cells, i + 1)) {
        sc_cells_position(cells, i, position);
        sc_accumulate_cell(&self->accumulator, group_at(ctx, self, position[self->by]), i);
    }
    return SC_OK;
}

/* One group needs no table: it comes from a search, from prefix sums, or from merged summaries. */
static sc_status find_total(sc_context *ctx, sc_groups *self, sc_array *array, unsigned aggregates)
{
    sc_query query = sc_selection_query(&self->selection, false);
    sc_detail detail = aggregates >> SC_AGGREGATE_STDDEV_POP & 1 ? SC_DETAIL_M2
                       : aggregates & SUMS                       ? SC_DETAIL_SUM
                       : aggregates & EXTREMES                   ? SC_DETAIL_EXTREMES
                                                                 : SC_DETAIL_COUNT;

    if ((aggregates & ~EXTREMES) == 0) {
        sc_ends ends = {aggregates >> SC_AGGREGATE_MIN & 1, aggregates >> SC_AGGREGATE_MAX & 1};

        return sc_find_extremes(ctx, &self->cursor, array, &self->selection, ends, &self->total);
    }
    if ((aggregates & EXTREMES) == 0 && sc_prefix_sums_can_answer(array, &query, detail))
        return sc_prefix_sums_summarize(ctx, &self->cursor, array, &query, detail, &self->total);
    return sc_cursor_summarize(ctx, &self->cursor, array, &query, detail, &self->total);
}

sc_status sc_groups_start(sc_context *ctx, sc_groups *groups, sc_array *array,
                          const sc_selection *selection, int by, unsigned aggregates)
{
    sc_visitor visitor = {.node = count_node, .cells = count_cells, .state = groups};

    groups->selection = *selection;
    groups->format = sc_array_spec(array)->format;
    groups->by = by;
    groups->count = groups->next = 0;
    if (by == SC_GROUP_ALL)
        return find_total(ctx, groups, array, aggregates);

    if (groups->table.entries == NULL)
        groups->table = sc_key_table_open_large(ctx);
    if (by != SC_GROUP_BY_KEY) {
        sc_accumulator_close(ctx, &groups->accumulator);
        groups->accumulator = sc_accumulator_open(ctx, &groups->format, aggregates, 1);
        visitor.node = accumulate_node;
        visitor.cells = accumulate_cells;
    }

    sc_query query = sc_selection_query(&groups->selection, by != SC_GROUP_BY_KEY);
    return sc_cursor_start(ctx, &groups->cursor, array, &query, &visitor);
}

static sc_stats take_stats(sc_groups *self, size_t group)
{
    if (self->by != SC_GROUP_BY_KEY)
        return sc_accumulator_take_stats(&self->accumulator, group);

    uint64_t key = self->labels[group], count = sc_key_table_find(&self->table, key)->number;
    sc_summary summary = sc_summary_of_constant(self->format.type, key, count);
    return sc_stats_of_summary(&self->format, &summary);
}

sc_status sc_groups_next(sc_context *ctx, sc_groups *groups, sc_group *group)
{
    *group = (sc_group){0};
    if (groups->by == SC_GROUP_ALL) {
        group->stats = sc_stats_of_summary(&groups->format, &groups->total);
        groups->total.count = 0;
        return SC_OK;
    }
    while (group->stats.count == 0) {
        if (groups->next < groups->count) {
            *group =
                (sc_group){(int64_t)groups->labels[groups->next], take_stats(groups, groups->next)};
            groups->next++;
        } else if (sc_cursor_finished(&groups->cursor)) {
            break;
        } else {
            groups->count = groups->next = 0;
            sc_key_table_clear(ctx, &groups->table);
            SC_TRY(sc_cursor_run(ctx, &groups->cursor));
        }
    }
    return SC_OK;
}
