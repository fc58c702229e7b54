/* Prints a node's conditions, and the blocks that it counted over all loops and workers. */
#include "pg/scan/node.h"

#include "nodes/makefuncs.h"
#include "utils/ruleutils.h"

#include "pg/compat.h"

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
    static const char *const labels[SCPG_COUNTERS] = {"Blocks Pruned",  "Blocks Summarized",
                                                      "Blocks Decoded", "Blocks Reused",
                                                      "Bytes Read",     "Prefix Sum Corners"};

    if (!es->analyze)
        return;
    scpg_counts_take(node);
    for (int counter = 0; counter < SCPG_COUNTERS; counter++) {
        if ((counter != SCPG_CORNERS && counter != SCPG_BLOCKS_REUSED) || node->counts[counter] > 0)
            ExplainPropertyUInteger(labels[counter], NULL, node->counts[counter], es);
    }
}
