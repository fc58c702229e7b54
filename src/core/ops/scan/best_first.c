/* Ranks nodes by their best values, for the top k rows and for min and max. */
#include "core/ops/scan/best_first.h"

#include <math.h>

static bool is_better(const sc_value_end *end, double value, double other)
{
    int order = sc_value_compare(value, other);

    return end->largest ? order > 0 : order < 0;
}

/* Returns a bound: none of the summary's selected cells has a better value. */
static double best_value(const sc_value_end *end, const sc_summary *summary)
{
    double value = end->largest ? sc_summary_max_value(end->format, summary)
                                : sc_summary_min_value(end->format, summary);

    return is_better(end, value, end->limit) ? end->limit : value;
}

static sc_value_end end_of(const sc_array *array, const sc_key_set *keys, bool largest)
{
    sc_value_end end = {&sc_array_spec(array)->format, largest, largest ? NAN : -INFINITY};
    uint64_t last_number = sc_type_last_number_key(end.format->type);

    if (keys == NULL || keys->count == 0 || keys->ranges[0].first > last_number)
        return end;

    uint64_t last = keys->ranges[keys->count - 1].last;
    end.limit = best_value(&end, &(sc_summary){.count = 2,
                                               .nans = last > last_number,
                                               .min = keys->ranges[0].first,
                                               .max = SC_MIN(last, last_number)});
    return end;
}

/* The better the value, the lower its rank. The two zeros rank alike, and so do all NaNs. */
static uint64_t rank_of_value(const sc_value_end *end, double value)
{
    uint64_t key = isnan(value) ? UINT64_MAX : sc_key_of_float64(value + 0.0);

    return end->largest ? ~key : key;
}

void sc_top_search_start(sc_top_search *search, const sc_array *array,
                         const sc_selection *selection, const sc_ranking *ranking)
{
    search->ranking = ranking;
    search->end = end_of(array, selection->keys, ranking->largest);
    search->region = sc_array_spec(array)->bounds;
    sc_box_intersect(&search->region, &selection->region, &search->region);
}

bool sc_top_search_rank(const sc_top_search *search, const sc_node *node, sc_u128 *rank)
{
    const sc_box *region = &search->region;
    sc_row best = {.value = best_value(&search->end, &node->summary),
                   .ndims = (uint8_t)region->ndims};
    int64_t first[SC_MAX_DIMS];

    for (int axis = 0; axis < region->ndims; axis++) {
        first[axis] = SC_MAX(node->box.lower[axis], region->lower[axis]);
        best.position[axis] = (int32_t)first[axis];
    }
    if (!sc_ranking_admits(search->ranking, &best))
        return false;
    *rank = (sc_u128)rank_of_value(&search->end, best.value) << 64 |
            (search->ranking->by_position ? sc_box_offset(region, first) : 0);
    return true;
}

/*
 * Whether a cell from `slot` on could displace the ranking's worst row when their values are equal.
 * Dense cells are in the order of their positions, so if the first loses such a tie, all do.
 */
static bool may_win_tie(const sc_ranking *ranking, const sc_cells *cells, size_t slot)
{
    sc_row tie = {.value = ranking->rows[0].value, .ndims = (uint8_t)cells->box.ndims};
    int64_t position[SC_MAX_DIMS];

    if (!ranking->by_position)
        return ranking->with_ties;
    if (cells->offsets != NULL)
        return true;

    slot = sc_cells_next(cells, slot);
    if (slot == cells->slots)
        return false;
    sc_cells_position(cells, slot, position);
    for (int axis = 0; axis < tie.ndims; axis++)
        tie.position[axis] = (int32_t)position[axis];
    return sc_ranking_admits(ranking, &tie);
}

void sc_top_search_mask(sc_context *ctx, sc_top_search *search, sc_cells *cells, size_t slot)
{
    const sc_ranking *ranking = search->ranking;
    sc_value_range range = {0};

    if (ranking->count < ranking->k)
        return;
    *(ranking->largest ? &range.low : &range.high) =
        (sc_value_bound){.present = true,
                         .inclusive = may_win_tie(ranking, cells, slot),
                         .value = ranking->rows[0].value};
    search->good_enough.count = 0;
    sc_key_set_add_values(ctx, &search->good_enough, search->end.format, &range);
    sc_cells_keep_keys(ctx, cells, &search->good_enough);
}

/*
 * When both ends are wanted, the walk finds the least value first. Meanwhile it keeps the nodes
 * that may hold the greatest, and afterwards ranks them anew for that end.
 */
typedef struct extremes_search {
    sc_value_end ends[2];
    int current, count; /* of the ends */
    sc_summary *found;
} extremes_search;

/* Until a cell has been found, any node may win, even if no end is wanted. */
static bool may_win(const extremes_search *self, int end, const sc_node *node)
{
    const sc_value_end *at = &self->ends[end];

    return self->found->count == 0 ||
           (end < self->count &&
            is_better(at, best_value(at, &node->summary), best_value(at, self->found)));
}

static bool may_win_either(const extremes_search *self, const sc_node *node)
{
    return may_win(self, self->current, node) || may_win(self, self->current + 1, node);
}

/* Whole nodes go first, because their summaries cost nothing and may rule out others. */
static bool rank_for_extremes(void *state, const sc_node *node, bool whole, sc_u128 *rank)
{
    const extremes_search *self = state;
    const sc_value_end *end = &self->ends[self->current];

    *rank = (sc_u128)!whole << 64 | rank_of_value(end, best_value(end, &node->summary));
    return may_win_either(self, node);
}

static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    extremes_search *self = state;

    if (whole && !may_win_either(self, node)) {
        *step = SC_STEP_SKIP;
    } else if (whole) {
        sc_summary_merge(self->ends->format->type, self->found, &node->summary);
        *step = SC_STEP_SUMMARIZED;
    } else if (!may_win(self, self->current, node)) {
        *step = ++self->current < self->count ? SC_STEP_RERANK : SC_STEP_STOP;
    }
    return SC_OK;
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    const extremes_search *self = state;
    sc_summary part = sc_cells_summarize(ctx, cells, SC_DETAIL_EXTREMES);

    sc_summary_merge(cells->type, self->found, &part);
    return SC_OK;
}

sc_status sc_find_extremes(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                           const sc_selection *selection, sc_ends wanted, sc_summary *found)
{
    extremes_search self = {.ends = {end_of(array, selection->keys, !wanted.least),
                                     end_of(array, selection->keys, true)},
                            .count = wanted.least + wanted.greatest,
                            .found = found};
    sc_query query = sc_selection_query(selection, false);

    *found = (sc_summary){0};
    SC_TRY(sc_cursor_start(ctx, cursor, array, &query,
                           &(sc_visitor){take_node, take_cells, &self, rank_for_extremes}));
    return sc_cursor_run(ctx, cursor);
}
