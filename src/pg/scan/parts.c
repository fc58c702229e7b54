/* Finds the parts of expressions, from the top down. */
#include "pg/scan/parts.h"

#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"

#include "pg/scan/compile.h"

static Node *take(ScParts *parts, Node *part)
{
    int number = 0;

    while (number < list_length(parts->expressions) &&
           !equal(list_nth(parts->expressions, number), part))
        number++;
    if (number == list_length(parts->expressions))
        parts->expressions = lappend(parts->expressions, part);
    return (Node *)makeVar(OUTER_VAR, (AttrNumber)(number + 1), exprType(part), exprTypmod(part),
                           exprCollation(part), 0);
}

/* Takes only the numbers of the row itself, which is safe anywhere since they cannot fail. */
static Node *take_numbers(Node *node, void *state)
{
    ScParts *parts = state;
    ScSubject subject = node != NULL ? scpg_subject_of(node, parts->columns) : SCPG_ON_NOTHING;

    if ((subject >= SCPG_ON_VALUE && subject < SCPG_ON_POS) || subject == SCPG_ON_ELEMENT ||
        subject == SCPG_ON_MAPPED)
        return take(parts, node);
    return expression_tree_mutator(node, take_numbers, state);
}

static bool is_container(const Node *node)
{
    return IsA(node, List) || IsA(node, TargetEntry) || IsA(node, CaseWhen);
}

/*
 * A part may lie in a branch of CASE that a cell does not take. If it fails for that cell, the cell
 * is undecided, and PostgreSQL evaluates the whole key as it was written.
 */
static Node *take_key_parts(Node *node, void *state)
{
    ScParts *parts = state;

    if (node == NULL || is_container(node))
        return expression_tree_mutator(node, take_key_parts, state);
    if (scpg_subjects_used(node, parts->columns) == 0)
        return node;

    /* The test of a subquery has Params for its output, which look like the query's own. */
    if (IsA(node, SubPlan) || IsA(node, AlternativeSubPlan))
        return take_numbers(node, state);
    if (scpg_can_compile(node, parts->columns) || scpg_axis_of(node, parts->columns) > 0)
        return take(parts, node);
    return expression_tree_mutator(node, take_key_parts, state);
}

static Node *take_row_parts(Node *node, void *state)
{
    ScParts *parts = state;

    if (scpg_subjects_used(node, parts->columns) == 0)
        return node;
    if (!is_container(node) && scpg_axis_of(node, parts->columns) > 0)
        return take(parts, node);

    /* These evaluate all their operands. */
    if (is_container(node) || IsA(node, FuncExpr) || IsA(node, OpExpr) || IsA(node, RelabelType) ||
        IsA(node, CoerceViaIO))
        return expression_tree_mutator(node, take_row_parts, state);
    return take_numbers(node, state);
}

void *scpg_take_key_parts(ScParts *parts, const void *expression)
{
    return take_key_parts((Node *)expression, parts);
}

void *scpg_take_row_parts(ScParts *parts, const void *expression)
{
    return take_row_parts((Node *)expression, parts);
}

ProjectionInfo *scpg_parts_projection(ScParts *parts, List *target_list, PlanState *node)
{
    parts->slot = ExecInitExtraTupleSlot(node->state, ExecTypeFromExprList(parts->expressions),
                                         &TTSOpsVirtual);
    node->ps_ExprContext->ecxt_outertuple = ExecStoreAllNullTuple(parts->slot);
    return ExecBuildProjectionInfo(target_list, node->ps_ExprContext, node->ps_ResultTupleSlot,
                                   node, NULL);
}
