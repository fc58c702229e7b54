/*
 * Derives conditions on tiles from conditions on their times and other coordinates.
 *
 * Whatever index it is given, seacow_time(tile, ...) is NULL or one of the tile's times, and
 * likewise for seacow_coordinate. So a comparison of either limits the tile, with no regard to
 * where the index comes from. And seacow_during(tile, period) is NULL unless the tile has a time in
 * the period, so anything that needs its result limits the tile too. A `value[n]` of seacow_zip is
 * treated like a coordinate, since it is NULL or one of the values of that argument.
 */
#include "pg/scan/derive.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/array.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "pg/scan/paths.h"

enum {
    /* Columns of seacow_axes and seacow_periods. */
    AXES_TIME = 5,
    PERIODS_START = 1,
    PERIODS_YEAR = 2,

    /* A longer list after IN is left to the scan. */
    MOST_ALTERNATIVES = 100,
};

/* What some conditions imply together. */
typedef struct Findings {
    const ScScope *scope;
    List *limits, *derived;
} Findings;

/*
 * The call that a FROM item consists of, or NULL. After waiting for a row lock, PostgreSQL tests
 * the clauses again but does not repeat such a call, so then nothing may be derived from it.
 */
static const FuncExpr *call_in_from(const ScScope *scope, int relid)
{
    const Query *query = scope->root->parse;
    const RangeTblEntry *entry = rt_fetch(relid, query->rtable);

    if (query->commandType != CMD_SELECT || query->rowMarks != NIL ||
        entry->rtekind != RTE_FUNCTION || list_length(entry->functions) != 1)
        return NULL;

    const Node *call = linitial_node(RangeTblFunction, entry->functions)->funcexpr;
    return IsA(call, FuncExpr) ? (const FuncExpr *)call : NULL;
}

/* What an expression calls. For a column of a function in FROM, it also gives the column. */
static ScFunction function_behind(const ScScope *scope, const Expr *expression, List **arguments,
                                  int *column)
{
    const Var *var = (const Var *)expression;
    const void *call = expression;

    *column = 1;
    if (IsA(var, Var)) {
        call = var->varlevelsup == 0 ? call_in_from(scope, (int)var->varno) : NULL;
        *column = var->varattno;
    }
    return call != NULL ? scpg_function_called(call, arguments) : SCPG_FN_OTHER;
}

/* The array of which the expression is `wanted` or, for rows, that column of it. Otherwise NULL. */
static Expr *array_behind(const ScScope *scope, const Expr *expression, ScFunction wanted,
                          int wanted_column, List **arguments)
{
    int column;

    return function_behind(scope, expression, arguments, &column) == wanted &&
                   column == wanted_column && scpg_is_indexed_array(scope, linitial(*arguments))
               ? linitial(*arguments)
               : NULL;
}

static const Expr *argument_of(const Expr *expression, Oid function)
{
    const FuncExpr *call = (const FuncExpr *)expression;

    return IsA(call, FuncExpr) && call->funcid == function ? linitial(call->args) : NULL;
}

/* The array within whose range of times the expression lies, or NULL. */
static Expr *array_with_time(const ScScope *scope, const Expr *expression)
{
    const Expr *range = argument_of(expression, F_LOWER_ANYRANGE);
    List *arguments;

    if (range == NULL)
        range = argument_of(expression, F_UPPER_ANYRANGE);
    if (range != NULL)
        return array_behind(scope, range, SCPG_FN_TIME_RANGE, 1, &arguments);

    Expr *array = array_behind(scope, expression, SCPG_FN_TIME, 1, &arguments);
    return array != NULL ? array
                         : array_behind(scope, expression, SCPG_FN_AXES, AXES_TIME, &arguments);
}

