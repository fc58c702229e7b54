/* Selectivity for the operators of the GiST class. */
#include "pg/index/search.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/index/statistics.h"

/* For a column that has not been analysed: low enough to make the index attractive. */
#define DEFAULT_PLACE_SELECTIVITY 0.001
#define DEFAULT_VALUE_SELECTIVITY 0.1

enum {
    /* A join is estimated from about this many values of the other column. */
    JOIN_TRIALS = 20
};

/* The mean selectivity of the values in one of a column's statistics; false if it has none. */
static bool try_values(const ScStatistics *statistics, ScStrategy strategy,
                       const VariableStatData *column, int kind, double *selectivity)
{
    AttStatsSlot slot;
    double total = 0;
    int trials = 0;

    if (!get_attstatsslot(&slot, column->statsTuple, kind, InvalidOid, ATTSTATSSLOT_VALUES))
        return false;
    for (int i = 0; i < slot.nvalues; i += 1 + slot.nvalues / JOIN_TRIALS, trials++) {
        ScSearch search = scpg_search_from_datum(strategy, slot.values[i]);
        total += scpg_statistics_selectivity(statistics, &search);
    }
    free_attstatsslot(&slot);
    *selectivity = total / Max(trials, 1);
    return trials > 0;
}

static bool try_column(PlannerInfo *root, const ScStatistics *statistics, ScStrategy strategy,
                       Node *operand, double *selectivity)
{
    VariableStatData column;

    examine_variable(root, operand, 0, &column);
    bool tried =
        scpg_may_use_statistics(&column) &&
        (try_values(statistics, strategy, &column, STATISTIC_KIND_HISTOGRAM, selectivity) ||
         try_values(statistics, strategy, &column, STATISTIC_KIND_MCV, selectivity) ||
         try_values(statistics, strategy, &column, STATISTIC_KIND_BOUNDS_HISTOGRAM, selectivity));
    ReleaseVariableStats(column);
    return tried;
}

/* Describes an operand whose value is not known yet. `*is_point` says that it is a single point. */
static ScSearch describe_unknown(ScStrategy strategy, Node *operand, bool *is_point)
{
    ScSearch search = {.strategy = strategy};

    *is_point = strategy == SCPG_CONTAINS_POSITION || strategy == SCPG_MAY_CONTAIN_POSITION;
    if (strategy == SCPG_MEETS_AREA && IsA(operand, FuncExpr))
        *is_point = list_length(((FuncExpr *)operand)->args) == 2;
    if (strategy == SCPG_MAY_HOLD && IsA(operand, ArrayExpr) &&
        list_length(((ArrayExpr *)operand)->elements) >= 3) {
        List *limit = ((ArrayExpr *)operand)->elements;
        const Const *axis = linitial(limit);

        if (IsA(axis, Const) && !axis->constisnull && axis->consttype == FLOAT8OID)
            search.axis = (int)fmin(fmax(DatumGetFloat8(axis->constvalue), 0), SC_MAX_DIMS);
        *is_point = equal(lsecond(limit), lthird(limit));
    }
    return search;
}

double scpg_selectivity(PlannerInfo *root, ScStrategy strategy, Node *array, Node *operand)
{
    const ScStatistics *statistics = scpg_statistics_find(root, array);
    double selectivity;
    bool is_point = false;

    operand = estimate_expression_value(root, operand);
    const Const *known = IsA(operand, Const) ? (const Const *)operand : NULL;
    if (known != NULL && known->constisnull)
        return 0;

    ScSearch search = known != NULL ? scpg_search_from_datum(strategy, known->constvalue)
                                    : describe_unknown(strategy, operand, &is_point);
    if (statistics == NULL)
        return scpg_search_is_by_value(&search) ? DEFAULT_VALUE_SELECTIVITY
                                                : DEFAULT_PLACE_SELECTIVITY;
    if (known != NULL)
        selectivity = scpg_statistics_selectivity(statistics, &search);
    else if (!try_column(root, statistics, strategy, operand, &selectivity))
        selectivity = scpg_statistics_guess(statistics, &search, !is_point);
    CLAMP_PROBABILITY(selectivity);
    return selectivity * (1 - statistics->null_fraction);
}

/* 0 if the operator is not in a GiST class. */
static ScStrategy strategy_of(Oid operator_oid)
{
    CatCList *members = SearchSysCacheList1(AMOPOPID, ObjectIdGetDatum(operator_oid));
    ScStrategy strategy = 0;

    for (int i = 0; i < members->n_members; i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&members->members[i]->tuple);
        if (member->amopmethod == GIST_AM_OID)
            strategy = member->amopstrategy;
    }
    ReleaseSysCacheList(members);
    return strategy;
}

/* Declared twice in SQL: a restriction and a join estimator start with the same arguments. */
PG_FUNCTION_INFO_V1(seacow_selectivity);
Datum seacow_selectivity(PG_FUNCTION_ARGS)
{
    PlannerInfo *root = (PlannerInfo *)PG_GETARG_POINTER(0);
    Oid operator_oid = PG_GETARG_OID(1);
    List *operands = (List *)PG_GETARG_POINTER(2);
    bool commuted = strategy_of(operator_oid) == 0;
    ScStrategy strategy = strategy_of(commuted ? get_commutator(operator_oid) : operator_oid);

    if (strategy == 0)
        PG_RETURN_FLOAT8(DEFAULT_PLACE_SELECTIVITY);
    PG_RETURN_FLOAT8(scpg_selectivity(root, strategy, list_nth(operands, commuted),
                                      list_nth(operands, !commuted)));
}
