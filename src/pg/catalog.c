/* Looks functions, operators and types up in the system caches. */
#include "pg/catalog.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "core/base/integer.h"
#include "pg/compat.h"

#define KNOWN_FUNCTIONS(X)                           \
    X(seacow_cells, SCPG_FN_CELLS)                   \
    X(seacow_zip_unpacked, SCPG_FN_ZIP)              \
    X(seacow_tile_sets, SCPG_FN_TILE_SETS)           \
    X(seacow_topk, SCPG_FN_TOPK)                     \
    X(seacow_window, SCPG_FN_WINDOW)                 \
    X(seacow_filter, SCPG_FN_FILTER)                 \
    X(seacow_contains, SCPG_FN_BOX_HOLDS)            \
    X(seacow_position_within_box, SCPG_FN_IN_BOX)    \
    X(seacow_overlaps, SCPG_FN_OVERLAPS)             \
    X(seacow_box_overlaps_array, SCPG_FN_OVERLAPS)   \
    X(seacow_if_overlaps, SCPG_FN_IF_OVERLAPS)       \
    X(seacow_may_hold, SCPG_FN_MAY_MATCH)            \
    X(seacow_may_overlap, SCPG_FN_MAY_MATCH)         \
    X(seacow_may_contain, SCPG_FN_MAY_MATCH)         \
    X(seacow_may_match, SCPG_FN_MAY_MATCH)           \
    X(seacow_may_have_time, SCPG_FN_MAY_MATCH)       \
    X(seacow_search_period, SCPG_FN_SEARCH_PERIOD)   \
    X(seacow_time, SCPG_FN_TIME)                     \
    X(seacow_time_range, SCPG_FN_TIME_RANGE)         \
    X(seacow_during, SCPG_FN_DURING)                 \
    X(seacow_periods, SCPG_FN_PERIODS)               \
    X(seacow_axes, SCPG_FN_AXES)                     \
    X(seacow_coordinate, SCPG_FN_COORDINATE)         \
    X(seacow_area_at, SCPG_FN_AREA_AT)               \
    X(seacow_longitude, SCPG_FN_LONGITUDE)           \
    X(seacow_map_unpacked, SCPG_FN_MAP)              \
    X(seacow_map_count, SCPG_FN_OF_MAP)              \
    X(seacow_map_sum, SCPG_FN_OF_MAP)                \
    X(seacow_map_stats, SCPG_FN_OF_MAP)              \
    X(seacow_map_histogram, SCPG_FN_OF_MAP)          \
    X(seacow_add, SCPG_FN_ADD)                       \
    X(seacow_add_number, SCPG_FN_ADD)                \
    X(seacow_number_add, SCPG_FN_ADD)                \
    X(seacow_subtract, SCPG_FN_SUBTRACT)             \
    X(seacow_subtract_number, SCPG_FN_SUBTRACT)      \
    X(seacow_number_subtract, SCPG_FN_SUBTRACT)      \
    X(seacow_multiply, SCPG_FN_MULTIPLY)             \
    X(seacow_multiply_number, SCPG_FN_MULTIPLY)      \
    X(seacow_number_multiply, SCPG_FN_MULTIPLY)      \
    X(seacow_divide, SCPG_FN_DIVIDE)                 \
    X(seacow_divide_number, SCPG_FN_DIVIDE)          \
    X(seacow_number_divide, SCPG_FN_DIVIDE)          \
    X(seacow_count, SCPG_FN_COUNT)                   \
    X(seacow_sum, SCPG_FN_SUM)                       \
    X(seacow_stats, SCPG_FN_STATS)                   \
    X(seacow_histogram, SCPG_FN_HISTOGRAM)           \
    X(seacow_stats_add_array, SCPG_FN_ADD_ARRAY)     \
    X(seacow_stats_add_summary, SCPG_FN_ADD_SUMMARY) \
    X(seacow_in, SCPG_FN_ARRAY_INPUT)                \
    X(seacow_box_in, SCPG_FN_BOX_INPUT)

#define DECLARE(symbol, meaning) extern PGDLLEXPORT Datum symbol(PG_FUNCTION_ARGS);
#define DESCRIBE(symbol, meaning) {#symbol, symbol, meaning},

KNOWN_FUNCTIONS(DECLARE)