/* The array of which the expression is the `value[n]` in seacow_zip, or NULL. */
static Expr *array_with_value(const ScScope *scope, const Expr *expression)
{
    const SubscriptingRef *element = (const SubscriptingRef *)expression;
    List *arrays;
    int column;

    if (!IsA(element, SubscriptingRef) || element->reflowerindexpr != NIL ||
        element->refassgnexpr != NULL || list_length(element->refupperindexpr) != 1 ||
        !scpg_is_known(linitial(element->refupperindexpr)) ||
        function_behind(scope, element->refexpr, &arrays, &column) != SCPG_FN_ZIP ||
        column != SCPG_CELLS_VALUE)
        return NULL;

    int n = DatumGetInt32(linitial_node(Const, element->refupperindexpr)->constvalue);
    Expr *array = n >= 1 && n <= list_length(arrays) ? list_nth(arrays, n - 1) : NULL;
    return array != NULL && scpg_is_indexed_array(scope, array) &&
                   scpg_is_array_type(exprType((Node *)array))
               ? array
               : NULL;
}

/* A limit without ends for a time, a coordinate or a value, and otherwise one without an array. */
static ScLimit subject_of(const ScScope *scope, const Expr *expression)
{
    ScLimit limit = {.array = array_with_time(scope, expression), .is_time = true};
    List *arguments;

    if (limit.array != NULL)
        return limit;
    limit = (ScLimit){.array = array_with_value(scope, expression)};
    if (limit.array != NULL)
        return limit;

    limit = (ScLimit){.kind = SCPG_LIMIT_COORDINATES};
    if (scpg_function_called(expression, &arguments) == SCPG_FN_LONGITUDE) {
        limit.kind = SCPG_LIMIT_LONGITUDES;
        expression = linitial(arguments);
    }

    Expr *array = array_behind(scope, expression, SCPG_FN_COORDINATE, 1, &arguments);
    if (array != NULL && scpg_is_known(lsecond(arguments))) {
        limit.axis = DatumGetInt32(lsecond_node(Const, arguments)->constvalue);
        limit.array = limit.axis >= 1 && limit.axis <= SC_MAX_DIMS ? array : NULL;
    }
    return limit;
}

