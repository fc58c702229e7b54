/*
 * The one way to walk an array's tree. A query says which cells are wanted, and a visitor says what
 * to do with them. The cursor skips the nodes that the query rules out, shows the others to the
 * visitor, which may be content with a node's summary, and decodes the leaves that remain:
 *
 *     sc_query query = {.region = box, .filters = {sc_key_filter(keys)}};
 *     SC_TRY(sc_visit(ctx, array, &query, &(sc_visitor){take_node, take_cells, &state}));
 *
 * It polls for interrupts at each node. The memory of a depth-first walk follows the block size and
 * the tree's depth.
 */
#ifndef SEACOW_STORE_CURSOR_H
#define SEACOW_STORE_CURSOR_H

#include "core/store/leaf.h"

enum {
    SC_MAX_FILTERS = 4
};

/* A condition on cells. `(sc_filter){0}` takes them all. Its state must outlive the walk. */
typedef struct sc_filter {
    /*
     * Says how many of a node's cells pass, judging by its box and summary. SC_MATCH_SOME is always
     * a safe answer. After SC_MATCH_ALL, the filter is not asked about anything below the node.
     */
    sc_status (*match)(sc_context *ctx, void *state, const sc_array *array, const sc_node *node,
                       sc_match *match);

    /* Clears the mask of the cells that do not pass. They all lie within the query's region. */
    sc_status (*mask)(sc_context *ctx, void *state, sc_cells *cells);

    void *state;
    bool reads_values, reads_positions;
} sc_filter;

/* Takes the cells whose key is in `keys`, or all cells if that is NULL. */
sc_filter sc_key_filter(const sc_key_set *keys);

/* What EXPLAIN shows. A finished walk has counted each leaf in one of the first four. */
typedef struct sc_block_counts {
    uint64_t pruned, summarized, decoded;
    uint64_t reused;  /* taken from the array's kept leaves */
    uint64_t corners; /* looked up in prefix sums, instead of walking */
} sc_block_counts;

/* The cells that lie in the region and pass every filter. `(sc_query){0}` asks for all. */
typedef struct sc_query {
    sc_box region;
    sc_filter filters[SC_MAX_FILTERS]; /* in the order in which they are applied */
    bool without_positions;            /* the visitor will not ask where cells are */

    /*
     * With pruning off, a walk normally decodes every leaf and shows the visitor no node. Set the
     * first to skip the nodes outside the region even then, as a caller that reads box after box
     * must. Set the second if the visitor needs the nodes themselves, and not as a short cut.
     */
    bool always_prune_by_region, always_use_tree;

    const sc_node *subtree;  /* optional: the walk starts at this node instead of the root */
    sc_block_counts *counts; /* optional: the walk adds to these */
} sc_query;

/* What a visitor wants done with a node. */
typedef enum sc_walk_step {
    SC_STEP_DESCEND,    /* go on to its children, or for a leaf to its cells */
    SC_STEP_SUMMARIZED, /* nothing: the visitor has taken what it needs from the node */
    SC_STEP_SKIP,       /* nothing: its cells cannot change the result */
    SC_STEP_STOP,       /* skip it and everything that has not been handed over yet */
    SC_STEP_RERANK,     /* in a best-first walk: put it back, and rank the waiting nodes anew */
} sc_walk_step;

typedef struct sc_visitor {
    /*
     * Optional. Sees each node that may have wanted cells, before anything below it; `whole` says
     * that all its cells are wanted. `*step` starts as SC_STEP_DESCEND.
     */
    sc_status (*node)(sc_context *ctx, void *state, const sc_node *node, bool whole,
                      sc_walk_step *step);

    /*
     * Takes a leaf's cells, masked to those that are wanted, of which there is at least one. It may
     * change them, and they last until the walk goes on. A depth-first walk reads neighbouring
     * leaves together, so cells may come after later nodes have been seen. It may be NULL if `node`
     * descends into no leaf.
     */
    sc_status (*cells)(sc_context *ctx, void *state, sc_cells *cells);

    void *state;

    /*
     * Optional. Makes the walk best-first instead of depth-first: of the nodes that are waiting,
     * the one of the lowest rank is taken next, and of equals the deepest. Returning false skips
     * the node. With pruning off it is not called.
     */
    bool (*rank)(void *state, const sc_node *node, bool whole, sc_u128 *rank);
} sc_visitor;

/* Walks from start to end. A region of the wrong rank is an error. */
sc_status sc_visit(sc_context *ctx, sc_array *array, const sc_query *query,
                   const sc_visitor *visitor);

/* A walk that can pause, and that keeps its buffers for the next. Start with `{0}`. */
typedef struct sc_cursor {
    sc_array *array;
    int depth; /* of the node that the visitor is seeing; 0 where the walk started */

    /* Private. */
    sc_query query;
    sc_visitor visitor;
    const sc_layout *layout;
    unsigned position_filters; /* a bit for each filter that reads positions */
    bool uses_tree, region_is_empty, gathers_segments, paused;
    struct sc_pending *waiting; /* a stack, or in a best-first walk a heap */
    struct sc_pending *queue;   /* the leaves that are about to be decoded */
    size_t waiting_size, waiting_capacity, queue_size, queue_next, queue_capacity;
    uint64_t queued_bytes;
    sc_node *children;
    size_t children_capacity;
    sc_leaf_buffer leaf;
    sc_block_counts unwanted_counts;
} sc_cursor;

/* The steps of sc_visit. All calls on one cursor need the same memory in the context. */
sc_status sc_cursor_start(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                          const sc_query *query, const sc_visitor *visitor);
sc_status sc_cursor_run(sc_context *ctx, sc_cursor *cursor);
void sc_cursor_close(sc_context *ctx, sc_cursor *cursor);

/*
 * For a visitor: makes sc_cursor_run return, so that a later call goes on from here. Called for
 * cells, it returns at once. Called for a node, it first hands over the leaves descended into.
 */
static inline void sc_cursor_pause(sc_cursor *cursor)
{
    cursor->paused = true;
}

static inline bool sc_cursor_finished(const sc_cursor *cursor)
{
    return cursor->waiting_size == 0 && cursor->queue_next == cursor->queue_size;
}

/* Starts and runs a walk that merges the summaries of whole nodes and of the other cells. */
sc_status sc_cursor_summarize(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                              const sc_query *query, sc_detail detail, sc_summary *summary);

#endif