static const struct {
    const char *symbol;
    PGFunction address;
    ScFunction meaning;
} known_functions[] = {KNOWN_FUNCTIONS(DESCRIBE)};

/* NULL unless the function is written in C. */
static char *symbol_of(Oid function)
{
    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
    char *symbol = NULL;
    bool is_null;

    if (!HeapTupleIsValid(tuple))
        return NULL;
    if (((Form_pg_proc)GETSTRUCT(tuple))->prolang == ClanguageId)
        symbol =
            TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &is_null));
    ReleaseSysCache(tuple);
    return symbol;
}

/* The symbol is compared first, because asking for an address loads the function's library. */
ScFunction scpg_function_of(Oid function)
{
    const char *symbol = function >= FirstNormalObjectId ? symbol_of(function) : NULL;

    for (size_t i = 0; symbol != NULL && i < SC_LENGTH(known_functions); i++) {
        if (strcmp(symbol, known_functions[i].symbol) == 0) {
            FmgrInfo loaded;

            fmgr_info(function, &loaded);
            if (loaded.fn_addr == known_functions[i].address)
                return known_functions[i].meaning;
        }
    }
    return SCPG_FN_OTHER;
}

ScFunction scpg_function_called(const void *node, List **arguments)
{
    if (IsA(node, FuncExpr)) {
        *arguments = ((const FuncExpr *)node)->args;
        return scpg_function_of(((const FuncExpr *)node)->funcid);
    }
    if (IsA(node, OpExpr)) {
        *arguments = ((const OpExpr *)node)->args;
        return scpg_function_of(get_opcode(((const OpExpr *)node)->opno));
    }
    return SCPG_FN_OTHER;
}

static FormData_pg_type describe_type(Oid type)
{
    HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
    FormData_pg_type description;

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for type %u", type);
    description = *(Form_pg_type)GETSTRUCT(tuple);
    ReleaseSysCache(tuple);
    return description;
}

static ScFunction input_of(Oid type)
{
    return type >= FirstNormalObjectId ? scpg_function_of(describe_type(type).typinput)
                                       : SCPG_FN_OTHER;
}

bool scpg_is_array_type(Oid type)
{
    return input_of(type) == SCPG_FN_ARRAY_INPUT;
}

bool scpg_is_box_type(Oid type)
{
    return input_of(type) == SCPG_FN_BOX_INPUT;
}

bool scpg_may_execute(const PlannerInfo *root, Oid function)
{
    if (root != NULL && root->glob != NULL)
        root->glob->dependsOnRole = true;
    return scpg_function_aclcheck(function, GetUserId(), ACL_EXECUTE) == ACLCHECK_OK;
}

Oid scpg_schema_of_type(Oid type)
{
    return describe_type(type).typnamespace;
}

Oid scpg_function_named(Oid schema, const char *name, const Oid *types, int count)
{
    return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                           PointerGetDatum(buildoidvector(types, count)), ObjectIdGetDatum(schema));
}

Oid scpg_postgis_function(Oid postgis_type, const char *name, const Oid *types, int count,
                          Oid result_type)
{
    Oid function = scpg_function_named(scpg_schema_of_type(postgis_type), name, types, count);

    if (!OidIsValid(function) || get_func_rettype(function) != result_type)
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
                        errmsg("PostGIS has no function %s(%s)", name, format_type_be(types[0]))));
    return function;
}

Oid scpg_if_overlaps_function(const PlannerInfo *root, Oid array_type, Oid box_type)
{
    Oid function = scpg_function_named(scpg_schema_of_type(array_type), "seacow_if_overlaps",
                                       (Oid[]){array_type, box_type}, 2);

    return scpg_function_of(function) == SCPG_FN_IF_OVERLAPS && scpg_may_execute(root, function)
               ? function
               : InvalidOid;
}

Oid scpg_may_match_operator(const PlannerInfo *root, Oid array_type, Oid operand_type)
{
    Oid found = GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oid, CStringGetDatum("@@?"),
                                ObjectIdGetDatum(array_type), ObjectIdGetDatum(operand_type),
                                ObjectIdGetDatum(scpg_schema_of_type(array_type)));
    Oid function = get_opcode(found);

    return scpg_function_of(function) == SCPG_FN_MAY_MATCH && scpg_may_execute(root, function)
               ? found
               : InvalidOid;
}
