/*
 * What SeacowScan and SeacowAgg share in the executor: going from one array to the next, and
 * counting for EXPLAIN.
 */
#ifndef SEACOW_PG_SCAN_NODE_H
#define SEACOW_PG_SCAN_NODE_H

#include "pg/scan/array_argument.h"
#include "pg/scan/bind.h"
#include "pg/scan/mapped.h"
#include "pg/scan/plan.h"

#include "access/parallel.h"
#include "commands/explain.h"
#include "executor/executor.h"

#include "core/ops/zip/query.h"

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
    bool takes_map; /* set it before scpg_node_begin; see mapped.h */
    List *quals;    /* the call's and the clauses' */
    ScArrayArgument **arguments;
    int array_count;
    ExprState *include_nulls_state;

    ScProgram program;
    int *conditions; /* the steps of the computed clauses, after that of a map */
    int condition_count;
    ExprState *recheck; /* those clauses and the filters, for PostgreSQL to evaluate */

    ScBridge lasting;         /* for buffers that serve all arrays */
    ScBridge per_array;       /* over the memory of `expressions` */
    ExprContext *expressions; /* reset for each array */
    sc_array **arrays;        /* the current ones */
    const sc_spec *spec;      /* of the one array, or of their overlap; NULL while there is none */
    ScMapped *map;            /* of them, if the node takes one */
    bool may_have_rows;       /* as far as the headers and the quals tell */
    sc_block_counts blocks;   /* what walks have counted since `counts` was brought up to date */
    uint64 other_bytes_read;  /* likewise, besides those of the current arrays */
    ScPosition position;
    ScValues values;

    uint64 counts[SCPG_COUNTERS];
    struct ScSharedCounts *shared_counts; /* in a parallel query under EXPLAIN ANALYZE */
} ScNode;

/* A zeroed state of `size` bytes that starts with an ScNode. */
Node *scpg_node_create(size_t size, const CustomExecMethods *methods);

void scpg_node_begin(ScNode *node, EState *estate, int eflags);
void scpg_node_rescan(ScNode *node);
void scpg_node_end(CustomScanState *state);

/* `kind` names the function in the error. */
void scpg_check_may_execute(Oid function, ObjectType kind);

/* Starts a node's child anew, with the parameters that have changed for the node. */
void scpg_rescan_input(const PlanState *node, PlanState *input);

/* Quals for clauses that the planner found a walk can apply, ready to be bound. */
List *scpg_node_quals(ScNode *node, List *clauses);

/*
 * Adds to the node's program an expression that the planner found can be compiled, or with
 * `as_labels` one that lies on an axis, and returns its step.
 */
int scpg_node_compile(ScNode *node, Expr *expression, bool as_labels);

/* What a number that a table of labels gave for the current arrays stands for. */
Datum scpg_input_label(const ScInput *input, double number);

/*
 * Opens the next array that is not NULL, or the next arrays that overlap, and says what the quals
 * take of them. False at the end.
 */
bool scpg_node_next_array(ScNode *node, sc_selection *selection);

/* Applies further quals to the current array. */
void scpg_node_narrow(ScNode *node, List *quals, sc_selection *selection);

void scpg_node_select_nothing(ScNode *node, sc_selection *selection);

/*
 * Readies the program for the current arrays, and gives the query for their walk. A condition on
 * one axis mostly becomes a part of its selection, and is then not among its conditions.
 */
sc_zip_query scpg_node_query(ScNode *node, const sc_selection *selection);

/* Fills the scan tuple up to `value`, and leaves any further columns to the caller. */
TupleTableSlot *scpg_node_store(ScNode *node, const sc_row *row);

/* The same for a row of several arrays. seacow_zip's `value` is NULL unless it is asked for. */
void scpg_node_store_zipped(ScNode *node, const sc_zip_row *row, bool with_values);

/* Stores a row that the program left undecided, and has PostgreSQL test its conditions. */
bool scpg_node_decide(ScNode *node, const sc_zip_row *row);

/* These are for the aggregates that end the scan tuple, counted from 0. */
static inline const Aggref *scpg_node_aggregate(const ScNode *node, int number)
{
    const TargetEntry *entry =
        list_nth(node->plan->custom_scan_tlist, node->columns.value + number);

    return castNode(Aggref, entry->expr);
}

static inline void scpg_node_store_aggregate(ScNode *node, int number, NullableDatum state)
{
    TupleTableSlot *slot = node->scan.ss.ss_ScanTupleSlot;

    slot->tts_values[node->columns.value + number] = state.value;
    slot->tts_isnull[node->columns.value + number] = state.isnull;
}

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

#define SCPG_COUNTING_CALLBACKS                                                                 \
    .ShutdownCustomScan = scpg_counts_shut_down, .EstimateDSMCustomScan = scpg_counts_estimate, \
    .InitializeDSMCustomScan = scpg_counts_share, .InitializeWorkerCustomScan = scpg_counts_attach

#define SCPG_SHARED_CALLBACKS .EndCustomScan = scpg_node_end, SCPG_COUNTING_CALLBACKS

/* Prints a line with the expressions, unless there are none. */
void scpg_explain_list(ScNode *node, const char *label, List *expressions, List *ancestors,
                       ExplainState *es);

/* Prints the argument and the keys in the `extra` expressions of a distribution's plan. */
void scpg_explain_distribution(Plan *plan, List *extra, List *ancestors, ExplainState *es);

/*
 * These print the parts of EXPLAIN that both nodes have: the array and its conditions, and the
 * counts.
 */
void scpg_explain_walk(ScNode *node, List *ancestors, ExplainState *es);
void scpg_explain_counts(ScNode *node, ExplainState *es);

#endif
