/*
 * The walk over arrays side by side, which rows.h and groups.h are built on.
 *
 * One array at a time *drives*: the cursor goes down its tree, and for each node's box the trees of
 * the others say what they hold there. The program is run over those intervals, and a node in which
 * no row can meet the conditions is skipped. Each leaf that remains becomes a *piece*, in whose
 * slots an array is decoded only when something asks for its cells.
 *
 * A position belongs to the first driver that has a cell there. So in a later pass all earlier
 * drivers are NULL, which for most queries rules out the whole pass at its root.
 */
#ifndef SEACOW_OPS_ZIP_WALK_H
#define SEACOW_OPS_ZIP_WALK_H

#include "core/ops/expression/interval.h"
#include "core/ops/zip/query.h"

/*
 * Sees each node that may have rows, while the walk has its intervals. `rows` is their number if
 * that is known, and otherwise 0. It may set `*step` to SC_STEP_SKIP, or, if it was given the
 * number, to SC_STEP_SUMMARIZED.
 */
typedef void sc_zip_node_visitor(sc_context *ctx, void *state, uint64_t rows, sc_walk_step *step);

typedef struct sc_zip_needs {
    const bool *values; /* the arrays that rows must have besides the program's; NULL for none */
    bool all_values, positions;
    sc_zip_node_visitor *node; /* optional */
    void *state;
} sc_zip_needs;

/* Start with zeros. It can be started again with the same memory, and then reuses its buffers. */
typedef struct sc_zip_walk {
    sc_evaluator evaluator; /* its operands are the current piece's */
    sc_interval *intervals; /* of each step, over the current node or piece */

    /* For the node visitor: the node's part of the region, and each read array's values there. */
    sc_box box;
    sc_interval *array_intervals;

    /* The current piece. The mask has the rows that meet the conditions; there are no keys. */
    sc_cells slots;
    uint64_t *undecided; /* the rows for which a step failed, which are not in that mask */
    bool has_undecided;

    /* Private. */
    sc_zip_query query;
    sc_zip_needs needs;
    sc_box region;
    sc_filter index_filter;
    sc_block_counts *counts, cursor_counts, unwanted_counts;
    struct sc_zip_member *members;
    int *order; /* the arrays that have cells, in the order in which they drive */
    int member_capacity, drivers, pass;
    sc_cell_format *formats;
    size_t interval_capacity, mask_capacity;
    bool reads_positions, by_bins;

    sc_cursor cursor;
    sc_interval *queued_intervals; /* the members have the rest of the queue of leaves */
    size_t queue_size, queued_bytes, queued_interval_capacity;
    size_t queue_next;         /* the driver's current leaf is the one before this */
    bool has_leaf, finished;   /* pieces of that leaf remain; no pass does */
    int64_t next[SC_MAX_DIMS]; /* where its next piece starts */
    uint64_t rows;             /* in `box`, or 0 if it is not known */

    sc_zip_row row;
    double *row_values;
    bool *row_nulls;
} sc_zip_walk;

/* The walk must stay where it is until it is closed. */
sc_status sc_zip_walk_start(sc_context *ctx, sc_zip_walk *walk, const sc_zip_query *query,
                            const sc_zip_needs *needs);
void sc_zip_walk_close(sc_context *ctx, sc_zip_walk *walk);

/*
 * Goes on to the next piece, which may have no rows. It also stops, with no slots, after a node has
 * been summarized. `*more` is false at the end.
 */
sc_status sc_zip_walk_next(sc_context *ctx, sc_zip_walk *walk, bool *more);

/* For the node visitor: the summary of an array's cells in just the rows counted, or NULL. */
const sc_summary *sc_zip_walk_summary(const sc_zip_walk *walk, int array);

/* Makes the rows of the evaluator's batch that are in both masks undecided. */
void sc_zip_walk_set_aside(sc_zip_walk *walk, const uint64_t *failed, const uint64_t *among);

/* Decodes what sc_zip_walk_row needs of the current piece. */
sc_status sc_zip_walk_load_rows(sc_context *ctx, sc_zip_walk *walk);

/* The row in a slot of the current piece. It lasts until the next call. */
const sc_zip_row *sc_zip_walk_row(sc_zip_walk *walk, size_t slot);

#endif
