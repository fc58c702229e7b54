/* Reads clauses and calls into quals. */
#include "pg/scan/quals.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rangetypes.h"

#include "pg/arguments.h"
#include "pg/catalog.h"

/* The n of `pos[n]` or `value[n]`, or 0 if the subscript is not one constant. */
static int subscript_of(const void *expression)
{
    const SubscriptingRef *reference = expression;

    if (reference->reflowerindexpr != NIL || reference->refassgnexpr != NULL ||
        list_length(reference->refupperindexpr) != 1)
        return 0;

    const Const *index = linitial(reference->refupperindexpr);
    return scpg_is_known(index) ? DatumGetInt32(index->constvalue) : 0;
}

static ScSubject subject_of_subscript(const SubscriptingRef *reference, ScColumns columns)
{
    ScSubject list = scpg_subject_of(reference->refexpr, columns);
    int n = list == SCPG_ON_POS || list == SCPG_ON_VALUES ? subscript_of(reference) : 0;

    if (n < 1 || n > (list == SCPG_ON_POS ? SC_MAX_DIMS : columns.arrays))
        return SCPG_ON_NOTHING;
    if (list == SCPG_ON_POS)
        return (ScSubject)n;
    return n == columns.chosen ? SCPG_ON_VALUE : SCPG_ON_ELEMENT;
}

ScSubject scpg_subject_of(const void *expression, ScColumns columns)
{
    const Var *column = expression;

    if (IsA(expression, SubscriptingRef))
        return subject_of_subscript(expression, columns);
    if (!IsA(column, Var) || (int)column->varno != columns.varno || column->varlevelsup != 0)
        return SCPG_ON_NOTHING;
    if (column->varattno == columns.pos)
        return SCPG_ON_POS;
    if (column->varattno == columns.value && columns.map != NULL)
        return SCPG_ON_MAPPED;
    if (column->varattno == columns.value)
        return columns.arrays > 0 ? SCPG_ON_VALUES : SCPG_ON_VALUE;
    return column->varattno == InvalidAttrNumber ? SCPG_ON_WHOLE_ROW : SCPG_ON_NOTHING;
}

int scpg_array_of(const void *expression, ScColumns columns)
{
    ScSubject subject = scpg_subject_of(expression, columns);

    if (subject == SCPG_ON_ELEMENT)
        return subscript_of(expression) - 1;
    return subject == SCPG_ON_VALUE ? 0 : -1;
}

typedef struct SubjectSearch {
    ScColumns columns;
    int found, elements;
} SubjectSearch;

static bool find_subjects(Node *node, void *state)
{
    SubjectSearch *search = state;

    if (node == NULL)
        return false;

    ScSubject subject = scpg_subject_of(node, search->columns);
    if (subject == SCPG_ON_NOTHING)
        return expression_tree_walker(node, find_subjects, state);

    int element = subject == SCPG_ON_ELEMENT ? subscript_of(node) : 0;
    search->found |= 1 << subject;
    if (element > 0)
        search->elements |= 1 << (element - 1);
    else if (subject == SCPG_ON_VALUES || subject == SCPG_ON_WHOLE_ROW)
        search->elements = -1;
    return false;
}

int scpg_subjects_used(const void *expression, ScColumns columns)
{
    SubjectSearch search = {.columns = columns};

    find_subjects((Node *)expression, &search);
    return search.found;
}

int scpg_elements_used(const void *expression, ScColumns columns)
{
    SubjectSearch search = {.columns = columns};

    find_subjects((Node *)expression, &search);
    return search.elements;
}

bool scpg_is_repeatable(const void *expression)
{
    return !contain_volatile_functions((Node *)expression) && !contain_subplans((Node *)expression);
}

/* contain_volatile_functions does not look into a subquery once that has been planned. */
static bool may_have_volatile_subplan(Node *node, void *root)
{
    if (node != NULL && IsA(node, SubPlan)) {
        const PlannerInfo *inner =
            list_nth(((PlannerInfo *)root)->glob->subroots, ((SubPlan *)node)->plan_id - 1);

        if (inner->parse->hasSubLinks ||
            contain_volatile_functions((Node *)list_make2(inner->parse, inner->append_rel_list)))
            return true;
    }
    return expression_tree_walker(node, may_have_volatile_subplan, root);
}

bool scpg_may_be_volatile(PlannerInfo *root, const void *expression)
{
    return contain_volatile_functions((Node *)expression) ||
           may_have_volatile_subplan((Node *)expression, root);
}

static ScQual *new_qual(ScQualKind kind, ScSubject subject, Expr *operand)
{
    ScQual *qual = palloc(sizeof *qual);

    *qual = (ScQual){.kind = kind, .subject = subject, .source = operand, .operand = operand};
    return qual;
}

