/* Prints a node's conditions, and the blocks that it counted over all loops and workers. */
#include "pg/scan/node.h"

#include "nodes/makefuncs.h"
#include "utils/ruleutils.h"

#include "pg/compat.h"

static char *text_of(Plan *plan, void *expression, List *ancestors, ExplainState *es)
{
    List *context = set_deparse_context_plan(es->deparse_cxt, plan, ancestors);

    return deparse_expression(expression, context, true, false);
}

static void explain_list(Plan *plan, const char *label, List *expressions, List *ancestors,
                         ExplainState *es)
{
    List *texts = NIL;
    ListCell *each;

    foreach (each, expressions)
        texts = lappend(texts, text_of(plan, lfirst(each), ancestors, es));
    if (texts != NIL)
        ExplainPropertyList(label, texts, es);
}

void scpg_explain_list(ScNode *node, const char *label, List *expressions, List *ancestors,
                       ExplainState *es)
{
    explain_list(&node->plan->scan.plan, label, expressions, ancestors, es);
}

void scpg_explain_distribution(Plan *plan, List *extra, List *ancestors, ExplainState *es)
{
    explain_list(plan, "Distribution Of", list_make1(list_nth(extra, SCPG_DISTRIBUTION_ARGUMENT)),
                 ancestors, es);
    explain_list(plan, "Group Key", list_nth(extra, SCPG_DISTRIBUTION_KEYS), ancestors, es);
}

static void explain_conditions(ScNode *node, const char *label, List *clauses, List *ancestors,
                               ExplainState *es)
{
    if (clauses != NIL)
        ExplainPropertyText(
            label, text_of(&node->plan->scan.plan, make_ands_explicit(clauses), ancestors, es), es);
}

static void explain_computed(ScNode *node, List *ancestors, ExplainState *es)
{
    List *computed = list_nth(node->plan->custom_exprs, SCPG_EXPRS_COMPUTED);
    List *on_axes = NIL, *others = NIL;

    for (int i = 0; i < list_length(computed); i++) {
        if (scpg_table_at(&node->program, node->conditions[node->takes_map + i]) != NULL)
            on_axes = lappend(on_axes, list_nth(computed, i));
        else
            others = lappend(others, list_nth(computed, i));
    }
    explain_conditions(node, "Axis Cond", on_axes, ancestors, es);
    explain_conditions(node, "Computed Cond", others, ancestors, es);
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
    List *zipped = NIL;
    ListCell *each;

    /* A constant array would fill the screen. */
    foreach (each, node->call.zipped) {
        if (!IsA(lfirst(each), Const))
            zipped = lappend(zipped, lfirst(each));
    }
    scpg_explain_list(node, "Arrays", zipped, ancestors, es);
    if (node->takes_map) {
        ScCall written = scpg_call_of(list_nth(node->plan->custom_exprs, SCPG_EXPRS_FUNCTION));

        scpg_explain_list(node, "Map",
                          list_make1(linitial(castNode(FuncExpr, written.array)->args)), ancestors,
                          es);
    }
    if (node->call.zipped == NIL && !IsA(node->call.array, Const))
        ExplainPropertyText("Array",
                            text_of(&node->plan->scan.plan, node->call.array, ancestors, es), es);

    for (size_t i = 0; i < SC_LENGTH(labels); i++) {
        List *sources = NIL;

        foreach (each, node->quals) {
            if (strcmp(label_of(lfirst(each)), labels[i]) == 0)
                sources = lappend(sources, ((ScQual *)lfirst(each))->source);
        }
        explain_conditions(node, labels[i], sources, ancestors, es);
    }
    explain_computed(node, ancestors, es);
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
