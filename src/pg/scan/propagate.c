/*
 * Carries conditions on cells over to the table of arrays, so that its index can skip tiles.
 *
 * A row with a cell that is above 4000 has a tile whose header allows that. So `tile @@? ...` can
 * be added beside `c.value > 4000` wherever no outer join could keep the row without its cell.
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

/* A part of the FROM clause, down to the sides that outer joins may fill with NULLs. */
typedef struct Scope {
    PlannerInfo *root;
    const RelOptInfo *table;
    Relids relids; /* the relations that each of its rows has a row of */
    List *clauses; /* that each of its rows meets */
    List *implied; /* the new clauses */
} Scope;

/* The ends of a stretch of values or of indexes; NULL where it is open. */
typedef struct Stretch {
    ScSubject subject;
    Expr *low, *high;
    Relids relids;
} Stretch;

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

static void imply(Scope *scope, Expr *array, Expr *operand)
{
    Oid may_match =
        scpg_may_match_operator(scope->root, exprType((Node *)array), exprType((Node *)operand));

    if (OidIsValid(may_match)) {
        Expr *clause =
            make_opclause(may_match, BOOLOID, false, array, operand, InvalidOid, InvalidOid);

        scpg_mark_implied((OpExpr *)clause);
        scope->implied = list_append_unique(
            scope->implied, eval_const_expressions(scope->root, copyObjectImpl(clause)));
    }
}

/* Saying it twice would make the planner expect too few tiles. */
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
static Stretch stretch_of(const Scope *scope, ScQual *qual)
{
    Stretch stretch = {.subject = qual->subject};
    double low, high;

    if (qual->kind == SCPG_QUAL_COMPARE) {
        if (!find_relids(scope, qual->operand, &stretch.relids))
            return stretch;

        Expr *end = (Expr *)coerce_to_target_type(NULL, (Node *)qual->operand,
                                                  exprType((Node *)qual->operand), FLOAT8OID, -1,
                                                  COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
        stretch.low = qual->comparison & SCPG_LESS ? NULL : end;
        stretch.high = qual->comparison & SCPG_GREATER ? NULL : end;
    } else if (scpg_qual_is_constant(qual) && scpg_qual_hull(qual, &low, &high)) {
        stretch.low = low == -INFINITY ? NULL : float8_constant(low);
        stretch.high = isnan(high) ? NULL : float8_constant(high);
    }
    return stretch;
}

/* Joins the two halves of a BETWEEN, which say more together. */
static List *add_stretch(List *stretches, Stretch stretch)
{
    ListCell *each;

    if (stretch.low == NULL && stretch.high == NULL)
        return stretches;
    foreach (each, stretches) {
        Stretch *other = lfirst(each);

        if (other->subject == stretch.subject && bms_equal(other->relids, stretch.relids) &&
            (other->low == NULL || stretch.low == NULL) &&
            (other->high == NULL || stretch.high == NULL)) {
            other->low = other->low != NULL ? other->low : stretch.low;
            other->high = other->high != NULL ? other->high : stretch.high;
            return stretches;
        }
    }
    return lappend(stretches, memcpy(palloc(sizeof stretch), &stretch, sizeof stretch));
}

static Expr *stretch_operand(const Stretch *stretch)
{
    ArrayExpr *operand = makeNode(ArrayExpr);

    operand->array_typeid = FLOAT8ARRAYOID;
    operand->element_typeid = FLOAT8OID;
    operand->location = -1;
    operand->elements = list_make3(float8_constant(stretch->subject),
                                   stretch->low != NULL ? stretch->low : float8_constant(-INFINITY),
                                   stretch->high != NULL ? stretch->high : float8_constant(NAN));
    return (Expr *)operand;
}

static void imply_from_quals(Scope *scope, const ScCall *call, List *quals)
{
    List *stretches = NIL;
    ListCell *each;
    Relids relids;

    foreach (each, quals) {
        ScQual *qual = lfirst(each);

        if (qual->subject == SCPG_ON_POS) {
            if (find_relids(scope, qual->operand, &relids) &&
                !query_tests_overlap(scope, call->array, qual->operand))
                imply(scope, call->array, qual->operand);
        } else if (qual->kind == SCPG_QUAL_VALUE_RANGE) {
            if (call->include_nulls == NULL && find_relids(scope, qual->operand, &relids))
                imply(scope, call->array, qual->operand);
        } else if (qual->kind != SCPG_QUAL_GATE) {
            stretches = add_stretch(stretches, stretch_of(scope, qual));
        }
    }
    foreach (each, stretches)
        imply(scope, call->array, stretch_operand(lfirst(each)));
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

static void imply_from_cells(Scope *scope, int relid)
{
    const FuncExpr *function =
        scpg_function_in(scope->root, planner_rt_fetch(relid, scope->root), SCPG_FN_CELLS);

    if (function == NULL)
        return;

    ScCall call = scpg_call_of(function);
    const Var *array = (const Var *)call.array;
    List *rest = NIL;

    /* A lock may find a newer row than the arguments came from. The clauses are tested again. */
    if (scope->root->parse->rowMarks != NIL)
        call.quals = NIL;
    if (IsA(array, Var) && (Index)array->varno == scope->table->relid &&
        may_have_index(scope, array))
        imply_from_quals(scope, &call,
                         list_concat(call.quals, scpg_quals_of(scope->clauses,
                                                               scpg_columns_of_rel(relid), &rest)));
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
        imply_from_cells(&scope, relid);
    *quals = (Node *)list_concat((List *)*quals, scope.implied);
}

void scpg_propagate(PlannerInfo *root, const RelOptInfo *table)
{
    ListCell *each;

    /* A lock may find a newer tile than the cells came from, and would test the clauses on that. */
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
