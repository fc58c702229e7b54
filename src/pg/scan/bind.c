/*
 * Binding evaluates a qual's operands for one array. A qual on the value or on one axis becomes a
 * set of keys, and the others narrow the region.
 */
#include "pg/scan/bind.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "core/base/sort.h"
#include "pg/arguments.h"

/* The keys for which a qual is true, and whether it is true of NULL. */
typedef struct Accepted {
    sc_key_set keys;
    bool null;
} Accepted;

/* Saves turning a long list into keys again for each tile. */
typedef struct ScListCache {
    ScBridge bridge;
    bool filled;
    sc_cell_format format;
    Accepted accepted;
} ScListCache;

static bool is_fixed_list(const ScQual *qual)
{
    const Param *parameter = (const Param *)qual->operand;

    return (qual->kind == SCPG_QUAL_ANY || qual->kind == SCPG_QUAL_ALL) &&
           (IsA(parameter, Const) ||
            (IsA(parameter, Param) && parameter->paramkind == PARAM_EXTERN));
}

void scpg_quals_init(List *quals, PlanState *parent)
{
    ListCell *each;

    foreach (each, quals) {
        ScQual *qual = lfirst(each);

        qual->state = ExecInitExpr(qual->operand, parent);
        scpg_quals_init(qual->parts, parent);
        if (is_fixed_list(qual)) {
            qual->last_list = palloc0(sizeof *qual->last_list);
            scpg_bridge_open(&qual->last_list->bridge, CurrentMemoryContext);
        }
    }
}

/* False if it is NULL. */
static bool evaluate_operand(const ScBinding *binding, const ScQual *qual, Datum *value)
{
    bool is_null;

    if (binding->expressions == NULL) {
        *value = castNode(Const, qual->operand)->constvalue;
        return !castNode(Const, qual->operand)->constisnull;
    }
    *value = ExecEvalExpr(qual->state, binding->expressions, &is_null);
    return !is_null;
}

/* A bigint is rounded only where it lies beyond every position. */
static double number_of(Datum datum, Oid type)
{
    switch (type) {
    case FLOAT8OID:
        return DatumGetFloat8(datum);
    case FLOAT4OID:
        return DatumGetFloat4(datum);
    case INT2OID:
        return DatumGetInt16(datum);
    case INT4OID:
        return DatumGetInt32(datum);
    case INT8OID:
        return (double)DatumGetInt64(datum);
    default:
        elog(ERROR, "cannot compare cells with type %u", type);
    }
}

static void add_compared(sc_context *ctx, sc_key_set *keys, const sc_cell_format *format,
                         int comparison, double number)
{
    sc_value_bound end = {.present = true, .inclusive = comparison & SCPG_EQUAL, .value = number};

    if (comparison == SCPG_EQUAL)
        sc_key_set_add_values(ctx, keys, format, &(sc_value_range){.low = end, .high = end});
    if (comparison & SCPG_LESS)
        sc_key_set_add_values(ctx, keys, format, &(sc_value_range){.high = end});
    if (comparison & SCPG_GREATER)
        sc_key_set_add_values(ctx, keys, format, &(sc_value_range){.low = end});
}

static void add_keys(sc_context *ctx, sc_key_set *keys, const sc_key_set *more)
{
    for (size_t i = 0; i < more->count; i++) {
        sc_key_set_add(ctx, keys, more->ranges[i]);
        CHECK_FOR_INTERRUPTS();
    }
}

static bool number_precedes(const void *a, const void *b)
{
    return sc_value_compare(*(const double *)a, *(const double *)b) < 0;
}

/* The elements that are not NULL, in ascending order. */
static double *sorted_numbers(sc_context *ctx, ArrayType *list, int *count)
{
    int length = ArrayGetNItems(ARR_NDIM(list), ARR_DIMS(list));
    double *numbers = sc_allocate(ctx, 2 * (size_t)length * sizeof *numbers);
    ArrayIterator iterator = array_create_iterator(list, 0, NULL);
    Datum element;
    bool is_null;

    *count = 0;
    while (array_iterate(iterator, &element, &is_null)) {
        CHECK_FOR_INTERRUPTS();
        if (!is_null)
            numbers[(*count)++] = number_of(element, ARR_ELEMTYPE(list));
    }
    sc_sort(ctx, numbers, numbers + length, (size_t)*count, sizeof *numbers, number_precedes);
    return numbers;
}

/* ALL is true where the opposite comparison is true of no element. */
static Accepted accepted_by_list(sc_context *ctx, const ScQual *qual, const sc_cell_format *format,
                                 ArrayType *list)
{
    bool all = qual->kind == SCPG_QUAL_ALL;
    Accepted accepted = {0};
    int count;

    if (all && array_contains_nulls(list))
        return accepted;

    const double *numbers = sorted_numbers(ctx, list, &count);
    for (int i = 0; i < count; i++) {
        add_compared(ctx, &accepted.keys, format, all ? ~qual->comparison & 7 : qual->comparison,
                     numbers[format->scale > 0 ? i : count - 1 - i]);
        CHECK_FOR_INTERRUPTS();
    }
    if (all)
        sc_key_set_invert(ctx, &accepted.keys, format->type);
    accepted.null = all && count == 0;
    return accepted;
}

static Accepted accepted_by_cached_list(sc_context *ctx, const ScQual *qual,
                                        const sc_cell_format *format, Datum list)
{
    ScListCache *cache = qual->last_list;
    sc_context *lasting = &cache->bridge.context;

    if (!cache->filled || !sc_format_equal(&cache->format, format)) {
        Accepted fresh = accepted_by_list(ctx, qual, format, DatumGetArrayTypeP(list));

        cache->accepted.keys.count = 0;
        add_keys(lasting, &cache->accepted.keys, &fresh.keys);
        cache->accepted.null = fresh.null;
        cache->format = *format;
        cache->filled = true;
    }

    Accepted copy = {.null = cache->accepted.null};
    add_keys(ctx, &copy.keys, &cache->accepted.keys);
    return copy;
}