static bool is_scalar(ScSubject subject)
{
    return subject >= SCPG_ON_VALUE && subject < SCPG_ON_POS;
}

/* In the order of the comparisons 1 to 6. */
#define COMPARISONS(types)                                                                       \
    {                                                                                            \
        F_##types##LT, F_##types##EQ, F_##types##LE, F_##types##GT, F_##types##NE, F_##types##GE \
    }

/* 0 unless the operator is one of PostgreSQL's own comparisons of float8 or integer. */
static int comparison_of(Oid operator_oid)
{
    static const Oid functions[][6] = {
        COMPARISONS(FLOAT8), COMPARISONS(FLOAT84), COMPARISONS(FLOAT48), COMPARISONS(INT4),
        COMPARISONS(INT42),  COMPARISONS(INT24),   COMPARISONS(INT48),   COMPARISONS(INT84),
    };
    Oid function = get_opcode(operator_oid);

    for (size_t types = 0; types < SC_LENGTH(functions); types++) {
        for (int i = 0; i < 6; i++) {
            if (functions[types][i] == function)
                return i + 1;
        }
    }
    return 0;
}

static ScQual *compared(ScQualKind kind, int comparison, const Expr *part, Expr *operand,
                        ScColumns columns)
{
    ScSubject subject = scpg_subject_of(part, columns);

    if (comparison == 0 || !is_scalar(subject))
        return NULL;

    ScQual *qual = new_qual(kind, subject, operand);
    qual->comparison = comparison;
    return qual;
}

static ScQual *qual_on_pos(ScQualKind kind, const Expr *part, Expr *operand, ScColumns columns)
{
    return scpg_subject_of(part, columns) == SCPG_ON_POS ? new_qual(kind, SCPG_ON_POS, operand)
                                                         : NULL;
}

static ScQual *qual_of_call(const Expr *clause, ScColumns columns)
{
    List *arguments;

    switch (scpg_function_called(clause, &arguments)) {
    case SCPG_FN_IN_BOX:
        return qual_on_pos(SCPG_QUAL_IN_BOX, linitial(arguments), lsecond(arguments), columns);
    case SCPG_FN_BOX_HOLDS:
        return qual_on_pos(SCPG_QUAL_IN_BOX, lsecond(arguments), linitial(arguments), columns);
    default:
        return NULL;
    }
}

static ScQual *qual_of_operator(const OpExpr *clause, ScColumns columns)
{
    if (list_length(clause->args) != 2)
        return NULL;

    bool commuted = scpg_subjects_used(linitial(clause->args), columns) == 0;
    Expr *part = list_nth(clause->args, commuted), *operand = list_nth(clause->args, !commuted);
    int comparison = comparison_of(clause->opno);

    if (get_opcode(clause->opno) == F_ARRAY_EQ)
        return qual_on_pos(SCPG_QUAL_AT_POSITION, part, operand, columns);
    if (comparison == 0)
        return qual_of_call((const Expr *)clause, columns);
    return compared(SCPG_QUAL_COMPARE, commuted ? sc_commute_outcomes(comparison) : comparison,
                    part, operand, columns);
}

static ScQual *qual_of_null_test(const NullTest *test, ScColumns columns)
{
    ScSubject subject = scpg_subject_of(test->arg, columns);

    if (!is_scalar(subject))
        return NULL;
    return new_qual(test->nulltesttype == IS_NULL ? SCPG_QUAL_IS_NULL : SCPG_QUAL_IS_NOT_NULL,
                    subject, NULL);
}

/* The planner has already moved each NOT into the comparisons. */
static ScQual *qual_of_combination(const BoolExpr *clause, ScColumns columns)
{
    List *rest = NIL, *parts = scpg_quals_of(clause->args, columns, &rest);
    ListCell *each;

    if (clause->boolop == NOT_EXPR || rest != NIL)
        return NULL;

    int used = scpg_subjects_used(clause, columns);
    ScSubject subject = (ScSubject)sc_lowest_bit(used);

    if (used != 1 << subject || !is_scalar(subject))
        return NULL;
    foreach (each, parts) {
        ScQual *part = lfirst(each);

        /* The planner folds a comparison with NULL into a bare NULL. */
        if (IsA(part->source, Const) && ((const Const *)part->source)->constisnull)
            part->kind = SCPG_QUAL_COMPARE;
        else if (part->kind == SCPG_QUAL_GATE)
            return NULL;
    }

    ScQual *qual =
        new_qual(clause->boolop == OR_EXPR ? SCPG_QUAL_OR : SCPG_QUAL_AND, subject, NULL);
    qual->parts = parts;
    return qual;
}

