/* Equality and the B-tree order of arrays. */
#include "pg/toast.h"

#include "fmgr.h"
#include "utils/memutils.h"

#include "core/ops/compare.h"
#include "pg/compat.h"

/* The same bytes in the same form; for TOASTed values, the same pointer. */
static bool are_identical(Datum a, Datum b)
{
    struct varlena *left = (struct varlena *)DatumGetPointer(a);
    struct varlena *right = (struct varlena *)DatumGetPointer(b);

    return VARSIZE_ANY(left) == VARSIZE_ANY(right) && memcmp(left, right, VARSIZE_ANY(left)) == 0;
}

/*
 * With `equality_only`, a result other than zero tells nothing of the order. Sorts and indexes call
 * this many times in one memory context, so it works in its own.
 */
static int compare_arguments(FunctionCallInfo fcinfo, bool equality_only)
{
    if (are_identical(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)))
        return 0;

    MemoryContext work =
        AllocSetContextCreate(CurrentMemoryContext, "seacow comparison", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(work);
    sc_context *ctx = scpg_context();
    sc_array *a = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_array *b = scpg_array_open(ctx, PG_GETARG_DATUM(1));
    bool equal = false;
    int order = 1;

    scpg_check(ctx, equality_only ? sc_equal(ctx, a, b, &equal) : sc_compare(ctx, a, b, &order));
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(work);
    return equal ? 0 : order;
}

PG_FUNCTION_INFO_V1(seacow_cmp);
Datum seacow_cmp(PG_FUNCTION_ARGS)
{
    PG_RETURN_INT32(compare_arguments(fcinfo, false));
}

PG_FUNCTION_INFO_V1(seacow_eq);
Datum seacow_eq(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo, true) == 0);
}

PG_FUNCTION_INFO_V1(seacow_ne);
Datum seacow_ne(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo, true) != 0);
}

PG_FUNCTION_INFO_V1(seacow_lt);
Datum seacow_lt(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo, false) < 0);
}

PG_FUNCTION_INFO_V1(seacow_le);
Datum seacow_le(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo, false) <= 0);
}

PG_FUNCTION_INFO_V1(seacow_gt);
Datum seacow_gt(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo, false) > 0);
}

PG_FUNCTION_INFO_V1(seacow_ge);
Datum seacow_ge(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo, false) >= 0);
}