static Accepted accepted_by(const ScBinding *binding, const ScQual *qual,
                            const sc_cell_format *format);

/* Like the executor, it evaluates no further part once the answer is known. */
static Accepted accepted_by_parts(const ScBinding *binding, const ScQual *qual,
                                  const sc_cell_format *format)
{
    Accepted accepted = accepted_by(binding, linitial(qual->parts), format);
    ListCell *each;

    for_each_from (each, qual->parts, 1) {
        if (qual->kind == SCPG_QUAL_AND && accepted.keys.count == 0 && !accepted.null)
            break;

        Accepted part = accepted_by(binding, lfirst(each), format);
        if (qual->kind == SCPG_QUAL_AND) {
            sc_key_set_intersect(binding->ctx, &accepted.keys, &part.keys);
            accepted.null &= part.null;
        } else {
            add_keys(binding->ctx, &accepted.keys, &part.keys);
            accepted.null |= part.null;
        }
    }
    return accepted;
}

static Accepted accepted_by(const ScBinding *binding, const ScQual *qual,
                            const sc_cell_format *format)
{
    sc_context *ctx = binding->ctx;
    Accepted accepted = {.null = qual->kind == SCPG_QUAL_IS_NULL};
    Datum operand;

    check_stack_depth();
    if (qual->parts != NIL)
        return accepted_by_parts(binding, qual, format);
    if (qual->kind == SCPG_QUAL_IS_NOT_NULL)
        sc_key_set_invert(ctx, &accepted.keys, format->type);
    if (qual->operand == NULL || !evaluate_operand(binding, qual, &operand))
        return accepted;

    if (qual->kind == SCPG_QUAL_COMPARE) {
        add_compared(ctx, &accepted.keys, format, qual->comparison,
                     number_of(operand, getBaseType(exprType((Node *)qual->operand))));
    } else if (qual->kind == SCPG_QUAL_VALUE_RANGE) {
        sc_value_range range = scpg_value_range_from_datum(operand);

        sc_key_set_add_values(ctx, &accepted.keys, format, &range);
        accepted.null = true;
    } else if (qual->last_list != NULL) {
        accepted = accepted_by_cached_list(ctx, qual, format, operand);
    } else {
        accepted = accepted_by_list(ctx, qual, format, DatumGetArrayTypeP(operand));
    }
    return accepted;
}

static bool bind_scalar(const ScBinding *binding, const ScQual *qual, sc_selection *selection)
{
    sc_cell_format format =
        qual->subject == SCPG_ON_VALUE ? binding->spec->format : sc_format_plain(SC_INDEX_TYPE);
    Accepted *accepted = palloc(sizeof *accepted);

    *accepted = accepted_by(binding, qual, &format);
    if (qual->subject > selection->region.ndims)
        return accepted->null;
    if (qual->subject != SCPG_ON_VALUE)
        return sc_selection_keep_indexes(binding->ctx, selection, qual->subject - 1,
                                         &accepted->keys);

    if (selection->keys != NULL)
        sc_key_set_intersect(binding->ctx, &accepted->keys, selection->keys);
    selection->keys = &accepted->keys;
    selection->nulls &= accepted->null;
    return selection->keys->count > 0 || selection->nulls;
}

/* Binds `pos = position`. SQL arrays are equal only if their lower bounds are equal too. */
static bool bind_position(ArrayType *position, sc_box *region)
{
    int64_t indexes[SC_MAX_DIMS];

    if (ARR_NDIM(position) != 1 || ARR_LBOUND(position)[0] != 1 ||
        ARR_DIMS(position)[0] != region->ndims || array_contains_nulls(position))
        return false;
    scpg_position_from_datum(PointerGetDatum(position), "pos", region->ndims, indexes);

    sc_box cell = sc_box_of_position(region->ndims, indexes);
    return sc_box_intersect(region, &cell, region);
}

static bool bind_qual(const ScBinding *binding, const ScQual *qual, sc_selection *selection)
{
    Datum operand;

    if (qual->subject != SCPG_ON_POS && qual->kind != SCPG_QUAL_GATE)
        return bind_scalar(binding, qual, selection);
    if (!evaluate_operand(binding, qual, &operand))
        return false;
    if (qual->kind == SCPG_QUAL_GATE)
        return DatumGetBool(operand);
    if (qual->kind == SCPG_QUAL_AT_POSITION)
        return bind_position(DatumGetArrayTypeP(operand), &selection->region);

    sc_box box = scpg_box_from_datum(operand);
    scpg_check(binding->ctx, sc_box_check_rank(binding->ctx, &box, selection->region.ndims));
    return sc_box_intersect(&selection->region, &box, &selection->region);
}

bool scpg_quals_bind(const ScBinding *binding, List *quals, sc_selection *selection)
{
    ListCell *each;

    foreach (each, quals) {
        if (!bind_qual(binding, lfirst(each), selection))
            return false;
    }
    return true;
}

bool scpg_qual_hull(ScQual *qual, double *low, double *high)
{
    sc_cell_format format = sc_format_plain(SC_FLOAT64);
    Accepted accepted = accepted_by(&(ScBinding){.ctx = scpg_context()}, qual, &format);
    const sc_key_set *keys = &accepted.keys;

    *low = keys->count > 0 ? sc_float64_of_key(keys->ranges[0].first) : NAN;
    *high = keys->count > 0 ? sc_float64_of_key(keys->ranges[keys->count - 1].last) : -INFINITY;
    return !accepted.null;
}
