/* Takes a cell, a window, a slice or a range of values from an array. */
#include "pg/functions/shared.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "core/ops/change/change.h"
#include "pg/arguments.h"
#include "pg/compat.h"
#include "pg/lookup.h"
#include "pg/toast.h"

PG_FUNCTION_INFO_V1(seacow_value);
Datum seacow_value(PG_FUNCTION_ARGS)
{
    ScLookup *lookup = scpg_lookup_open(PG_GETARG_DATUM(0));
    int64_t position[SC_MAX_DIMS];
    double value;

    scpg_position_from_datum(PG_GETARG_DATUM(1), "pos", scpg_lookup_spec(lookup)->bounds.ndims,
                             position);
    if (!scpg_lookup_value(lookup, position, &value))
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(value);
}

Datum scpg_window(Datum datum, const sc_box *region, bool *is_null)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, datum);
    const sc_box *bounds = &sc_array_spec(array)->bounds;
    sc_bytes result;

    *is_null = false;
    scpg_check(ctx, sc_box_check_rank(ctx, region, bounds->ndims));
    if (sc_box_contains(region, bounds))
        return datum;

    scpg_check(ctx, sc_window(ctx, array, region, NULL, &result));
    *is_null = result.data == NULL;
    return *is_null ? (Datum)0 : scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_window);
Datum seacow_window(PG_FUNCTION_ARGS)
{
    sc_box region = scpg_box_from_datum(PG_GETARG_DATUM(1));

    return scpg_window(PG_GETARG_DATUM(0), &region, &fcinfo->isnull);
}

PG_FUNCTION_INFO_V1(seacow_slice);
Datum seacow_slice(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    int axis = scpg_axis_from_datum(PG_GETARG_DATUM(1), sc_array_spec(array)->bounds.ndims);
    sc_bytes result;

    scpg_check(ctx, sc_slice(ctx, array, axis, PG_GETARG_INT32(2), &result));
    if (result.data == NULL)
        PG_RETURN_NULL();
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_filter);
Datum seacow_filter(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    const sc_key_set *keys = scpg_keys_from_datum(ctx, array, PG_GETARG_DATUM(1));
    sc_bytes result;

    if (keys == NULL)
        return PG_GETARG_DATUM(0);
    scpg_check(ctx, sc_window(ctx, array, &(sc_box){0}, keys, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_range);
Datum seacow_range(PG_FUNCTION_ARGS)
{
    const char *ends = TextDatumGetCString(PG_GETARG_DATUM(2));

    if (strlen(ends) != 2 || strchr("[(", ends[0]) == NULL || strchr("])", ends[1]) == NULL)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("bounds must be \"[]\", \"[)\", \"(]\" or \"()\"")));

    RangeBound low = {.val = scpg_numeric_of_double(PG_GETARG_FLOAT8(0)),
                      .inclusive = ends[0] == '[',
                      .lower = true};
    RangeBound high = {.val = scpg_numeric_of_double(PG_GETARG_FLOAT8(1)),
                       .inclusive = ends[1] == ']'};
    TypeCacheEntry *range_type = lookup_type_cache(NUMRANGEOID, TYPECACHE_RANGE_INFO);

    PG_RETURN_RANGE_P(scpg_make_range(range_type, &low, &high));
}
