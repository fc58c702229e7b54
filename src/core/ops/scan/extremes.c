/* A depth-first search that takes the most promising child first, and skips what cannot win. */
#include "core/ops/scan/extremes.h"

#include <math.h>

#include "core/base/sort.h"

typedef struct search {
    sc_walk *walk;
    const sc_cell_format *format;
    sc_ends wanted;
    sc_summary *found;
} search;

/* A node that may have selected cells. The lower its rank, the sooner it is taken. */
typedef struct candidate {
    double rank;
    const sc_node *node;
} candidate;

static bool may_win(const search *self, const sc_summary *summary)
{
    const sc_cell_format *format = self->format;

    return self->found->count == 0 ||
           (self->wanted.least &&
            sc_value_compare(sc_summary_min_value(format, summary),
                             sc_summary_min_value(format, self->found)) < 0) ||
           (self->wanted.greatest &&
            sc_value_compare(sc_summary_max_value(format, summary),
                             sc_summary_max_value(format, self->found)) > 0);
}

static double rank_of(const search *self, const sc_summary *summary)
{
    if (self->wanted.least)
        return sc_summary_min_value(self->format, summary);
    return summary->nans > 0 ? -INFINITY : -sc_summary_max_value(self->format, summary);
}

static bool ranks_lower(const void *item, const void *other)
{
    return sc_value_compare(((const candidate *)item)->rank, ((const candidate *)other)->rank) < 0;
}

static sc_status take_leaf(sc_context *ctx, search *self, const sc_node *leaf)
{
    sc_cells *cells;

    SC_TRY(sc_cursor_load(ctx, &self->walk->cursor, leaf, &cells));
    sc_selection_mask_indexes(&self->walk->selection, cells);

    sc_summary part = sc_cells_summarize(ctx, cells, SC_DETAIL_EXTREMES);
    sc_summary_merge(self->format->type, self->found, &part);
    return SC_OK;
}

static sc_match match_of(const sc_context *ctx, const search *self, const sc_node *node)
{
    sc_match match = sc_cursor_match(ctx, &self->walk->cursor, node);
    sc_match indexes = sc_selection_match_indexes(&self->walk->selection, &node->box);

    return SC_MIN(match, indexes);
}

static sc_status take_node(sc_context *ctx, search *self, const sc_node *node);

/* With both ends wanted, the lowest and the highest ranks take turns. */
static sc_status take_best_first(sc_context *ctx, search *self, const sc_node *nodes, size_t count)
{
    sc_node *copies = memcpy(sc_allocate(ctx, count * sizeof *nodes), nodes, count * sizeof *nodes);
    candidate *list = sc_allocate(ctx, 2 * count * sizeof *list);
    bool in_turns = self->wanted.least && self->wanted.greatest;
    size_t listed = 0;

    for (const sc_node *node = copies; node < copies + count; node++) {
        if (match_of(ctx, self, node) != SC_MATCH_NONE)
            list[listed++] = (candidate){rank_of(self, &node->summary), node};
        else
            self->walk->cursor.counts.pruned += node->blocks;
    }
    sc_sort(ctx, list, list + count, listed, sizeof *list, ranks_lower);
    for (size_t turn = 0; turn < listed; turn++) {
        size_t next = !in_turns ? turn : turn % 2 == 0 ? turn / 2 : listed - 1 - turn / 2;

        SC_TRY(take_node(ctx, self, list[next].node));
    }
    sc_release(ctx, list);
    sc_release(ctx, copies);
    return SC_OK;
}

static sc_status take_node(sc_context *ctx, search *self, const sc_node *node)
{
    const sc_node *children;
    size_t count;

    sc_poll(ctx);
    if (!may_win(self, &node->summary)) {
        self->walk->cursor.counts.pruned += node->blocks;
        return SC_OK;
    }
    if (match_of(ctx, self, node) == SC_MATCH_ALL) {
        self->walk->cursor.counts.summarized += node->blocks;
        sc_summary_merge(self->format->type, self->found, &node->summary);
        return SC_OK;
    }
    if (node->level == 0)
        return take_leaf(ctx, self, node);
    SC_TRY(sc_cursor_children(ctx, &self->walk->cursor, node, &children, &count));
    return take_best_first(ctx, self, children, count);
}

sc_status sc_find_extremes(sc_context *ctx, sc_walk *walk, sc_ends wanted, sc_summary *found)
{
    search self = {walk, &sc_array_spec(walk->cursor.array)->format, wanted, found};
    sc_node root;

    *found = (sc_summary){0};
    SC_TRY(sc_cursor_root(ctx, &walk->cursor, &root));
    return take_best_first(ctx, &self, &root, 1);
}
