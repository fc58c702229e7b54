/* What EXPLAIN shows of both nodes. */
#ifndef SEACOW_PG_SCAN_EXPLAIN_H
#define SEACOW_PG_SCAN_EXPLAIN_H

#include "pg/scan/node.h"

#include "commands/explain.h"

char *scpg_explain_expression(ScNode *node, void *expression, List *ancestors, ExplainState *es);

/* The first prints the array and the conditions, and the second the counts. */
void scpg_explain_walk(ScNode *node, List *ancestors, ExplainState *es);
void scpg_explain_counts(ScNode *node, ExplainState *es);

#endif
