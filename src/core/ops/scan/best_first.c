/* A priority queue of the tree's nodes, each standing for the best row that it could hold. */
#include "core/ops/scan/best_first.h"

#include <math.h>

#include "core/base/queue.h"

typedef struct sc_candidate {
    sc_row best;
    sc_node node;
} sc_candidate;

static const sc_cell_format *format_of(const sc_best_first *search)
{
    return &sc_array_spec(search->walk->cursor.array)->format;
}

static double best_value(const sc_best_first *search, const sc_summary *summary)
{
    return search->ranking->largest ? sc_summary_max_value(format_of(search), summary)
                                    : sc_summary_min_value(format_of(search), summary);
}

/* Nodes that reach past a condition such as `value < 100` are no better than its end. */
static double ceiling_of(const sc_best_first *search)
{
    const sc_key_set *keys = search->walk->selection.keys;
    uint64_t last_number = sc_type_last_number_key(format_of(search)->type);

    if (keys == NULL || keys->count == 0 || keys->ranges[0].first > last_number)
        return search->ranking->largest ? NAN : -INFINITY;

    uint64_t last = keys->ranges[keys->count - 1].last;
    return best_value(search, &(sc_summary){.count = 2,
                                            .nans = last > last_number,
                                            .min = keys->ranges[0].first,
                                            .max = SC_MIN(last, last_number)});
}

static sc_row best_row(const sc_best_first *search, const sc_node *node)
{
    const sc_box *region = &search->walk->selection.region;
    sc_row best = {.value = best_value(search, &node->summary), .ndims = (uint8_t)node->box.ndims};
    int order = sc_value_compare(best.value, search->ceiling);

    if (search->ranking->largest ? order > 0 : order < 0)
        best.value = search->ceiling;
    for (int axis = 0; axis < best.ndims; axis++) {
        int64_t first = node->box.lower[axis];
        best.position[axis] =
            (int32_t)(region->ndims > 0 ? SC_MAX(first, region->lower[axis]) : first);
    }
    return best;
}

/* Of equals the deeper goes first, so that ties do not unfold the whole tree. */
static bool goes_before(const void *ranking, const void *candidate, const void *other)
{
    const sc_candidate *a = candidate, *b = other;
    int order = sc_ranking_compare(ranking, &a->best, &b->best);

    return order != 0 ? order < 0 : a->node.level < b->node.level;
}

static sc_queue_order order_of(const sc_best_first *search)
{
    return (sc_queue_order){sizeof(sc_candidate), goes_before, search->ranking};
}

static void push(sc_context *ctx, sc_best_first *search, const sc_candidate *candidate)
{
    search->queue =
        sc_reserve(ctx, search->queue, &search->capacity, search->count + 1, sizeof *candidate);
    sc_queue_push(order_of(search), search->queue, search->count++, candidate);
}

static sc_node pop(sc_best_first *search)
{
    sc_node first = search->queue[0].node;

    search->count--;
    sc_queue_replace_first(order_of(search), search->queue, search->count,
                           &search->queue[search->count]);
    return first;
}

static void consider(sc_context *ctx, sc_best_first *search, const sc_node *node)
{
    sc_walk *walk = search->walk;

    if (sc_cursor_match(ctx, &walk->cursor, node) != SC_MATCH_NONE &&
        sc_selection_match_indexes(&walk->selection, &node->box) != SC_MATCH_NONE) {
        sc_row best = best_row(search, node);

        if (sc_ranking_admits(search->ranking, &best)) {
            push(ctx, search, &(sc_candidate){best, *node});
            return;
        }
    }
    walk->cursor.counts.pruned += node->blocks;
}

sc_status sc_best_first_start(sc_context *ctx, sc_best_first *search, sc_walk *walk,
                              const sc_ranking *ranking)
{
    sc_node root;

    search->walk = walk;
    search->ranking = ranking;
    search->ceiling = ceiling_of(search);
    search->count = 0;
    SC_TRY(sc_cursor_root(ctx, &walk->cursor, &root));
    consider(ctx, search, &root);
    return SC_OK;
}

/* Dense cells are in the order of their positions, so if the one at `slot` loses a tie, all do. */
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

void sc_best_first_thin(sc_context *ctx, sc_best_first *search, sc_cells *cells, size_t slot)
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
    sc_key_set_add_values(ctx, &search->good_enough, format_of(search), &range);
    sc_cells_keep_keys(ctx, cells, &search->good_enough);
}

sc_status sc_best_first_next(sc_context *ctx, sc_best_first *search, sc_cells **cells)
{
    sc_cursor *cursor = &search->walk->cursor;

    while (search->count > 0 && sc_ranking_admits(search->ranking, &search->queue[0].best)) {
        sc_node node = pop(search);
        const sc_node *children;
        size_t count;

        sc_poll(ctx);
        if (node.level == 0) {
            SC_TRY(sc_cursor_load(ctx, cursor, &node, cells));
            sc_best_first_thin(ctx, search, *cells, 0);
            sc_selection_mask_indexes(&search->walk->selection, *cells);
            return SC_OK;
        }
        SC_TRY(sc_cursor_children(ctx, cursor, &node, &children, &count));
        for (size_t i = 0; i < count; i++)
            consider(ctx, search, &children[i]);
    }

    while (search->count > 0)
        cursor->counts.pruned += search->queue[--search->count].node.blocks;
    *cells = NULL;
    return SC_OK;
}