/* Days of 24 hours later. */
static Expr *days_after(Expr *time, int days)
{
    Interval *span = palloc0(sizeof *span);

    span->time = days * USECS_PER_DAY;
    return (Expr *)makeFuncExpr(
        F_TIMESTAMPTZ_PL_INTERVAL, TIMESTAMPTZOID,
        list_make2(time, makeConst(INTERVALOID, -1, InvalidOid, sizeof *span,
                                   IntervalPGetDatum(span), false, false)),
        InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
}

/*
 * A period's start or year, or a time's date, each stand for a span of times. This gives the array,
 * and how many days before and after the start of that span its times may lie. The bounds are
 * generous, to hold in every time zone and for seasons.
 */
static Expr *array_with_span(const ScScope *scope, const Expr *part, Expr **operand, int *before,
                             int *after)
{
    const Expr *time = argument_of(part, F_DATE_TIMESTAMPTZ);
    List *arguments;

    *before = time != NULL;
    *after = time != NULL ? 2 : 366;
    if (time != NULL)
        return exprType((Node *)*operand) == DATEOID ? array_with_time(scope, time) : NULL;

    Expr *array = array_behind(scope, part, SCPG_FN_PERIODS, PERIODS_YEAR, &arguments);
    if (array == NULL)
        return array_behind(scope, part, SCPG_FN_PERIODS, PERIODS_START, &arguments);
    if (!scpg_is_known(*operand) || exprType((Node *)*operand) != INT4OID)
        return NULL;

    int year = DatumGetInt32(((const Const *)*operand)->constvalue);
    sc_moment start = sc_month_start((int64)year * 12);
    int64_t timestamp;

    if (year < 1 || year > 9999 || !sc_moment_to_timestamp(&start, &timestamp))
        return NULL;
    *operand = scpg_timestamp_constant(timestamp);
    *after += 62; /* a winter belongs to the year of its December */
    return array;
}

/* The operator's strategy in the B-tree family of the type, or 0. */
static int strategy_for(Oid type, Oid operator_oid)
{
    Oid family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;

    return OidIsValid(family) ? get_op_opfamily_strategy(operator_oid, family) : 0;
}

/*
 * Whether a date or timestamp is a constant within two years of the ends of timestamptz, or beyond
 * them. PostgreSQL can compare it with a time, but converting it or adding days could fail.
 */
static bool is_extreme_time(const Expr *operand)
{
    if (!scpg_is_known(operand))
        return false;

    const Const *time = (const Const *)operand;
    int64 julian_day =
        POSTGRES_EPOCH_JDATE + (getBaseType(time->consttype) == DATEOID
                                    ? (int64)DatumGetDateADT(time->constvalue)
                                    : DatumGetTimestamp(time->constvalue) / USECS_PER_DAY);

    return julian_day < 2 * 366 || julian_day > TIMESTAMP_END_JULIAN - 2 * 366;
}

/* Looks at `part OPERATOR operand`. */
static void find_in_comparison(Findings *found, const Expr *part, Oid operator_oid, Expr *operand)
{
    ScLimit limit = subject_of(found->scope, part);
    int before = 0, after = 0;

    if (limit.array == NULL)
        limit = (ScLimit){.array = array_with_span(found->scope, part, &operand, &before, &after),
                          .is_time = true};

    int strategy = limit.array != NULL ? strategy_for(exprType((Node *)part), operator_oid) : 0;
    if (strategy == 0 || (limit.is_time && is_extreme_time(operand)) ||
        !scpg_operand_relids(found->scope, operand, &limit.relids))
        return;

    Expr *end = scpg_limit_end(&limit, operand);
    limit.point = part;
    if (strategy >= BTEqualStrategyNumber)
        limit.low = before > 0 ? days_after(end, -before) : end;
    if (strategy <= BTEqualStrategyNumber)
        limit.high = after > 0 ? days_after(end, after) : end;
    found->limits = scpg_add_limit(found->limits, limit);
}

static void require_period(Findings *found, Expr *array, Expr *period)
{
    Relids relids;

    if (array != NULL && scpg_operand_relids(found->scope, period, &relids))
        found->derived = scpg_derive(found->scope, found->derived, array, period);
}

/* Looks at `part OPERATOR operand`, where the operator is `function` and takes a range. */
static void find_in_range_test(Findings *found, const Expr *part, Oid function, Expr *operand)
{
    List *arguments;

    if (function == F_ELEM_CONTAINED_BY_RANGE && exprType((Node *)operand) == TSTZRANGEOID)
        require_period(found, array_with_time(found->scope, part), operand);

    /* An array whose range is empty counts as having no times, so it is always found. */
    if (function == F_RANGE_OVERLAPS || function == F_RANGE_CONTAINED_BY)
        require_period(found, array_behind(found->scope, part, SCPG_FN_TIME_RANGE, 1, &arguments),
                       operand);

    if (function == F_RANGE_CONTAINS_ELEM) {
        ScLimit limit = {.array =
                             array_behind(found->scope, part, SCPG_FN_TIME_RANGE, 1, &arguments),
                         .is_time = true,
                         .low = operand,
                         .high = operand};

        if (limit.array != NULL && scpg_operand_relids(found->scope, operand, &limit.relids))
            found->limits = scpg_add_limit(found->limits, limit);
    }
}

static void find_in_operator(Findings *found, const Expr *part, Oid operator_oid, Expr *operand)
{
    if (OidIsValid(operator_oid)) {
        find_in_comparison(found, part, operator_oid, operand);
        find_in_range_test(found, part, get_opcode(operator_oid), operand);
    }
}

/* Finds the calls of seacow_during without whose result the expression is NULL. */
static void find_in_value(Findings *found, const Expr *expression)
{
    List *arguments = NIL;
    ListCell *each;
    Expr *array = array_behind(found->scope, expression, SCPG_FN_DURING, 1, &arguments);

    check_stack_depth();
    if (array != NULL)
        require_period(found, array, lsecond(arguments));
    else if (IsA(expression, FuncExpr) && func_strict(((const FuncExpr *)expression)->funcid))
        foreach (each, ((const FuncExpr *)expression)->args)
            find_in_value(found, lfirst(each));
    else if (IsA(expression, OpExpr) && op_strict(((const OpExpr *)expression)->opno))
        foreach (each, ((const OpExpr *)expression)->args)
            find_in_value(found, lfirst(each));
}

static List *derive_from_clauses(const ScScope *scope, List *clauses);

/* One of the alternatives holds, so one of the things that they imply does, if each implies any. */
static void find_in_alternatives(Findings *found, List *alternatives)
{
    List *implied = NIL;
    ListCell *each;

    foreach (each, alternatives) {
        List *derived = derive_from_clauses(found->scope, make_ands_implicit(lfirst(each)));

        if (derived == NIL)
            return;
        implied = lappend(implied, make_ands_explicit(derived));
    }
    if (implied != NIL)
        found->derived = lappend(found->derived, list_length(implied) > 1 ? make_orclause(implied)
                                                                          : linitial(implied));
}

/* The elements of an SQL array that is a constant or is written out, or NIL. */
static List *elements_of(const Expr *list)
{
    if (IsA(list, ArrayExpr))
        return ((const ArrayExpr *)list)->multidims ? NIL : ((const ArrayExpr *)list)->elements;
    if (!scpg_is_known(list))
        return NIL;

    ArrayType *array = DatumGetArrayTypeP(((const Const *)list)->constvalue);
    ArrayIterator iterator = array_create_iterator(array, 0, NULL);
    List *elements = NIL;
    Datum element;
    bool is_null, by_value;
    int16 length;

    get_typlenbyval(ARR_ELEMTYPE(array), &length, &by_value);
    while (list_length(elements) <= MOST_ALTERNATIVES &&
           array_iterate(iterator, &element, &is_null))
        elements = lappend(elements, makeConst(ARR_ELEMTYPE(array), -1, InvalidOid, length, element,
                                               is_null, by_value));
    return elements;
}

static void find_in_list(Findings *found, const ScalarArrayOpExpr *clause)
{
    List *elements = clause->useOr ? elements_of(lsecond(clause->args)) : NIL, *alternatives = NIL;
    ListCell *each;

    if (list_length(elements) > MOST_ALTERNATIVES)
        return;
    foreach (each, elements)
        alternatives = lappend(alternatives,
                               make_opclause(clause->opno, BOOLOID, false, linitial(clause->args),
                                             lfirst(each), InvalidOid, InvalidOid));
    find_in_alternatives(found, alternatives);
}

static void find_in_clause(Findings *found, const Expr *clause)
{
    const OpExpr *call = (const OpExpr *)clause;
    const NullTest *test = (const NullTest *)clause;

    check_stack_depth();
    if (IsA(call, OpExpr) && list_length(call->args) == 2) {
        find_in_operator(found, linitial(call->args), call->opno, lsecond(call->args));
        find_in_operator(found, lsecond(call->args), get_commutator(call->opno),
                         linitial(call->args));
    } else if (IsA(clause, ScalarArrayOpExpr)) {
        find_in_list(found, (const ScalarArrayOpExpr *)clause);
    } else if (is_orclause(clause)) {
        find_in_alternatives(found, ((const BoolExpr *)clause)->args);
    }
    find_in_value(found,
                  IsA(test, NullTest) && test->nulltesttype == IS_NOT_NULL ? test->arg : clause);
}

static List *derive_from_clauses(const ScScope *scope, List *clauses)
{
    Findings found = {.scope = scope};
    ListCell *each;

    foreach (each, clauses)
        find_in_clause(&found, lfirst(each));
    return scpg_derive_limits(scope, found.derived, found.limits);
}

List *scpg_derive_from_coordinates(const ScScope *scope)
{
    Findings found = {.scope = scope, .derived = derive_from_clauses(scope, scope->clauses)};

    /* A strict function that returns a set gives no rows for NULL, like a condition that fails. */
    for (int relid = -1; (relid = bms_next_member(scope->relids, relid)) >= 0;) {
        const FuncExpr *call = call_in_from(scope, relid);

        if (call != NULL && call->funcretset)
            find_in_value(&found, (const Expr *)call);
    }
    return found.derived;
}
