/* A depth-first search that takes the most promising child first, and skips what cannot win. */
#include "core/ops/extremes.h"

typedef struct search {
    sc_walk *walk;
    const sc_cell_format *format;
    sc_summary *found;
} search;

/* Whether `summary` has a value beyond all of `other`'s, at that end. */
static bool reaches_further(const search *self, bool greatest, const sc_summary *summary,
                            const sc_summary *other)
{
    if (greatest)
        return sc_value_compare(sc_summary_max_value(self->format, summary),
                                sc_summary_max_value(self->format, other)) > 0;
    return sc_value_compare(sc_summary_min_value(self->format, summary),
                            sc_summary_min_value(self->format, other)) < 0;
}

static bool may_win(const search *self, sc_ends wanted, const sc_node *node)
{
    return self->found->count == 0 ||
           (wanted.least && reaches_further(self, false, &node->summary, self->found)) ||
           (wanted.greatest && reaches_further(self, true, &node->summary, self->found));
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

/* Drops the nodes that are of no use now, and returns how many are left. */
static size_t keep_candidates(const sc_context *ctx, search *self, sc_ends wanted,
                              const sc_node **nodes, size_t count)
{
    size_t kept = 0;

    for (size_t i = 0; i < count; i++) {
        if (may_win(self, wanted, nodes[i]) && match_of(ctx, self, nodes[i]) != SC_MATCH_NONE)
            nodes[kept++] = nodes[i];
        else
            self->walk->cursor.counts.pruned += nodes[i]->blocks;
    }
    return kept;
}

static sc_status take_node(sc_context *ctx, search *self, sc_ends wanted, const sc_node *node);

/* With both ends wanted, they take turns. */
static sc_status take_best_first(sc_context *ctx, search *self, sc_ends wanted,
                                 const sc_node *nodes, size_t count)
{
    sc_node *copies = memcpy(sc_allocate(ctx, count * sizeof *nodes), nodes, count * sizeof *nodes);
    const sc_node **left = sc_allocate(ctx, count * sizeof(sc_node *));

    for (size_t i = 0; i < count; i++)
        left[i] = &copies[i];
    for (bool greatest = !wanted.least;
         (count = keep_candidates(ctx, self, wanted, left, count)) > 0;
         greatest ^= wanted.least && wanted.greatest) {
        size_t best = 0;

        for (size_t i = 1; i < count; i++) {
            if (reaches_further(self, greatest, &left[i]->summary, &left[best]->summary))
                best = i;
        }
        SC_TRY(take_node(ctx, self, wanted, left[best]));
        left[best] = left[--count];
    }
    sc_release(ctx, (void *)left);
    sc_release(ctx, copies);
    return SC_OK;
}

static sc_status take_node(sc_context *ctx, search *self, sc_ends wanted, const sc_node *node)
{
    const sc_node *children;
    size_t count;

    sc_poll(ctx);
    if (match_of(ctx, self, node) == SC_MATCH_ALL) {
        self->walk->cursor.counts.summarized += node->blocks;
        sc_summary_merge(self->format->type, self->found, &node->summary);
        return SC_OK;
    }
    if (node->level == 0)
        return take_leaf(ctx, self, node);
    SC_TRY(sc_cursor_children(ctx, &self->walk->cursor, node, &children, &count));
    return take_best_first(ctx, self, wanted, children, count);
}

sc_status sc_find_extremes(sc_context *ctx, sc_walk *walk, sc_ends wanted, sc_summary *found)
{
    search self = {walk, &sc_array_spec(walk->cursor.array)->format, found};
    sc_node root;

    *found = (sc_summary){0};
    SC_TRY(sc_cursor_root(ctx, &walk->cursor, &root));
    return take_best_first(ctx, &self, wanted, &root, 1);
}
