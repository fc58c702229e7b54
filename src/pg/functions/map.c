/* seacow_map, and the arithmetic operators, which are short for it. */
#include "pg/toast.h"

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "nodes/makefuncs.h"
#include "nodes/supportnodes.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/ops/map/expression.h"
#include "core/ops/text/number.h"
#include "pg/catalog.h"

/* The expression that a call site parsed last. */
typedef struct ParsedExpression {
    MemoryContext memory_context; /* holds the rest */
    char *text;                   /* NULL unless it parsed */
    int arrays;
    sc_expression expression;
} ParsedExpression;

typedef struct ErrorPlace {
    const char *text;
    int position;
} ErrorPlace;

/* Adds the expression and the error's position to the report, so that psql can mark the place. */
static void point_at_error(void *state)
{
    const ErrorPlace *place = state;

    if (place->position > 0) {
        internalerrquery(place->text);
        internalerrposition(place->position);
    }
}

static void parse(ParsedExpression *parsed, const char *text, int arrays)
{
    ErrorPlace place = {text, 0};
    ErrorContextCallback callback = {error_context_stack, point_at_error, &place};
    ScBridge bridge;

    parsed->text = NULL;
    MemoryContextReset(parsed->memory_context);

    sc_context *ctx = scpg_bridge_open(&bridge, parsed->memory_context);
    error_context_stack = &callback;
    scpg_check(ctx, sc_expression_parse(ctx, text, arrays, &parsed->expression, &place.position));
    error_context_stack = callback.previous;

    parsed->arrays = arrays;
    parsed->text = MemoryContextStrdup(parsed->memory_context, text);
}

static const sc_expression *expression_for(FmgrInfo *call_site, const char *text, int arrays)
{
    ParsedExpression *parsed = call_site->fn_extra;

    if (parsed == NULL) {
        parsed = MemoryContextAllocZero(call_site->fn_mcxt, sizeof *parsed);
        parsed->memory_context =
            AllocSetContextCreate(call_site->fn_mcxt, "seacow expression", ALLOCSET_SMALL_SIZES);
        call_site->fn_extra = parsed;
    }
    if (parsed->text == NULL || parsed->arrays != arrays || strcmp(parsed->text, text) != 0)
        parse(parsed, text, arrays);
    return &parsed->expression;
}

static Datum map_datums(FunctionCallInfo fcinfo, const char *text, const Datum *datums, int count)
{
    const sc_expression *expression = expression_for(fcinfo->flinfo, text, count);
    sc_context *ctx = scpg_context();
    sc_array *arrays[SC_MAX_MAP_ARRAYS];
    sc_bytes result;

    for (int i = 0; i < count; i++)
        arrays[i] = scpg_array_open(ctx, datums[i]);
    scpg_check(ctx, sc_map(ctx, expression, arrays, count, &result));
    if (result.data == NULL)
        PG_RETURN_NULL();
    return scpg_bytes_datum(result);
}

static void check_array_count(int count)
{
    if (count < 1 || count > SC_MAX_MAP_ARRAYS)
        ereport(
            ERROR,
            (errcode(count < 1 ? ERRCODE_INVALID_PARAMETER_VALUE : ERRCODE_PROGRAM_LIMIT_EXCEEDED),
             errmsg("seacow_map takes 1 to %d arrays, not %d", SC_MAX_MAP_ARRAYS, count)));
}

PG_FUNCTION_INFO_V1(seacow_map);
Datum seacow_map(PG_FUNCTION_ARGS)
{
    ArrayType *list = PG_GETARG_ARRAYTYPE_P(1);
    int count = ArrayGetNItems(ARR_NDIM(list), ARR_DIMS(list));
    Datum *datums;

    if (array_contains_nulls(list))
        PG_RETURN_NULL();
    check_array_count(count);

    int16 length;
    bool by_value;
    char alignment;
    get_typlenbyvalalign(ARR_ELEMTYPE(list), &length, &by_value, &alignment);
    deconstruct_array(list, ARR_ELEMTYPE(list), length, by_value, alignment, &datums, NULL, &count);
    return map_datums(fcinfo, TextDatumGetCString(PG_GETARG_DATUM(0)), datums, count);
}

