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
#include "pg/scan/derive.h"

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
#include "utils/timestamp.h"

#include "pg/scan/bind.h"
#include "pg/scan/paths.h"

/* A clause that reads the table's own cells would be tested for each cell, and skip no tile. */
static bool comes_from_table(const ScScope *scope, const Var *column)
{
    const RangeTblEntry *entry = planner_rt_fetch(column->varno, scope->root);

    return entry->rtekind == RTE_FUNCTION &&
           bms_overlap(pull_varnos(scope->root, (Node *)entry->functions), scope->table->relids);
}

bool scpg_operand_relids(const ScScope *scope, Expr *operand, Relids *relids)
{
    ListCell *each;

    *relids = NULL;
    foreach (each, pull_var_clause((Node *)operand, PVC_INCLUDE_PLACEHOLDERS)) {
        if (!IsA(lfirst(each), Var) || comes_from_table(scope, lfirst(each)))
            return false;
        *relids = bms_add_member(*relids, (int)lfirst_node(Var, each)->varno);
    }
    return bms_is_subset(*relids, bms_union(scope->relids, scope->outer)) &&
           !bms_overlap(*relids, scope->table->relids) && scpg_is_repeatable(operand);
}

List *scpg_derive(const ScScope *scope, List *derived, Expr *array, Expr *operand)
{
    Oid may_match =
        scpg_may_match_operator(scope->root, exprType((Node *)array), exprType((Node *)operand));

    if (!OidIsValid(may_match))
        return derived;

    Expr *clause = make_opclause(may_match, BOOLOID, false, array, operand, InvalidOid, InvalidOid);
    scpg_tag_derived((OpExpr *)clause);
    return list_append_unique(derived, eval_const_expressions(scope->root, copyObjectImpl(clause)));
}

/* If the query already has `array && box`, a second such clause would lower the estimate. */
static bool query_tests_overlap(const ScScope *scope, Expr *array, Expr *box)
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