static ScQual *qual_by_form(Expr *clause, ScColumns columns)
{
    const ScalarArrayOpExpr *list = (const ScalarArrayOpExpr *)clause;

    switch (nodeTag(clause)) {
    case T_OpExpr:
        return qual_of_operator((OpExpr *)clause, columns);
    case T_ScalarArrayOpExpr:
        return compared(list->useOr ? SCPG_QUAL_ANY : SCPG_QUAL_ALL, comparison_of(list->opno),
                        linitial(list->args), lsecond(list->args), columns);
    case T_NullTest:
        return qual_of_null_test((NullTest *)clause, columns);
    case T_BoolExpr:
        return qual_of_combination((BoolExpr *)clause, columns);
    default:
        return qual_of_call(clause, columns);
    }
}

ScQual *scpg_qual_of(Expr *clause, ScColumns columns)
{
    ScQual *qual = scpg_subjects_used(clause, columns) == 0
                       ? new_qual(SCPG_QUAL_GATE, SCPG_ON_NOTHING, clause)
                       : qual_by_form(clause, columns);

    if (qual == NULL || scpg_subjects_used(qual->operand, columns) != 0 ||
        !scpg_is_repeatable(qual->operand))
        return NULL;
    qual->source = clause;
    return qual;
}

List *scpg_quals_of(List *clauses, ScColumns columns, List **rest)
{
    List *quals = NIL;
    ListCell *each;

    foreach (each, clauses) {
        ScQual *qual = scpg_qual_of(lfirst(each), columns);

        if (qual != NULL)
            quals = lappend(quals, qual);
        else
            *rest = lappend(*rest, lfirst(each));
    }
    return quals;
}

bool scpg_qual_is_constant(const ScQual *qual)
{
    ListCell *each;

    foreach (each, qual->parts) {
        if (!scpg_qual_is_constant(lfirst(each)))
            return false;
    }
    return qual->operand == NULL || IsA(qual->operand, Const);
}

bool scpg_takes_everything(const Expr *argument)
{
    const Const *constant = (const Const *)argument;

    if (!scpg_is_known(argument))
        return false;
    if (constant->consttype != NUMRANGEOID)
        return scpg_box_from_datum(constant->constvalue).ndims == 0;
    return range_get_flags(DatumGetRangeTypeP(constant->constvalue)) ==
           (RANGE_LB_INF | RANGE_UB_INF);
}

bool scpg_are_arrays(List *arguments)
{
    ListCell *each;

    foreach (each, arguments) {
        if (!scpg_is_array_type(exprType(lfirst(each))))
            return false;
    }
    return arguments != NIL && list_length(arguments) <= SCPG_MAX_VARIADIC_ARRAYS;
}

static void take_arguments(ScCall *call, const FuncExpr *function)
{
    ListCell *each;

    call->array = linitial(function->args);
    call->functions = lappend_oid(call->functions, function->funcid);
    for_each_from (each, function->args, 1) {
        Expr *argument = lfirst(each);
        Oid type = exprType((Node *)argument);

        if (type == NUMRANGEOID && !scpg_takes_everything(argument))
            call->quals =
                lcons(new_qual(SCPG_QUAL_VALUE_RANGE, SCPG_ON_VALUE, argument), call->quals);
        else if (scpg_is_box_type(type) && !scpg_takes_everything(argument))
            call->quals = lcons(new_qual(SCPG_QUAL_REGION, SCPG_ON_POS, argument), call->quals);
    }
}

ScCall scpg_call_of(const FuncExpr *function)
{
    ScCall call = {0};
    List *arguments;

    if (scpg_function_of(function->funcid) == SCPG_FN_ZIP)
        return (ScCall){.array = linitial(function->args),
                        .zipped = function->args,
                        .functions = list_make1_oid(function->funcid)};
    if (scpg_function_of(function->funcid) == SCPG_FN_CELLS) {
        Const *flag = list_nth(function->args, SCPG_CELLS_INCLUDE_NULLS);

        if (!scpg_is_known(flag) || DatumGetBool(flag->constvalue))
            call.include_nulls = (Expr *)flag;
    }

    take_arguments(&call, function);
    while (IsA(call.array, FuncExpr)) {
        ScFunction inner = scpg_function_called(call.array, &arguments);

        /* The cells that a filter drops are NULL cells to the call around it. */
        if (inner != SCPG_FN_WINDOW && (inner != SCPG_FN_FILTER || call.include_nulls != NULL))
            break;
        take_arguments(&call, (const FuncExpr *)call.array);
    }
    return call;
}
