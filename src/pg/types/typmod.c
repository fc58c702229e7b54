/* Parses, prints and enforces the type modifier. */
#include "pg/types/typmod.h"

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "core/ops/text/number.h"
#include "pg/toast.h"

/* The catalog stores a modifier as ndims * TYPE_CODES + cell type, where 0 axes stand for any
 * number. */
enum {
    TYPE_CODES = 16
};

typedef struct Modifier {
    sc_cell_type type;
    int ndims;
} Modifier;

static Modifier unpack_modifier(int32 typmod)
{
    if (typmod < 0 || typmod % TYPE_CODES >= SC_CELL_TYPES || typmod / TYPE_CODES > SC_MAX_DIMS)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("%d is not a type modifier of seacow", typmod)));
    return (Modifier){(sc_cell_type)(typmod % TYPE_CODES), typmod / TYPE_CODES};
}

static int parse_ndims(const char *text)
{
    int32 ndims = pg_strtoint32(text);

    if (ndims < 1 || ndims > SC_MAX_DIMS)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("an array needs 1 to %d axes, not %d", SC_MAX_DIMS, ndims)));
    return ndims;
}

PG_FUNCTION_INFO_V1(seacow_typmod_in);
Datum seacow_typmod_in(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_cell_type type;
    Datum *words;
    int count;

    deconstruct_array(PG_GETARG_ARRAYTYPE_P(0), CSTRINGOID, -2, false, TYPALIGN_CHAR, &words, NULL,
                      &count);
    if (count < 1 || count > 2)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("type seacow takes a cell type, and optionally a number of axes")));

    const char *name = DatumGetCString(words[0]);
    scpg_check(ctx, sc_type_parse(ctx, name, strlen(name), &type));

    int ndims = count == 2 ? parse_ndims(DatumGetCString(words[1])) : 0;
    PG_RETURN_INT32(ndims * TYPE_CODES + (int32)type);
}

PG_FUNCTION_INFO_V1(seacow_typmod_out);
Datum seacow_typmod_out(PG_FUNCTION_ARGS)
{
    Modifier modifier = unpack_modifier(PG_GETARG_INT32(0));

    if (modifier.ndims == 0)
        PG_RETURN_CSTRING(psprintf("(%s)", sc_type_name(modifier.type)));
    PG_RETURN_CSTRING(psprintf("(%s,%d)", sc_type_name(modifier.type), modifier.ndims));
}

sc_status scpg_typmod_apply(sc_context *ctx, Datum *datum, int32 typmod, sc_rounding rounding)
{
    if (typmod < 0)
        return SC_OK;

    Modifier modifier = unpack_modifier(typmod);
    sc_array *array = scpg_array_open(ctx, *datum);
    const sc_spec *spec = sc_array_spec(array);
    sc_bytes converted;

    if (modifier.ndims != 0 && modifier.ndims != spec->bounds.ndims)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT,
                       "the array has %d %s, but type seacow(%s,%d) needs %d", spec->bounds.ndims,
                       spec->bounds.ndims == 1 ? "axis" : "axes", sc_type_name(modifier.type),
                       modifier.ndims, modifier.ndims);
    if (modifier.type == spec->format.type)
        return SC_OK;

    SC_TRY(sc_convert(ctx, array, modifier.type, rounding, &converted));
    *datum = scpg_bytes_datum(converted);
    return SC_OK;
}

PG_FUNCTION_INFO_V1(seacow_typmod_cast);
Datum seacow_typmod_cast(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    Datum datum = PG_GETARG_DATUM(0);
    bool is_explicit = PG_GETARG_BOOL(2);

    scpg_check(ctx, scpg_typmod_apply(ctx, &datum, PG_GETARG_INT32(1),
                                      is_explicit ? SC_ROUND_NEAREST : SC_ROUND_NEVER));
    return datum;
}
