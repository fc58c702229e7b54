/* Indexes the map predicates: `predicate(a, ...)` implies `a &&& seacow_search_area(...)`. */
#include "pg/index/search.h"

#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/geo_decls.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "pg/catalog.h"
#include "pg/compat.h"

Datum scpg_search_area_datum(const sc_area *area, const int32_t *srid)
{
    Datum numbers[] = {Float8GetDatum(area->west), Float8GetDatum(area->south),
                       Float8GetDatum(area->east), Float8GetDatum(area->north),
                       Float8GetDatum(srid != NULL ? *srid : 0)};

    return PointerGetDatum(construct_array(numbers, (int)SC_LENGTH(numbers) - (srid == NULL),
                                           FLOAT8OID, sizeof(double), true, TYPALIGN_DOUBLE));
}

sc_area scpg_area_from_datum(Datum datum)
{
    const BOX *box = DatumGetBoxP(datum);
    return (sc_area){box->low.x, box->low.y, box->high.x, box->high.y};
}

PG_FUNCTION_INFO_V1(seacow_search_area_of_point);
Datum seacow_search_area_of_point(PG_FUNCTION_ARGS)
{
    double x = PG_GETARG_FLOAT8(0), y = PG_GETARG_FLOAT8(1);
    return scpg_search_area_datum(&(sc_area){x, y, x, y}, NULL);
}

PG_FUNCTION_INFO_V1(seacow_search_area_of_box);
Datum seacow_search_area_of_box(PG_FUNCTION_ARGS)
{
    sc_area area = scpg_area_from_datum(PG_GETARG_DATUM(0));
    return scpg_search_area_datum(&area, NULL);
}

/* Unlike tstzrange(), it takes ends that are out of order. */
PG_FUNCTION_INFO_V1(seacow_search_period);
Datum seacow_search_period(PG_FUNCTION_ARGS)
{
    TypeCacheEntry *type = lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO);
    RangeBound lower = {.val = PG_GETARG_DATUM(0), .inclusive = true, .lower = true};
    RangeBound upper = {.val = PG_GETARG_DATUM(1), .inclusive = true};

    if (PG_GETARG_TIMESTAMPTZ(0) > PG_GETARG_TIMESTAMPTZ(1))
        PG_RETURN_RANGE_P(make_empty_range(type));
    PG_RETURN_RANGE_P(scpg_make_range(type, &lower, &upper));
}

/*
 * The call of seacow_search_area with the predicate's arguments after the array. Each predicate
 * has one with just those types, in its own schema. NULL if the current role may not execute it.
 */
static Node *search_area_of(const PlannerInfo *root, Oid predicate, List *arguments)
{
    Oid *types;
    int count;

    (void)get_func_signature(predicate, &types, &count);
    Oid function = scpg_function_named(get_func_namespace(predicate), "seacow_search_area",
                                       types + 1, count - 1);
    if (!OidIsValid(function))
        elog(ERROR, "function %s has no seacow_search_area", get_func_name(predicate));
    if (!scpg_may_execute(root, function))
        return NULL;
    return (Node *)makeFuncExpr(function, FLOAT8ARRAYOID, list_copy_tail(arguments, 1), InvalidOid,
                                InvalidOid, COERCE_EXPLICIT_CALL);
}

static List *index_conditions(SupportRequestIndexCondition *request)
{
    if (!is_funcclause(request->node) || request->indexarg != 0 ||
        request->index->relam != GIST_AM_OID)
        return NIL;

    List *arguments = ((FuncExpr *)request->node)->args;
    Oid meets = get_opfamily_member(request->opfamily, request->index->opcintype[request->indexcol],
                                    FLOAT8ARRAYOID, SCPG_MEETS_AREA);
    Node *area = eval_const_expressions(request->root,
                                        search_area_of(request->root, request->funcid, arguments));
    if (area == NULL || !OidIsValid(meets) || !scpg_may_execute(request->root, get_opcode(meets)) ||
        !is_pseudo_constant_for_index(request->root, area, request->index))
        return NIL;

    request->lossy = true;
    return list_make1(make_opclause(meets, BOOLOID, false, linitial(arguments), (Expr *)area,
                                    InvalidOid, InvalidOid));
}

PG_FUNCTION_INFO_V1(seacow_search_support);
Datum seacow_search_support(PG_FUNCTION_ARGS)
{
    Node *request = (Node *)PG_GETARG_POINTER(0);

    if (IsA(request, SupportRequestIndexCondition))
        PG_RETURN_POINTER(index_conditions((SupportRequestIndexCondition *)request));
    if (IsA(request, SupportRequestSelectivity)) {
        SupportRequestSelectivity *asked = (SupportRequestSelectivity *)request;
        Node *area = search_area_of(asked->root, asked->funcid, asked->args);

        if (area == NULL)
            PG_RETURN_POINTER(NULL);
        asked->selectivity =
            scpg_selectivity(asked->root, SCPG_MEETS_AREA, linitial(asked->args), area);
        PG_RETURN_POINTER(asked);
    }
    PG_RETURN_POINTER(NULL);
}
