/*
 * Derives conditions on a table of arrays from conditions on their cells, so that the table's index
 * can skip tiles.
 *
 * A tile with a cell above 4000 has a header whose maximum is above 4000. So beside
 * `c.value > 4000` we add `tile @@? '{0,4000,NaN}'`, which tests the header. The derived clause is
 * true for every row that the query returns, so it changes no answer.
 *
 * We add it by rewriting the query's join tree, from the hook that PostgreSQL calls as it opens
 * each table. That is unusual, but it is the only moment at which a hook sees the conditions after
 * they have been simplified and before deconstruct_jointree hands them out to scans and joins. The
 * planner then treats ours as if the user had written it, so security levels, index paths and
 * partitions need no code here. The tree is the planner's own copy, and we only append to a list of
 * conditions, at a place where no outer join could keep the table's row without its cells.
 */
#include "pg/scan/paths.h"

#include <math.h>

#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "pg/scan/bind.h"

/*
 * A part of the FROM clause in which all joins are inner joins. The side that an outer join may
 * fill with NULLs is a scope of its own.
 */
typedef struct Scope {
    PlannerInfo *root;
    const RelOptInfo *table;
    Relids relids; /* the relations that are present in each of its rows */
    List *clauses; /* the conditions that each of its rows meets */
    List *derived; /* the new clauses */
} Scope;

/* A range of values, or of indexes on one axis. An end is NULL where the range is open. */
typedef struct SubjectRange {
    ScSubject subject;
    Expr *low, *high;
    Relids relids;
} SubjectRange;

/* False if the operand cannot be evaluated at the top of the scope. */
static bool find_relids(const Scope *scope, Expr *operand, Relids *relids)
{
    ListCell *each;

    *relids = NULL;
    foreach (each, pull_var_clause((Node *)operand, PVC_INCLUDE_PLACEHOLDERS)) {
        if (!IsA(lfirst(each), Var))
            return false;
        *relids = bms_add_member(*relids, (int)lfirst_node(Var, each)->varno);
    }
    return bms_is_subset(*relids, scope->relids) && !bms_overlap(*relids, scope->table->relids) &&
           scpg_is_repeatable(operand);
}

static void derive(Scope *scope, Expr *array, Expr *operand)
{
    Oid may_match =
        scpg_may_match_operator(scope->root, exprType((Node *)array), exprType((Node *)operand));

    if (OidIsValid(may_match)) {
        Expr *clause =
            make_opclause(may_match, BOOLOID, false, array, operand, InvalidOid, InvalidOid);

        scpg_tag_derived((OpExpr *)clause);
        scope->derived = list_append_unique(
            scope->derived, eval_const_expressions(scope->root, copyObjectImpl(clause)));
    }
}

/* If the query already has `array && box`, a second such clause would lower the estimate. */
static bool query_tests_overlap(const Scope *scope, Expr *array, Expr *box)
{
    ListCell *each;
    List *operands;

    foreach (each, scope->clauses) {
        if (scpg_function_called(lfirst(each), &operands) == SCPG_FN_OVERLAPS &&
            list_member(operands, array) && list_member(operands, box))
            return true;
    }
    return false;
}

static Expr *float8_constant(double number)
{
    return (Expr *)makeConst(FLOAT8OID, -1, InvalidOid, sizeof number, Float8GetDatum(number),
                             false, true);
}

