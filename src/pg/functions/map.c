/* seacow_map, its statistics, and the arithmetic operators, which are short for it. */
#include "pg/toast.h"

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "core/ops/map/statistics.h"
#include "core/ops/text/number.h"
#include "pg/arguments.h"
#include "pg/catalog.h"
#include "pg/functions/results.h"
#include "pg/variadic.h"

StaticAssertDecl((int)SCPG_MAX_VARIADIC_ARRAYS == (int)SC_MAX_MAP_ARRAYS,
                 "each array has a letter");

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

static Datum map_arguments(FunctionCallInfo fcinfo, ScVariadicArrays arrays)
{
    if (arrays.count == 0)
        PG_RETURN_NULL();
    return map_datums(fcinfo, TextDatumGetCString(PG_GETARG_DATUM(0)), arrays.datums, arrays.count);
}

PG_FUNCTION_INFO_V1(seacow_map);
Datum seacow_map(PG_FUNCTION_ARGS)
{
    return map_arguments(fcinfo, scpg_variadic_packed(fcinfo, "seacow_map"));
}

PG_FUNCTION_INFO_V1(seacow_map_unpacked);
Datum seacow_map_unpacked(PG_FUNCTION_ARGS)
{
    return map_arguments(fcinfo, scpg_variadic_unpacked(fcinfo, "seacow_map", 1,
                                                        get_fn_expr_rettype(fcinfo->flinfo)));
}

PG_FUNCTION_INFO_V1(seacow_map_support);
Datum seacow_map_support(PG_FUNCTION_ARGS)
{
    PG_RETURN_POINTER(scpg_variadic_unpack((Node *)PG_GETARG_POINTER(0), "seacow_map_unpacked"));
}

/* Statistics of a map, for the planner to call instead of those of its array */

/* For a function of (expression, ..., arrays), whose arrays start at argument `first`. */
static sc_mapped open_mapped(sc_context *ctx, FunctionCallInfo fcinfo, int first, Datum region)
{
    Oid type = get_fn_expr_argtype(fcinfo->flinfo, first);
    ScVariadicArrays given = scpg_variadic_unpacked(fcinfo, "seacow_map", first,
                                                    scpg_is_array_type(type) ? type : InvalidOid);
    const sc_expression *expression =
        expression_for(fcinfo->flinfo, TextDatumGetCString(PG_GETARG_DATUM(0)), given.count);
    sc_array **arrays = palloc(given.count * sizeof(sc_array *));

    for (int i = 0; i < given.count; i++)
        arrays[i] = scpg_array_open(ctx, given.datums[i]);
    return (sc_mapped){expression, arrays, given.count, scpg_box_from_datum(region)};
}

/* For a function of (expression, region, value_range, arrays). */
static Datum map_statistic(FunctionCallInfo fcinfo, sc_detail detail)
{
    sc_context *ctx = scpg_context();
    sc_mapped mapped = open_mapped(ctx, fcinfo, 3, PG_GETARG_DATUM(1));
    sc_value_range range = scpg_value_range_from_datum(PG_GETARG_DATUM(2));
    sc_stats stats;
    bool overlap;

    scpg_check(ctx, sc_map_stats(ctx, &mapped, &range, detail, &overlap, &stats));
    if (!overlap)
        PG_RETURN_NULL();
    return scpg_statistic_result(ctx, fcinfo, &stats, detail);
}

PG_FUNCTION_INFO_V1(seacow_map_count);
Datum seacow_map_count(PG_FUNCTION_ARGS)
{
    return map_statistic(fcinfo, SC_DETAIL_COUNT);
}

PG_FUNCTION_INFO_V1(seacow_map_sum);
Datum seacow_map_sum(PG_FUNCTION_ARGS)
{
    return map_statistic(fcinfo, SC_DETAIL_SUM);
}

PG_FUNCTION_INFO_V1(seacow_map_stats);
Datum seacow_map_stats(PG_FUNCTION_ARGS)
{
    return map_statistic(fcinfo, SC_DETAIL_M2);
}

PG_FUNCTION_INFO_V1(seacow_map_histogram);
Datum seacow_map_histogram(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_mapped mapped = open_mapped(ctx, fcinfo, 5, PG_GETARG_DATUM(4));
    sc_buckets buckets = scpg_buckets_argument(fcinfo);
    sc_tally histogram = {0};
    bool overlap;

    scpg_check(ctx, sc_map_histogram(ctx, &mapped, &buckets, &overlap, &histogram));
    return scpg_histogram_result(fcinfo, &histogram);
}

/* Operators */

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
