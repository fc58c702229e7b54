/*
 * Rewrites f(seacow_window(a, w)) and f(seacow_filter(a, v)), where f has a region or a value range
 * of its own, so that no array is built: w and v become f's arguments.
 */
#include "pg/scan/paths.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "pg/arguments.h"
#include "pg/scan/fuse.h"

static Expr *with_value(const Const *model, Datum value)
{
    Const *constant = copyObjectImpl(model);

    constant->constvalue = value;
    return (Expr *)constant;
}

static Expr *intersect_boxes(const Const *a, const Const *b)
{
    sc_box first = scpg_box_from_datum(a->constvalue), second = scpg_box_from_datum(b->constvalue);

    if (first.ndims != second.ndims || !sc_box_intersect(&first, &second, &first))
        return NULL;
    return with_value(a, scpg_box_to_datum(&first));
}

/*
 * Cells are compared with a range's ends as float8, but the intersection compares them as numeric.
 * If two ends round to the same float8, it could keep the wrong one's inclusiveness, so we give up.
 */
static Expr *intersect_ranges(const Const *a, const Const *b)
{
    sc_value_range first = scpg_value_range_from_datum(a->constvalue);
    sc_value_range second = scpg_value_range_from_datum(b->constvalue);
    const sc_value_bound *ends[] = {&first.low, &first.high, &second.low, &second.high};

    for (int i = 0; i < 2; i++) {
        for (int j = 2; j < 4; j++) {
            if (ends[i]->present && ends[j]->present && ends[i]->value == ends[j]->value)
                return NULL;
        }
    }
    return with_value(a, OidFunctionCall2(F_RANGE_INTERSECT, a->constvalue, b->constvalue));
}

/* One argument that takes what both do, or NULL if that cannot be written. */
static Expr *intersect(Expr *outer, Expr *inner)
{
    if (scpg_takes_everything(outer))
        return inner;
    if (scpg_takes_everything(inner))
        return outer;
    if (!scpg_is_known(outer) || !scpg_is_known(inner))
        return NULL;
    return exprType((Node *)outer) == NUMRANGEOID ? intersect_ranges((Const *)outer, (Const *)inner)
                                                  : intersect_boxes((Const *)outer, (Const *)inner);
}

/* Moves an inner call's argument into the one of that type among `arguments`. */
static bool absorb(List *arguments, Expr *inner)
{
    ListCell *each;

    for_each_from (each, arguments, 1) {
        if (exprType(lfirst(each)) == exprType((Node *)inner)) {
            Expr *both = intersect(lfirst(each), copyObjectImpl(inner));

            if (both != NULL)
                lfirst(each) = both;
            return both != NULL;
        }
    }
    return false;
}

/* What stands for `array` once `arguments` have absorbed what they can of it. */
static Expr *narrow_array(const PlannerInfo *root, List *arguments, Expr *array)
{
    List *operands;
    ScFunction function = scpg_function_called(array, &operands);

    check_stack_depth();
    if ((function != SCPG_FN_WINDOW && function != SCPG_FN_FILTER) || !IsA(array, FuncExpr) ||
        !scpg_may_execute(root, ((FuncExpr *)array)->funcid))
        return array;

    Expr *part = lsecond(operands);
    Oid type = exprType((Node *)array);
    Oid guard = function == SCPG_FN_WINDOW
                    ? scpg_if_overlaps_function(root, type, exprType((Node *)part))
                    : InvalidOid;

    if (function == SCPG_FN_WINDOW &&
        (!OidIsValid(guard) || contain_volatile_functions((Node *)part)))
        return array;
    if (!absorb(arguments, part))
        return array;

    Expr *inner = narrow_array(root, arguments, linitial(operands));
    if (function == SCPG_FN_FILTER)
        return inner;
    return (Expr *)makeFuncExpr(guard, type, list_make2(inner, part), InvalidOid, InvalidOid,
                                COERCE_EXPLICIT_CALL);
}

Expr *scpg_narrow_call(const PlannerInfo *root, const FuncExpr *function)
{
    if (scpg_groups_by_array(root))
        return NULL;

    FuncExpr *narrowed = memcpy(palloc(sizeof *narrowed), function, sizeof *narrowed);
    narrowed->args = list_copy(function->args);

    Expr *array = narrow_array(root, narrowed->args, linitial(function->args));
    linitial(narrowed->args) = array;

    Expr *fused = scpg_fuse_call(root, narrowed);
    return fused != NULL || array == linitial(function->args) ? fused : (Expr *)narrowed;
}

PG_FUNCTION_INFO_V1(seacow_operator_support);
Datum seacow_operator_support(PG_FUNCTION_ARGS)
{
    const SupportRequestSimplify *request = (SupportRequestSimplify *)PG_GETARG_POINTER(0);

    if (!IsA(request, SupportRequestSimplify) || !scpg_enable_custom_scan ||
        scpg_groups_by_array(request->root))
        PG_RETURN_POINTER(NULL);
    PG_RETURN_POINTER(scpg_fuse_call(request->root, request->fcall));
}