/* Neither end is set if the qual does not limit its subject. Both are taken as inclusive. */
static SubjectRange range_of(const Scope *scope, ScQual *qual)
{
    SubjectRange range = {.subject = qual->subject};
    double low, high;

    if (qual->kind == SCPG_QUAL_COMPARE) {
        if (!find_relids(scope, qual->operand, &range.relids))
            return range;

        Expr *end = (Expr *)coerce_to_target_type(NULL, (Node *)qual->operand,
                                                  exprType((Node *)qual->operand), FLOAT8OID, -1,
                                                  COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
        range.low = qual->comparison & SCPG_LESS ? NULL : end;
        range.high = qual->comparison & SCPG_GREATER ? NULL : end;
    } else if (scpg_qual_is_constant(qual) && scpg_qual_hull(qual, &low, &high)) {
        range.low = low == -INFINITY ? NULL : float8_constant(low);
        range.high = isnan(high) ? NULL : float8_constant(high);
    }
    return range;
}

/* Merges a lower and an upper limit, as from BETWEEN, since one range is estimated better. */
static List *add_range(List *ranges, SubjectRange range)
{
    ListCell *each;

    if (range.low == NULL && range.high == NULL)
        return ranges;
    foreach (each, ranges) {
        SubjectRange *other = lfirst(each);

        if (other->subject == range.subject && bms_equal(other->relids, range.relids) &&
            (other->low == NULL || range.low == NULL) &&
            (other->high == NULL || range.high == NULL)) {
            other->low = other->low != NULL ? other->low : range.low;
            other->high = other->high != NULL ? other->high : range.high;
            return ranges;
        }
    }
    return lappend(ranges, memcpy(palloc(sizeof range), &range, sizeof range));
}

static Expr *range_operand(const SubjectRange *range)
{
    ArrayExpr *operand = makeNode(ArrayExpr);

    operand->array_typeid = FLOAT8ARRAYOID;
    operand->element_typeid = FLOAT8OID;
    operand->location = -1;
    operand->elements = list_make3(float8_constant(range->subject),
                                   range->low != NULL ? range->low : float8_constant(-INFINITY),
                                   range->high != NULL ? range->high : float8_constant(NAN));
    return (Expr *)operand;
}

static void derive_from_quals(Scope *scope, const ScCall *call, List *quals)
{
    List *ranges = NIL;
    ListCell *each;
    Relids relids;

    foreach (each, quals) {
        ScQual *qual = lfirst(each);

        if (qual->subject == SCPG_ON_POS) {
            if (find_relids(scope, qual->operand, &relids) &&
                !query_tests_overlap(scope, call->array, qual->operand))
                derive(scope, call->array, qual->operand);
        } else if (qual->kind == SCPG_QUAL_VALUE_RANGE) {
            if (call->include_nulls == NULL && find_relids(scope, qual->operand, &relids))
                derive(scope, call->array, qual->operand);
        } else if (qual->kind != SCPG_QUAL_GATE) {
            ranges = add_range(ranges, range_of(scope, qual));
        }
    }
    foreach (each, ranges)
        derive(scope, call->array, range_operand(lfirst(each)));
}

/* A partitioned or inherited table does not list the indexes of its children. */
static bool may_have_index(const Scope *scope, const Var *array)
{
    ListCell *each;

    foreach (each, scope->table->indexlist) {
        const IndexOptInfo *index = lfirst(each);

        for (int key = 0; index->relam == GIST_AM_OID && key < index->nkeycolumns; key++) {
            if (index->indexkeys[key] == array->varattno)
                return true;
        }
    }
    return planner_rt_fetch(scope->table->relid, scope->root)->inh;
}

static void derive_from_cells(Scope *scope, int relid)
{
    const FuncExpr *function =
        scpg_function_in(scope->root, planner_rt_fetch(relid, scope->root), SCPG_FN_CELLS);

    if (function == NULL)
        return;

    ScCall call = scpg_call_of(function);
    const Var *array = (const Var *)call.array;
    List *rest = NIL;

    /*
     * After waiting for a row lock, PostgreSQL tests the clauses again on the row's new version,
     * but does not call the function again. So a clause derived from its arguments could drop the
     * row.
     */
    if (scope->root->parse->rowMarks != NIL)
        call.quals = NIL;
    if (IsA(array, Var) && (Index)array->varno == scope->table->relid &&
        may_have_index(scope, array))
        derive_from_quals(
            scope, &call,
            list_concat(call.quals,
                        scpg_quals_of(scope->clauses, scpg_columns_of_rel(relid), &rest)));
}

static void visit_scope(const Scope *outer, Node *top);
static void visit_join(Scope *scope, JoinExpr *join);

/* By now each `quals` is a list of clauses, and right joins have become left joins. */
static void visit(Scope *scope, Node *node)
{
    ListCell *each;

    check_stack_depth();
    if (IsA(node, RangeTblRef)) {
        scope->relids = bms_add_member(scope->relids, ((RangeTblRef *)node)->rtindex);
    } else if (IsA(node, FromExpr)) {
        foreach (each, ((FromExpr *)node)->fromlist)
            visit(scope, lfirst(each));
        scope->clauses = list_concat(scope->clauses, (List *)((FromExpr *)node)->quals);
    } else {
        visit_join(scope, castNode(JoinExpr, node));
    }
}

static void visit_join(Scope *scope, JoinExpr *join)
{
    if (join->jointype == JOIN_INNER) {
        visit(scope, join->larg);
        visit(scope, join->rarg);
        scope->clauses = list_concat(scope->clauses, (List *)join->quals);
        return;
    }
    if (join->jointype == JOIN_LEFT || join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI)
        visit(scope, join->larg);
    else
        visit_scope(scope, join->larg);
    visit_scope(scope, join->rarg);
}

/* The new clauses need a place at the top: a FromExpr, or an inner join. */
static Node **quals_at(Node *top)
{
    if (IsA(top, FromExpr))
        return &((FromExpr *)top)->quals;
    if (IsA(top, JoinExpr) && ((JoinExpr *)top)->jointype == JOIN_INNER)
        return &((JoinExpr *)top)->quals;
    return NULL;
}

static void visit_scope(const Scope *outer, Node *top)
{
    Scope scope = {.root = outer->root, .table = outer->table};
    Node **quals = quals_at(top);

    visit(&scope, top);
    if (quals == NULL || !bms_overlap(scope.relids, scope.table->relids))
        return;
    for (int relid = -1; (relid = bms_next_member(scope.relids, relid)) >= 0;)
        derive_from_cells(&scope, relid);
    *quals = (Node *)list_concat((List *)*quals, scope.derived);
}

void scpg_derive_clauses(PlannerInfo *root, const RelOptInfo *table)
{
    ListCell *each;

    /*
     * After waiting for a row lock, PostgreSQL would test our clause on the tile's new version,
     * while the cells still come from the old one.
     */
    if (get_parse_rowmark(root->parse, table->relid) != NULL)
        return;
    foreach (each, root->parse->rtable) {
        if (scpg_function_in(root, lfirst(each), SCPG_FN_CELLS) != NULL) {
            visit_scope(&(Scope){.root = root, .table = table}, (Node *)root->parse->jointree);
            return;
        }
    }
}

List *scpg_index_conditions_of_any(const SupportRequestIndexCondition *request)
{
    List *conditions = NIL;
    ListCell *each;

    if (!is_funcclause(request->node) || request->indexarg != 0)
        return NIL;

    List *arguments = ((FuncExpr *)request->node)->args;
    for_each_from (each, arguments, 1) {
        Expr *array = linitial(arguments), *operand = lfirst(each);
        Oid may_match = scpg_may_match_operator(request->root, exprType((Node *)array),
                                                exprType((Node *)operand));

        if (op_in_opfamily(may_match, request->opfamily) && !scpg_takes_everything(operand) &&
            is_pseudo_constant_for_index(request->root, (Node *)operand, request->index))
            conditions = lappend(conditions, make_opclause(may_match, BOOLOID, false, array,
                                                           operand, InvalidOid, InvalidOid));
    }
    return conditions;
}
