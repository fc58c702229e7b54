/* What EXPLAIN shows of both nodes, and the counting behind it. */
#ifndef SEACOW_PG_SCAN_EXPLAIN_H
#define SEACOW_PG_SCAN_EXPLAIN_H

#include "pg/scan/node.h"

#include "access/parallel.h"
#include "commands/explain.h"

void scpg_counts_begin(ScNode *node, int eflags);

/* Adds what the node's walk has done, and the bytes read from its array, to the counts. */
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

/* The first prints the array and the conditions, and the second the counts. */
void scpg_explain_walk(ScNode *node, List *ancestors, ExplainState *es);
void scpg_explain_counts(ScNode *node, ExplainState *es);

#endif
