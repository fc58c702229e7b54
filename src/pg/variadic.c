/* Takes the arrays of a variadic call in either form, and turns the one form into the other. */
#include "pg/variadic.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/supportnodes.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "pg/catalog.h"

static void check_count(const char *name, int count)
{
    if (count < 1 || count > SCPG_MAX_VARIADIC_ARRAYS)
        ereport(
            ERROR,
            (errcode(count < 1 ? ERRCODE_INVALID_PARAMETER_VALUE : ERRCODE_PROGRAM_LIMIT_EXCEEDED),
             errmsg("%s takes 1 to %d arrays, not %d", name, SCPG_MAX_VARIADIC_ARRAYS, count)));
}

ScVariadicArrays scpg_variadic_packed(FunctionCallInfo fcinfo, const char *name)
{
    ArrayType *list = PG_GETARG_ARRAYTYPE_P(PG_NARGS() - 1);
    ScVariadicArrays arrays = {0};
    bool is_null;

    if (array_contains_nulls(list))
        return arrays;
    check_count(name, ArrayGetNItems(ARR_NDIM(list), ARR_DIMS(list)));

    ArrayIterator iterator = array_create_iterator(list, 0, NULL);
    for (Datum array; array_iterate(iterator, &array, &is_null);)
        arrays.datums[arrays.count++] = array;
    return arrays;
}

ScVariadicArrays scpg_variadic_unpacked(FunctionCallInfo fcinfo, const char *name, int first,
                                        Oid array_type)
{
    ScVariadicArrays arrays = {0};

    check_count(name, PG_NARGS() - first);
    for (int i = first; i < PG_NARGS(); i++) {
        if (array_type == InvalidOid || get_fn_expr_argtype(fcinfo->flinfo, i) != array_type)
            ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                            errmsg("argument %d must be of type seacow", i + 1)));
        arrays.datums[arrays.count++] = PG_GETARG_DATUM(i);
    }
    return arrays;
}

/* An expression for each element of a list, or NIL if they are not known yet. */
static List *elements_of(const Expr *list)
{
    const Const *constant = (const Const *)list;
    List *elements = NIL;
    bool is_null;

    if (IsA(list, ArrayExpr) && !((const ArrayExpr *)list)->multidims)
        return ((const ArrayExpr *)list)->elements;
    if (!IsA(list, Const) || constant->constisnull)
        return NIL;

    ArrayType *arrays = DatumGetArrayTypeP(constant->constvalue);
    ArrayIterator iterator = array_create_iterator(arrays, 0, NULL);
    for (Datum array; array_iterate(iterator, &array, &is_null);)
        elements = lappend(
            elements, makeConst(ARR_ELEMTYPE(arrays), -1, InvalidOid, -1, array, is_null, false));
    return elements;
}

FuncExpr *scpg_variadic_unpack(Node *request, const char *twin)
{
    if (!IsA(request, SupportRequestSimplify))
        return NULL;

    const PlannerInfo *root = ((SupportRequestSimplify *)request)->root;
    const FuncExpr *call = ((SupportRequestSimplify *)request)->fcall;
    List *arrays = elements_of(llast(call->args));
    if (arrays == NIL || list_length(arrays) > SCPG_MAX_VARIADIC_ARRAYS)
        return NULL;

    Oid *types;
    int count;
    get_func_signature(call->funcid, &types, &count);
    types[count - 1] = ANYOID;

    Oid function = scpg_function_named(get_func_namespace(call->funcid), twin, types, count);
    if (function == InvalidOid || !scpg_may_execute(root, call->funcid) ||
        !scpg_may_execute(root, function))
        return NULL;

    List *arguments = list_concat(list_delete_last(list_copy(call->args)), arrays);
    FuncExpr *unpacked = makeFuncExpr(function, call->funcresulttype, arguments, InvalidOid,
                                      InvalidOid, COERCE_EXPLICIT_CALL);
    unpacked->funcretset = call->funcretset;
    return unpacked;
}