/* seacow_map with an argument for each array. They are declared as "any", so it checks them. */
PG_FUNCTION_INFO_V1(seacow_map_unpacked);
Datum seacow_map_unpacked(PG_FUNCTION_ARGS)
{
    Oid seacow_type = get_fn_expr_rettype(fcinfo->flinfo);
    Datum datums[SC_MAX_MAP_ARRAYS];
    int count = PG_NARGS() - 1;

    check_array_count(count);
    for (int i = 0; i < count; i++) {
        Oid type = get_fn_expr_argtype(fcinfo->flinfo, i + 1);

        if (type == InvalidOid || type != seacow_type)
            ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                            errmsg("argument %d must be of type seacow", i + 2)));
        datums[i] = PG_GETARG_DATUM(i + 1);
    }
    return map_datums(fcinfo, TextDatumGetCString(PG_GETARG_DATUM(0)), datums, count);
}

/*
 * To build a VARIADIC list, PostgreSQL fetches each array whole and copies it. So the planner calls
 * seacow_map_unpacked instead, which reads by TOAST slice.
 */
PG_FUNCTION_INFO_V1(seacow_map_support);
Datum seacow_map_support(PG_FUNCTION_ARGS)
{
    Node *request = (Node *)PG_GETARG_POINTER(0);
    if (!IsA(request, SupportRequestSimplify))
        PG_RETURN_POINTER(NULL);

    const PlannerInfo *root = ((SupportRequestSimplify *)request)->root;
    FuncExpr *call = ((SupportRequestSimplify *)request)->fcall;
    ArrayExpr *list = lsecond(call->args);
    if (!IsA(list, ArrayExpr) || list->multidims || list->elements == NIL ||
        list_length(list->elements) > SC_MAX_MAP_ARRAYS)
        PG_RETURN_POINTER(NULL);

    Oid types[] = {TEXTOID, ANYOID};
    Oid unpacked = scpg_function_named(get_func_namespace(call->funcid), "seacow_map_unpacked",
                                       types, SC_LENGTH(types));
    if (unpacked == InvalidOid || !scpg_may_execute(root, call->funcid) ||
        !scpg_may_execute(root, unpacked))
        PG_RETURN_POINTER(NULL);
    PG_RETURN_POINTER(makeFuncExpr(unpacked, call->funcresulttype,
                                   list_concat(list_make1(linitial(call->args)), list->elements),
                                   InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));
}

static Datum map_two_arrays(FunctionCallInfo fcinfo, const char *symbol)
{
    Datum datums[] = {PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)};

    return map_datums(fcinfo, psprintf("a %s b", symbol), datums, SC_LENGTH(datums));
}

/* The argument numbered `array_side` is the array, and the other a float8. */
static Datum map_with_number(FunctionCallInfo fcinfo, const char *symbol, int array_side)
{
    Datum array = PG_GETARG_DATUM(array_side);
    char number[SC_NUMBER_TEXT_BYTES];
    const char *operands[2];

    operands[array_side] = "a";
    operands[1 - array_side] = sc_double_text(PG_GETARG_FLOAT8(1 - array_side), number);
    return map_datums(fcinfo, psprintf("%s %s %s", operands[0], symbol, operands[1]), &array, 1);
}

/* seacow_add(array, array), seacow_add_number(array, number), seacow_number_add(number, array) */
#define ARITHMETIC_OPERATOR(verb, symbol)          \
    PG_FUNCTION_INFO_V1(seacow_##verb);            \
    Datum seacow_##verb(PG_FUNCTION_ARGS)          \
    {                                              \
        return map_two_arrays(fcinfo, symbol);     \
    }                                              \
    PG_FUNCTION_INFO_V1(seacow_##verb##_number);   \
    Datum seacow_##verb##_number(PG_FUNCTION_ARGS) \
    {                                              \
        return map_with_number(fcinfo, symbol, 0); \
    }                                              \
    PG_FUNCTION_INFO_V1(seacow_number_##verb);     \
    Datum seacow_number_##verb(PG_FUNCTION_ARGS)   \
    {                                              \
        return map_with_number(fcinfo, symbol, 1); \
    }

ARITHMETIC_OPERATOR(add, "+")
ARITHMETIC_OPERATOR(subtract, "-")
ARITHMETIC_OPERATOR(multiply, "*")
ARITHMETIC_OPERATOR(divide, "/")