Expr *scpg_limit_end(const ScLimit *limit, Expr *operand)
{
    return (Expr *)coerce_to_target_type(NULL, (Node *)operand, exprType((Node *)operand),
                                         limit->is_time ? TIMESTAMPTZOID : FLOAT8OID, -1,
                                         COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
}

/* Neither end is set if the qual does not limit its subject. */
static ScLimit limit_of(const ScScope *scope, Expr *array, ScQual *qual)
{
    ScLimit limit = {.array = array, .axis = qual->subject};
    double low, high;

    if (qual->kind == SCPG_QUAL_COMPARE) {
        if (!scpg_operand_relids(scope, qual->operand, &limit.relids))
            return limit;

        Expr *end = scpg_limit_end(&limit, qual->operand);
        limit.low = qual->comparison & SC_OUTCOME_LESS ? NULL : end;
        limit.high = qual->comparison & SC_OUTCOME_GREATER ? NULL : end;
    } else if (scpg_qual_is_constant(qual) && scpg_qual_hull(qual, &low, &high)) {
        limit.low = low == -INFINITY ? NULL : float8_constant(low);
        limit.high = isnan(high) ? NULL : float8_constant(high);
    }
    return limit;
}

static bool have_one_subject(const ScLimit *a, const ScLimit *b)
{
    return a->is_time == b->is_time && a->axis == b->axis && a->kind == b->kind &&
           equal(a->array, b->array) && equal(a->point, b->point);
}

/* Merges a lower and an upper limit, as from BETWEEN, since one range is estimated better. */
List *scpg_add_limit(List *limits, ScLimit limit)
{
    ListCell *each;

    if (limit.low == NULL && limit.high == NULL)
        return limits;
    foreach (each, limits) {
        ScLimit *other = lfirst(each);

        if (have_one_subject(other, &limit) && bms_equal(other->relids, limit.relids) &&
            (other->low == NULL || limit.low == NULL) &&
            (other->high == NULL || limit.high == NULL)) {
            other->low = other->low != NULL ? other->low : limit.low;
            other->high = other->high != NULL ? other->high : limit.high;
            return limits;
        }
    }
    return lappend(limits, memcpy(palloc(sizeof limit), &limit, sizeof limit));
}

static Expr *numbers_operand(const ScLimit *limit)
{
    ArrayExpr *operand = makeNode(ArrayExpr);

    operand->array_typeid = FLOAT8ARRAYOID;
    operand->element_typeid = FLOAT8OID;
    operand->location = -1;
    operand->elements = list_make3(float8_constant(limit->axis),
                                   limit->low != NULL ? limit->low : float8_constant(-INFINITY),
                                   limit->high != NULL ? limit->high : float8_constant(NAN));
    if (limit->kind != SCPG_LIMIT_INDEXES)
        operand->elements = lappend(operand->elements, float8_constant(limit->kind));
    return (Expr *)operand;
}

Expr *scpg_timestamp_constant(TimestampTz time)
{
    return (Expr *)makeConst(TIMESTAMPTZOID, -1, InvalidOid, sizeof time, TimestampTzGetDatum(time),
                             false, true);
}

/* NULL if the current role may not execute the function that makes it. */
static Expr *period_operand(const ScScope *scope, const ScLimit *limit)
{
    Oid function =
        scpg_function_named(scpg_schema_of_type(exprType((Node *)limit->array)),
                            "seacow_search_period", (Oid[]){TIMESTAMPTZOID, TIMESTAMPTZOID}, 2);
    List *ends = list_make2(limit->low != NULL ? limit->low : scpg_timestamp_constant(DT_NOBEGIN),
                            limit->high != NULL ? limit->high : scpg_timestamp_constant(DT_NOEND));

    if (scpg_function_of(function) != SCPG_FN_SEARCH_PERIOD ||
        !scpg_may_execute(scope->root, function))
        return NULL;
    return (Expr *)makeFuncExpr(function, TSTZRANGEOID, ends, InvalidOid, InvalidOid,
                                COERCE_EXPLICIT_CALL);
}

List *scpg_derive_limits(const ScScope *scope, List *derived, List *limits)
{
    ListCell *each;

    foreach (each, limits) {
        const ScLimit *limit = lfirst(each);
        Expr *operand = limit->is_time ? period_operand(scope, limit) : numbers_operand(limit);

        if (operand != NULL)
            derived = scpg_derive(scope, derived, limit->array, operand);
    }
    return derived;
}

static List *derive_from_quals(const ScScope *scope, List *derived, const ScCall *call, List *quals)
{
    List *limits = NIL;
    ListCell *each;
    Relids relids;

    foreach (each, quals) {
        ScQual *qual = lfirst(each);

        if (qual->subject == SCPG_ON_POS) {
            if (scpg_operand_relids(scope, qual->operand, &relids) &&
                !query_tests_overlap(scope, call->array, qual->operand))
                derived = scpg_derive(scope, derived, call->array, qual->operand);
        } else if (qual->kind == SCPG_QUAL_VALUE_RANGE) {
            if (call->include_nulls == NULL && scpg_operand_relids(scope, qual->operand, &relids))
                derived = scpg_derive(scope, derived, call->array, qual->operand);
        } else if (qual->kind != SCPG_QUAL_GATE) {
            limits = scpg_add_limit(limits, limit_of(scope, call->array, qual));
        }
    }
    return scpg_derive_limits(scope, derived, limits);
}

/*
 * Whether a column, or for InvalidAttrNumber any column, may have a GiST index. A partitioned or
 * inherited table does not list the indexes of its children.
 */
static bool may_have_index(const ScScope *scope, AttrNumber column)
{
    ListCell *each;

    foreach (each, scope->table->indexlist) {
        const IndexOptInfo *index = lfirst(each);

        for (int key = 0; index->relam == GIST_AM_OID && key < index->nkeycolumns; key++) {
            if (column == InvalidAttrNumber || index->indexkeys[key] == column)
                return true;
        }
    }
    return planner_rt_fetch(scope->table->relid, scope->root)->inh;
}

bool scpg_is_indexed_array(const ScScope *scope, const void *expression)
{
    /* A column that has a type modifier or a domain may be cast to a plain seacow. */
    const Var *array = IsA(expression, RelabelType)
                           ? (const Var *)((const RelabelType *)expression)->arg
                           : expression;

    return IsA(array, Var) && (Index)array->varno == scope->table->relid &&
           may_have_index(scope, array->varattno);
}

static List *derive_from_cells(const ScScope *scope, List *derived, int relid)
{
    const FuncExpr *function =
        scpg_function_in(scope->root, planner_rt_fetch(relid, scope->root), SCPG_FN_CELLS);

    if (function == NULL)
        return derived;

    ScCall call = scpg_call_of(function);
    List *rest = NIL;

    /*
     * After waiting for a row lock, PostgreSQL tests the clauses again on the row's new version,
     * but does not call the function again. So a clause derived from its arguments could drop the
     * row.
     */
    if (scope->root->parse->rowMarks != NIL)
        call.quals = NIL;
    if (!scpg_is_indexed_array(scope, call.array))
        return derived;
    return derive_from_quals(
        scope, derived, &call,
        list_concat(call.quals, scpg_quals_of(scope->clauses, scpg_columns_of_rel(relid), &rest)));
}

static void visit_scope(const ScScope *outer, Node *top);
static void visit_one_sided_join(ScScope *scope, JoinExpr *join);
static void visit_join(ScScope *scope, JoinExpr *join);

/* By now each `quals` is a list of clauses, and right joins have become left joins. */
static void visit(ScScope *scope, Node *node)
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

static void visit_join(ScScope *scope, JoinExpr *join)
{
    if (join->jointype == JOIN_INNER) {
        visit(scope, join->larg);
        visit(scope, join->rarg);
        scope->clauses = list_concat(scope->clauses, (List *)join->quals);
    } else if (join->jointype == JOIN_FULL) {
        visit_scope(scope, join->larg);
        visit_scope(scope, join->rarg);
    } else {
        visit_one_sided_join(scope, join);
    }
}

static void add_derived(const ScScope *scope, Node **quals)
{
    if (quals == NULL || !bms_overlap(scope->relids, scope->table->relids))
        return;

    List *derived = scpg_derive_from_coordinates(scope);
    for (int relid = -1; (relid = bms_next_member(scope->relids, relid)) >= 0;)
        derived = derive_from_cells(scope, derived, relid);
    *quals = (Node *)list_concat((List *)*quals, derived);
}

/*
 * A left join, semijoin or antijoin. The new clauses of its right side join its own conditions,
 * from which they follow. None reads the cells of its left side, since a search for each of those
 * would be slower than a hash join.
 */
static void visit_one_sided_join(ScScope *scope, JoinExpr *join)
{
    ScScope left = {.root = scope->root, .table = scope->table}, right = left;

    visit(&left, join->larg);
    scope->relids = bms_add_members(scope->relids, left.relids);
    scope->clauses = list_concat(scope->clauses, left.clauses);

    visit(&right, join->rarg);
    right.clauses = list_concat(right.clauses, (List *)join->quals);
    for (int relid = -1; (relid = bms_next_member(left.relids, relid)) >= 0;) {
        if (!scpg_gives_cells(scope->root, planner_rt_fetch(relid, scope->root)))
            right.outer = bms_add_member(right.outer, relid);
    }
    add_derived(&right, &join->quals);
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

static void visit_scope(const ScScope *outer, Node *top)
{
    ScScope scope = {.root = outer->root, .table = outer->table};

    visit(&scope, top);
    add_derived(&scope, quals_at(top));
}

void scpg_derive_clauses(PlannerInfo *root, const RelOptInfo *table)
{
    ScScope whole = {.root = root, .table = table};

    /*
     * After waiting for a row lock, PostgreSQL would test our clause on the tile's new version,
     * while the cells still come from the old one.
     */
    if (get_parse_rowmark(root->parse, table->relid) != NULL)
        return;

    /* CREATE INDEX and CLUSTER open their table for a query that has no join tree. */
    if (root->parse->jointree != NULL && may_have_index(&whole, InvalidAttrNumber))
        visit_scope(&whole, (Node *)root->parse->jointree);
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
