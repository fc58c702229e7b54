/*
 * When a node is opened, each child is tested against the query, and those that may match wait for
 * their turn on a stack or in a heap. In a depth-first walk, leaves then pass through a short
 * queue, so that the bytes of neighbours can be fetched in one read.
 */
#include "core/store/cursor.h"

#include "core/base/queue.h"

enum {
    FIRST_CAPACITY = 14, /* of each list of nodes: a little under 4 kB */
    MOST_QUEUED_LEAVES = 60,
};

/* A node that the query has not ruled out. */
typedef struct sc_pending {
    sc_node node;
    sc_u128 rank;
    int depth;
    uint8_t open_filters; /* a bit for each filter that some of its cells may fail */
    bool crosses_region;  /* some of its cells may lie outside the region */
} sc_pending;

static sc_status match_keys(sc_context *ctx, void *keys, const sc_array *array, const sc_node *node,
                            sc_match *match)
{
    *match = sc_summary_match(sc_array_spec(array)->format.type, &node->summary, keys);
    return SC_OK;
}

static sc_status mask_keys(sc_context *ctx, void *keys, sc_cells *cells)
{
    sc_cells_keep_keys(ctx, cells, keys);
    return SC_OK;
}

sc_filter sc_key_filter(const sc_key_set *keys)
{
    if (keys == NULL)
        return (sc_filter){0};
    return (sc_filter){match_keys, mask_keys, (void *)keys, .reads_values = true};
}

static bool is_whole(const sc_pending *pending)
{
    return pending->open_filters == 0 && !pending->crosses_region;
}

static bool goes_before(const void *state, const void *pending, const void *other)
{
    const sc_pending *a = pending, *b = other;

    /*
     * Ties go to the deeper node. Otherwise an array of equal cells would have its whole tree
     * opened before any leaf was reached.
     */
    return a->rank != b->rank ? a->rank < b->rank : a->depth > b->depth;
}

#define BEST_FIRST ((sc_queue_order){sizeof(sc_pending), goes_before, NULL})

/*
 * Adds the node at waiting[waiting_size] to the waiting ones, unless the visitor's `rank` refuses
 * it.
 */
static void admit(sc_cursor *cursor)
{
    const sc_visitor *visitor = &cursor->visitor;

    if (visitor->rank == NULL) {
        cursor->waiting_size++;
        return;
    }

    sc_pending pending = cursor->waiting[cursor->waiting_size];
    if (visitor->rank(visitor->state, &pending.node, is_whole(&pending), &pending.rank))
        sc_queue_push(BEST_FIRST, cursor->waiting, cursor->waiting_size++, &pending);
    else
        cursor->query.counts->pruned += pending.node.blocks;
}

/* Removes the next waiting node. It stays at waiting[waiting_size] until another is added. */
static const sc_pending *take_next(sc_cursor *cursor)
{
    sc_pending *last = &cursor->waiting[--cursor->waiting_size];

    if (cursor->visitor.rank != NULL) {
        sc_pending best = cursor->waiting[0];

        sc_queue_replace_first(BEST_FIRST, cursor->waiting, cursor->waiting_size, last);
        *last = best;
    }
    return last;
}

static bool misses_region(const sc_cursor *cursor, const sc_node *node)
{
    return (cursor->uses_tree || cursor->query.always_prune_by_region) &&
           (cursor->region_is_empty || !sc_box_overlaps(&cursor->query.region, &node->box));
}

/*
 * Tests a node against the region and against the filters that its parent did not decide, and makes
 * it wait if it may match. The caller has made room for it.
 */
static sc_status consider(sc_context *ctx, sc_cursor *cursor, const sc_node *node, int depth,
                          unsigned open_filters)
{
    bool ruled_out = node->summary.count == 0 || misses_region(cursor, node);

    for (unsigned rest = cursor->uses_tree ? open_filters : 0; rest != 0 && !ruled_out;
         rest &= rest - 1) {
        const sc_filter *filter = &cursor->query.filters[sc_lowest_bit(rest)];
        sc_match match;

        SC_TRY(filter->match(ctx, filter->state, cursor->array, node, &match));
        ruled_out = match == SC_MATCH_NONE;
        if (match == SC_MATCH_ALL)
            open_filters ^= 1U << sc_lowest_bit(rest);
    }
    if (ruled_out) {
        cursor->query.counts->pruned += node->blocks;
        return SC_OK;
    }

    sc_pending *pending = &cursor->waiting[cursor->waiting_size];
    pending->node = *node;
    pending->depth = depth;
    pending->open_filters = (uint8_t)open_filters;
    pending->crosses_region = !sc_box_contains(&cursor->query.region, &node->box);
    admit(cursor);
    return SC_OK;
}

static void reserve_waiting(sc_context *ctx, sc_cursor *cursor, size_t more)
{
    cursor->waiting =
        sc_reserve(ctx, cursor->waiting, &cursor->waiting_capacity,
                   SC_MAX(cursor->waiting_size + more, FIRST_CAPACITY), sizeof(sc_pending));
}

