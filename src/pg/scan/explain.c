/* Prints a node's conditions, and counts its blocks over all loops and workers. */
#include "pg/scan/explain.h"

#include "nodes/makefuncs.h"
#include "port/atomics.h"
#include "utils/ruleutils.h"

#include "pg/compat.h"

typedef struct ScSharedCounts {
    pg_atomic_uint64 counts[SCPG_COUNTERS];
} ScSharedCounts;

/*
 * Only a parallel-aware node is given shared memory, but these nodes are not: each process runs its
 * own. So while one is measured it stands on a copy of its plan that claims to be.
 */
void scpg_counts_begin(ScNode *node, int eflags)
{
    PlanState *state = &node->scan.ss.ps;

    if (state->state->es_instrument == 0 || (eflags & EXEC_FLAG_EXPLAIN_ONLY) ||
        !(state->state->es_plannedstmt->parallelModeNeeded || IsParallelWorker()))
        return;
    state->plan = memcpy(palloc(sizeof *node->plan), node->plan, sizeof *node->plan);
    state->plan->parallel_aware = true;
}

static void add_count(ScNode *node, ScCounter counter, uint64 count)
{
    if (node->shared_counts != NULL)
        pg_atomic_fetch_add_u64(&node->shared_counts->counts[counter], (int64)count);
    else
        node->counts[counter] += count;
}

void scpg_counts_take(ScNode *node)
{
    add_count(node, SCPG_BLOCKS_PRUNED, node->blocks.pruned);
    add_count(node, SCPG_BLOCKS_SUMMARIZED, node->blocks.summarized);
    add_count(node, SCPG_BLOCKS_DECODED, node->blocks.decoded);
    add_count(node, SCPG_CORNERS, node->blocks.corners);
    node->blocks = (sc_block_counts){0};
    if (node->array != NULL) {
        add_count(node, SCPG_BYTES_READ, node->array->fetcher.bytes_read);
        node->array->fetcher.bytes_read = 0;
    }
}

Size scpg_counts_estimate(CustomScanState *state, ParallelContext *parallel)
{
    return sizeof(ScSharedCounts);
}

void scpg_counts_share(CustomScanState *state, ParallelContext *parallel, void *shared)
{
    for (int counter = 0; counter < SCPG_COUNTERS; counter++)
        pg_atomic_init_u64(&((ScSharedCounts *)shared)->counts[counter], 0);
    ((ScNode *)state)->shared_counts = shared;
}

void scpg_counts_attach(CustomScanState *state, shm_toc *contents, void *shared)
{
    ((ScNode *)state)->shared_counts = shared;
}

void scpg_counts_shut_down(CustomScanState *state)
{
    ScNode *node = (ScNode *)state;

    if (node->shared_counts != NULL) {
        scpg_counts_take(node);
        for (int counter = 0; counter < SCPG_COUNTERS; counter++)
            node->counts[counter] += pg_atomic_read_u64(&node->shared_counts->counts[counter]);
    }
    node->shared_counts = NULL;
    state->ss.ps.plan = &node->plan->scan.plan;
}

char *scpg_explain_expression(ScNode *node, void *expression, List *ancestors, ExplainState *es)
{
    List *context = set_deparse_context_plan(es->deparse_cxt, &node->plan->scan.plan, ancestors);

    return deparse_expression(expression, context, true, false);
}

static const char *label_of(const ScQual *qual)
{
    switch (qual->kind) {
    case SCPG_QUAL_REGION:
        return "Region";
    case SCPG_QUAL_VALUE_RANGE:
        return "Value Range";
    case SCPG_QUAL_GATE:
        return "Row Cond";
    default:
        return qual->subject == SCPG_ON_VALUE ? "Value Cond" : "Region Cond";
    }
}

void scpg_explain_walk(ScNode *node, List *ancestors, ExplainState *es)
{
    static const char *const labels[] = {"Region", "Value Range", "Row Cond", "Region Cond",
                                         "Value Cond"};

    /* A constant array would fill the screen. */
    if (!IsA(node->call.array, Const))
        ExplainPropertyText("Array", scpg_explain_expression(node, node->call.array, ancestors, es),
                            es);

    for (size_t i = 0; i < SC_LENGTH(labels); i++) {
        List *sources = NIL;
        ListCell *each;

        foreach (each, node->quals) {
            if (strcmp(label_of(lfirst(each)), labels[i]) == 0)
                sources = lappend(sources, ((ScQual *)lfirst(each))->source);
        }
        if (sources != NIL)
            ExplainPropertyText(
                labels[i],
                scpg_explain_expression(node, make_ands_explicit(sources), ancestors, es), es);
    }
}

void scpg_explain_counts(ScNode *node, ExplainState *es)
{
    static const char *const labels[SCPG_COUNTERS] = {
        "Blocks Pruned", "Blocks Summarized", "Blocks Decoded", "Bytes Read", "Prefix Sum Corners"};

    if (!es->analyze)
        return;
    scpg_counts_take(node);
    for (int counter = 0; counter < SCPG_COUNTERS; counter++) {
        if (counter != SCPG_CORNERS || node->counts[counter] > 0)
            ExplainPropertyUInteger(labels[counter], NULL, node->counts[counter], es);
    }
}
