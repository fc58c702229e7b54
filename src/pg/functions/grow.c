/* Appends to an array, gives it other bounds, or adds an axis. */
#include "pg/arguments.h"

#include "core/ops/change/change.h"
#include "pg/toast.h"

PG_FUNCTION_INFO_V1(seacow_append);
Datum seacow_append(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_array *more = scpg_array_open(ctx, PG_GETARG_DATUM(1));
    int axis = scpg_axis_from_datum(PG_GETARG_DATUM(2), sc_array_spec(array)->bounds.ndims);
    sc_bytes result;

    scpg_check(ctx, sc_append(ctx, array, more, axis, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_resize);
Datum seacow_resize(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_box bounds = scpg_box_from_datum(PG_GETARG_DATUM(1));
    sc_bytes result;

    scpg_check(ctx, sc_resize(ctx, scpg_array_open(ctx, PG_GETARG_DATUM(0)), &bounds, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_add_axis);
Datum seacow_add_axis(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    int axis = PG_GETARG_INT32(1), last = sc_array_spec(array)->bounds.ndims + 1;
    sc_bytes result;

    if (axis < 1 || axis > last)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("the new axis must be number 1 to %d, not %d", last, axis)));
    scpg_check(ctx, sc_array_add_axis(ctx, array, axis - 1, &result));
    return scpg_bytes_datum(result);
}