static sc_status open_node(sc_context *ctx, sc_cursor *cursor, const sc_pending *parent)
{
    unsigned open_filters = parent->open_filters;
    int depth = parent->depth + 1;
    size_t count = cursor->layout->most_children(&cursor->array->header);

    cursor->children =
        sc_reserve(ctx, cursor->children, &cursor->children_capacity, count, sizeof(sc_node));
    SC_TRY(cursor->layout->children(ctx, cursor->array, &parent->node, cursor->children, &count));

    /* The last child goes on the stack first, so that they come off it in stored order. */
    while (count > 0) {
        if (cursor->waiting_size == cursor->waiting_capacity)
            reserve_waiting(ctx, cursor, count);
        SC_TRY(consider(ctx, cursor, &cursor->children[--count], depth, open_filters));
    }
    return SC_OK;
}

static void enqueue(sc_context *ctx, sc_cursor *cursor, const sc_pending *leaf)
{
    cursor->queue = sc_reserve(ctx, cursor->queue, &cursor->queue_capacity,
                               SC_MAX(cursor->queue_size + 1, FIRST_CAPACITY), sizeof *leaf);
    cursor->queue[cursor->queue_size++] = *leaf;
    for (int section = 0; section < SC_SECTIONS; section++)
        cursor->queued_bytes += leaf->node.spans[section].size;
}

static void skip_the_rest(sc_cursor *cursor)
{
    while (cursor->waiting_size > 0)
        cursor->query.counts->pruned += cursor->waiting[--cursor->waiting_size].node.blocks;
    while (cursor->queue_size > 0)
        cursor->query.counts->pruned += cursor->queue[--cursor->queue_size].node.blocks;
}

/* Ranks the waiting nodes anew, with the one that was taken last. */
static void rerank(const sc_context *ctx, sc_cursor *cursor)
{
    size_t count = cursor->waiting_size + 1;

    cursor->waiting_size = 0;
    for (size_t i = 0; i < count; i++) {
        sc_poll(ctx);
        cursor->waiting[cursor->waiting_size] = cursor->waiting[i];
        admit(cursor);
    }
}

static sc_status visit_next_node(sc_context *ctx, sc_cursor *cursor)
{
    const sc_pending *pending = take_next(cursor);
    const sc_node *node = &pending->node;
    sc_walk_step step = SC_STEP_DESCEND;

    sc_poll(ctx);
    cursor->depth = pending->depth;
    if (cursor->visitor.node != NULL)
        SC_TRY(cursor->visitor.node(ctx, cursor->visitor.state, node, is_whole(pending), &step));

    switch (step) {
    case SC_STEP_DESCEND:
        if (node->level > 0 && !(cursor->gathers_segments && sc_is_segment(cursor->layout, node)))
            return open_node(ctx, cursor, pending);
        enqueue(ctx, cursor, pending);
        break;
    case SC_STEP_SUMMARIZED:
        cursor->query.counts->summarized += node->blocks;
        break;
    case SC_STEP_SKIP:
    case SC_STEP_STOP:
        cursor->query.counts->pruned += node->blocks;
        if (step == SC_STEP_STOP)
            skip_the_rest(cursor);
        break;
    case SC_STEP_RERANK:
        rerank(ctx, cursor);
        break;
    }
    return SC_OK;
}

/* In a best-first walk the queue holds one leaf, because its cells may rule out the next. */
static sc_status fill_queue(sc_context *ctx, sc_cursor *cursor)
{
    size_t most = cursor->visitor.rank != NULL ? 1 : MOST_QUEUED_LEAVES;

    cursor->queue_size = cursor->queue_next = 0;
    cursor->queued_bytes = 0;
    while (cursor->waiting_size > 0 && !cursor->paused && cursor->queue_size < most &&
           cursor->queued_bytes < SC_MERGED_READ_BYTES)
        SC_TRY(visit_next_node(ctx, cursor));
    return SC_OK;
}

static sc_status decode(sc_context *ctx, sc_cursor *cursor, const sc_pending *leaf)
{
    bool with_positions = !cursor->query.without_positions || leaf->crosses_region ||
                          (leaf->open_filters & cursor->position_filters) != 0;

    if (sc_leaf_recall(ctx, &cursor->leaf, cursor->array, &leaf->node, &cursor->query.region)) {
        cursor->query.counts->reused += leaf->node.blocks;
        return SC_OK;
    }
    SC_TRY(sc_leaf_read_ahead(ctx, cursor->array, &leaf->node,
                              cursor->queue_size - cursor->queue_next, sizeof *leaf,
                              with_positions));
    cursor->query.counts->decoded += leaf->node.blocks;
    return sc_leaf_decode(ctx, &cursor->leaf, cursor->array, &leaf->node, with_positions);
}

static sc_status visit_next_leaf(sc_context *ctx, sc_cursor *cursor)
{
    const sc_pending *leaf = &cursor->queue[cursor->queue_next++];
    sc_cells *cells = &cursor->leaf.cells;

    SC_TRY(decode(ctx, cursor, leaf));
    if (cursor->region_is_empty)
        return SC_OK;
    if (leaf->crosses_region)
        sc_cells_keep_region(cells, &cursor->query.region);

    for (unsigned rest = leaf->open_filters; !sc_mask_is_empty(cells->mask, cells->slots);
         rest &= rest - 1) {
        if (rest == 0)
            return cursor->visitor.cells(ctx, cursor->visitor.state, cells);

        const sc_filter *filter = &cursor->query.filters[sc_lowest_bit(rest)];
        SC_TRY(filter->mask(ctx, filter->state, cells));
    }
    return SC_OK;
}

