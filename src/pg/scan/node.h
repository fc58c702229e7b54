/*
 * What SeacowScan and SeacowAgg share in the executor: going from one array to the next, and
 * counting for EXPLAIN.
 */
#ifndef SEACOW_PG_SCAN_NODE_H
#define SEACOW_PG_SCAN_NODE_H

#include "pg/scan/array_argument.h"
#include "pg/scan/bind.h"
#include "pg/scan/plan.h"

#include "access/parallel.h"
#include "commands/explain.h"
#include "executor/executor.h"

/* What EXPLAIN ANALYZE shows. */
typedef enum ScCounter {
    SCPG_BLOCKS_PRUNED,
    SCPG_BLOCKS_SUMMARIZED,
    SCPG_BLOCKS_DECODED,
    SCPG_BLOCKS_REUSED,
    SCPG_BYTES_READ,
    SCPG_CORNERS,
    SCPG_COUNTERS
} ScCounter;

typedef struct ScNode {
    CustomScanState scan;
    CustomScan *plan;
    PlanState *input; /* NULL if there is just one array for each scan */
    TupleTableSlot *input_row;
    bool input_done;

    ScColumns columns;
    ScCall call;
    List *quals; /* the call's and the clauses' */
    ScArrayArgument *argument;
    ExprState *include_nulls_state;

    ScBridge lasting;         /* for buffers that serve all arrays */
    ScBridge per_array;       /* over the memory of `expressions` */
    ExprContext *expressions; /* reset for each array */
    sc_array *array;          /* the current one, or NULL */
    sc_block_counts blocks;   /* what walks have counted since `counts` was brought up to date */
    ScPosition position;

    uint64 counts[SCPG_COUNTERS];
    struct ScSharedCounts *shared_counts; /* in a parallel query under EXPLAIN ANALYZE */
} ScNode;

/* A zeroed state of `size` bytes that starts with an ScNode. */
Node *scpg_node_create(size_t size, const CustomExecMethods *methods);

void scpg_node_begin(ScNode *node, EState *estate, int eflags);
void scpg_node_rescan(ScNode *node);
void scpg_node_end(CustomScanState *state);

/* Quals for clauses that the planner found a walk can apply, ready to be bound. */
List *scpg_node_quals(ScNode *node, List *clauses);

/* Opens the next array that is not NULL, and says what the quals take of it. False at the end. */
bool scpg_node_next_array(ScNode *node, sc_selection *selection);

/* Applies further quals to the current array. */
void scpg_node_narrow(ScNode *node, List *quals, sc_selection *selection);

/* Fills the scan tuple up to `value`, and leaves any further columns to the caller. */
TupleTableSlot *scpg_node_store(ScNode *node, const sc_row *row);

/* The scan tuple as the plan's target list wants it. */
static inline TupleTableSlot *scpg_node_project(ScNode *node)
{
    ProjectionInfo *projection = node->scan.ss.ps.ps_ProjInfo;

    return projection != NULL ? ExecProject(projection) : node->scan.ss.ss_ScanTupleSlot;
}

/* Adds what the node's walks have done, and the bytes read from its array, to the counts. */
void scpg_counts_take(ScNode *node);

/* The callbacks that gather the counts of parallel workers. */
Size scpg_counts_estimate(CustomScanState *state, ParallelContext *parallel);
void scpg_counts_share(CustomScanState *state, ParallelContext *parallel, void *shared);
void scpg_counts_attach(CustomScanState *state, shm_toc *contents, void *shared);
void scpg_counts_shut_down(CustomScanState *state);

#define SCPG_SHARED_CALLBACKS                                                                    \
    .EndCustomScan = scpg_node_end, .ShutdownCustomScan = scpg_counts_shut_down,                 \
    .EstimateDSMCustomScan = scpg_counts_estimate, .InitializeDSMCustomScan = scpg_counts_share, \
    .InitializeWorkerCustomScan = scpg_counts_attach

char *scpg_explain_expression(ScNode *node, void *expression, List *ancestors, ExplainState *es);

/*
 * These print the parts of EXPLAIN that both nodes have: the array and its conditions, and the
 * counts.
 */
void scpg_explain_walk(ScNode *node, List *ancestors, ExplainState *es);
void scpg_explain_counts(ScNode *node, ExplainState *es);

#endif