sc_status sc_cursor_run(sc_context *ctx, sc_cursor *cursor)
{
    for (bool pausing = false; !pausing && !sc_cursor_finished(cursor);) {
        cursor->paused = false;
        if (cursor->queue_next == cursor->queue_size)
            SC_TRY(fill_queue(ctx, cursor));
        pausing = cursor->paused;

        cursor->paused = false;
        while (cursor->queue_next < cursor->queue_size && !cursor->paused)
            SC_TRY(visit_next_leaf(ctx, cursor));
        pausing |= cursor->paused;
    }
    return SC_OK;
}

/* Notes which filters there are, and returns whether any of them reads values. */
static bool list_filters(sc_cursor *cursor, unsigned *filters)
{
    bool reads_values = false;

    *filters = cursor->position_filters = 0;
    for (int i = 0; i < SC_MAX_FILTERS; i++) {
        const sc_filter *filter = &cursor->query.filters[i];

        *filters |= (unsigned)(filter->mask != NULL) << i;
        cursor->position_filters |= (unsigned)filter->reads_positions << i;
        reads_values |= filter->reads_values;
    }
    return reads_values;
}

sc_status sc_cursor_start(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                          const sc_query *query, const sc_visitor *visitor)
{
    const sc_box *bounds = &sc_array_spec(array)->bounds;
    unsigned filters;
    sc_box shared;
    sc_node root;

    SC_TRY(sc_box_check_rank(ctx, &query->region, bounds->ndims));
    cursor->array = array;
    cursor->layout = sc_layout_of(array);
    cursor->query = *query;
    if (query->counts == NULL)
        cursor->query.counts = &cursor->unwanted_counts;
    cursor->uses_tree = ctx->pruning || query->always_use_tree;
    cursor->visitor = cursor->uses_tree
                          ? *visitor
                          : (sc_visitor){.cells = visitor->cells, .state = visitor->state};
    cursor->region_is_empty = !sc_box_intersect(bounds, &query->region, &shared);

    /*
     * A segment's leaves each hold one range of values. If values rule none of them out and
     * positions are needed anyway, the whole segment as one dense block is quicker. So it is where
     * one small region after another is asked for, because a segment can be kept.
     */
    bool by_place = !list_filters(cursor, &filters) &&
                    (!query->without_positions || cursor->position_filters != 0);
    bool keeps = array->kept_leaves != NULL && !sc_box_contains(&query->region, bounds);
    cursor->gathers_segments =
        visitor->cells != NULL && cursor->visitor.rank == NULL && (by_place || keeps);

    cursor->waiting_size = cursor->queue_size = cursor->queue_next = 0;
    reserve_waiting(ctx, cursor, 1);
    if (query->subtree != NULL)
        return consider(ctx, cursor, query->subtree, 0, filters);
    SC_TRY(cursor->layout->root(ctx, array, &root));
    return consider(ctx, cursor, &root, 0, filters);
}

void sc_cursor_close(sc_context *ctx, sc_cursor *cursor)
{
    sc_release(ctx, cursor->waiting);
    sc_release(ctx, cursor->queue);
    sc_release(ctx, cursor->children);
    sc_leaf_buffer_release(ctx, &cursor->leaf);
    *cursor = (sc_cursor){0};
}

sc_status sc_visit(sc_context *ctx, sc_array *array, const sc_query *query,
                   const sc_visitor *visitor)
{
    sc_cursor cursor = {0};

    SC_TRY(sc_cursor_start(ctx, &cursor, array, query, visitor));
    SC_TRY(sc_cursor_run(ctx, &cursor));
    sc_cursor_close(ctx, &cursor);
    return SC_OK;
}

typedef struct summarizer {
    sc_cell_type type;
    sc_detail detail;
    sc_summary *total;
} summarizer;

static sc_status merge_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                            sc_walk_step *step)
{
    const summarizer *self = state;

    if (whole) {
        sc_summary_merge(self->type, self->total, &node->summary);
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

static sc_status merge_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    const summarizer *self = state;
    sc_summary part = sc_cells_summarize(ctx, cells, self->detail);

    sc_summary_merge(self->type, self->total, &part);
    return SC_OK;
}

sc_status sc_cursor_summarize(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                              const sc_query *query, sc_detail detail, sc_summary *summary)
{
    summarizer self = {sc_array_spec(array)->format.type, detail, summary};
    sc_query values = *query;

    values.without_positions = true;
    *summary = (sc_summary){0};
    SC_TRY(
        sc_cursor_start(ctx, cursor, array, &values,
                        &(sc_visitor){.node = merge_node, .cells = merge_cells, .state = &self}));
    return sc_cursor_run(ctx, cursor);
}
