/*
 * Binding evaluates a qual's operands for one array. A qual on the value or on one axis becomes a
 * set of keys, and the others narrow the region.
 */
#include "pg/scan/bind.h"

#include <math.h>

#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/base/sort.h"
#include "pg/arguments.h"
#include "pg/scan/compile.h"

/* The keys for which a qual is true, and whether it is true of NULL. */
typedef struct Accepted {
    sc_key_set keys;
    bool null;
} Accepted;

typedef struct SortedList {
    const double *numbers; /* the elements that are not NULL, in ascending order */
    int count;
    bool has_null;
} SortedList;

/* Saves sorting a long list, and turning it into keys, again for each tile. */
typedef struct ScListCache {
    ScBridge of_list, of_keys;
    Datum list; /* a copy; 0 while there is none */
    SortedList sorted;
    bool has_keys;
    sc_cell_format format;
    Accepted accepted;
} ScListCache;

static void open_own_bridge(ScBridge *bridge)
{
    scpg_bridge_open(
        bridge, AllocSetContextCreate(CurrentMemoryContext, "seacow list", ALLOCSET_SMALL_SIZES));
}

void scpg_quals_init(List *quals, PlanState *parent)
{
    ListCell *each;

    foreach (each, quals) {
        ScQual *qual = lfirst(each);

        qual->state = ExecInitExpr(qual->operand, parent);
        scpg_quals_init(qual->parts, parent);
        if (qual->kind == SCPG_QUAL_ANY || qual->kind == SCPG_QUAL_ALL) {
            qual->last_list = palloc0(sizeof *qual->last_list);
            open_own_bridge(&qual->last_list->of_list);
            open_own_bridge(&qual->last_list->of_keys);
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

static SortedList sort_list(sc_context *ctx, ArrayType *list)
{
    int length = ArrayGetNItems(ARR_NDIM(list), ARR_DIMS(list)), count = 0;
    double *numbers = sc_allocate(ctx, 2 * (size_t)length * sizeof *numbers);
    ArrayIterator iterator = array_create_iterator(list, 0, NULL);
    Datum element;
    bool is_null;

    while (array_iterate(iterator, &element, &is_null)) {
        CHECK_FOR_INTERRUPTS();
        if (!is_null)
            numbers[count++] = scpg_datum_to_number(element, ARR_ELEMTYPE(list));
    }
    sc_sort(ctx, numbers, numbers + length, (size_t)count, sizeof *numbers, number_precedes);
    return (SortedList){numbers, count, count < length};
}

/* ALL is true where the opposite comparison is true of no element. */
static int deciding_comparison(const ScQual *qual)
{
    return qual->kind == SCPG_QUAL_ALL ? qual->comparison ^ SC_ALL_OUTCOMES : qual->comparison;
}

static Accepted accepted_by_list(sc_context *ctx, const ScQual *qual, const sc_cell_format *format,
                                 SortedList list)
{
    bool all = qual->kind == SCPG_QUAL_ALL;
    Accepted accepted = {0};

    if (all && list.has_null)
        return accepted;
    for (int i = 0; i < list.count; i++) {
        sc_add_compared_keys(ctx, &accepted.keys, format, deciding_comparison(qual),
                             list.numbers[format->scale > 0 ? i : list.count - 1 - i]);
        CHECK_FOR_INTERRUPTS();
    }
    if (all)
        sc_key_set_invert(ctx, &accepted.keys, format->type);
    accepted.null = all && list.count == 0;
    return accepted;
}

sc_key_set scpg_keys_of_list(sc_context *ctx, int comparison, ArrayType *list)
{
    sc_cell_format format = sc_format_plain(SC_FLOAT64);
    ScQual any = {.kind = SCPG_QUAL_ANY, .comparison = comparison};

    return accepted_by_list(ctx, &any, &format, sort_list(ctx, list)).keys;
}

/* A list from a parameter or a subquery is mostly the same each time, which its bytes show. */
static void cache_list(ScListCache *cache, const ScQual *qual, Datum list)
{
    if (cache->list != 0 && IsA(qual->operand, Const))
        return;

    ArrayType *flat = DatumGetArrayTypeP(list);
    if (cache->list != 0 && datumIsEqual(cache->list, PointerGetDatum(flat), false, -1))
        return;
    MemoryContextReset(cache->of_list.memory_context);
    cache->list = PointerGetDatum(
        memcpy(sc_allocate(&cache->of_list.context, VARSIZE(flat)), flat, VARSIZE(flat)));
    cache->sorted = sort_list(&cache->of_list.context, flat);
    cache->has_keys = false;
}

/* Whether the header gives the least and greatest of all the keys that the qual tests. */
static bool knows_extremes(const ScBinding *binding, const ScQual *qual)
{
    return qual->subject == SCPG_ON_VALUE && binding->ctx->pruning && binding->summary != NULL &&
           binding->summary->count > 0 && binding->summary->nans == 0;
}

/* How many of the numbers are less than `limit`, or with `or_equal` not greater. */
static int count_below(SortedList list, double limit, bool or_equal)
{
    int low = 0, high = list.count;

    while (low < high) {
        int middle = low + (high - low) / 2;

        if (sc_value_compare(list.numbers[middle], limit) < (int)or_equal)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* For IN and NOT IN, only the numbers between the array's extremes matter. */
static Accepted accepted_between_extremes(const ScBinding *binding, const ScQual *qual,
                                          SortedList list)
{
    const sc_cell_format *format = &binding->spec->format;
    double one = sc_key_to_value(format, binding->summary->min);
    double other = sc_key_to_value(format, binding->summary->max);
    int first = count_below(list, Min(one, other), false);
    SortedList part = {list.numbers + first, count_below(list, Max(one, other), true) - first,
                       list.has_null};
    Accepted accepted = accepted_by_list(binding->ctx, qual, format, part);

    accepted.null &= list.count == 0;
    return accepted;
}

/* A range that has every key which the qual's subject has in this array. */
static sc_key_range keys_present(const ScBinding *binding, const ScQual *qual)
{
    const sc_box *bounds = &binding->spec->bounds;
    uint64_t bias = sc_type_bias(SC_INDEX_TYPE);

    if (qual->subject != SCPG_ON_VALUE && qual->subject <= bounds->ndims)
        return (sc_key_range){(uint64_t)bounds->lower[qual->subject - 1] + bias,
                              (uint64_t)bounds->upper[qual->subject - 1] + bias};
    if (knows_extremes(binding, qual))
        return (sc_key_range){binding->summary->min, binding->summary->max};
    return (sc_key_range){0, UINT64_MAX};
}

/* The caller may change the keys, so it gets a copy of those that matter to this array. */
static Accepted accepted_by_cached_list(const ScBinding *binding, const ScQual *qual,
                                        const sc_cell_format *format, Datum list)
{
    ScListCache *cache = qual->last_list;

    cache_list(cache, qual, list);

    /* Each tile may have a scale of its own, so all the keys are found only if a format recurs. */
    if (!sc_format_equal(&cache->format, format)) {
        cache->format = *format;
        cache->has_keys = false;
        if (knows_extremes(binding, qual) && deciding_comparison(qual) == SC_OUTCOME_EQUAL)
            return accepted_between_extremes(binding, qual, cache->sorted);
    }
    if (!cache->has_keys) {
        MemoryContextReset(cache->of_keys.memory_context);
        cache->accepted = accepted_by_list(&cache->of_keys.context, qual, format, cache->sorted);
        cache->has_keys = true;
    }

    const sc_key_set *all = &cache->accepted.keys;
    sc_key_range present = keys_present(binding, qual);
    size_t first = sc_key_set_seek(all, present.first);
    size_t count = Min(sc_key_set_seek(all, present.last) + 1, all->count) - first;
    size_t bytes = count * sizeof(sc_key_range);
    Accepted copy = {.null = cache->accepted.null};

    if (all->ranges != NULL && count > 0)
        copy.keys = (sc_key_set){
            memcpy(sc_allocate(binding->ctx, bytes), all->ranges + first, bytes), count, count};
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
        sc_add_compared_keys(
            ctx, &accepted.keys, format, qual->comparison,
            scpg_datum_to_number(operand, getBaseType(exprType((Node *)qual->operand))));
    } else if (qual->kind == SCPG_QUAL_VALUE_RANGE) {
        sc_value_range range = scpg_value_range_from_datum(operand);

        sc_key_set_add_values(ctx, &accepted.keys, format, &range);
        accepted.null = true;
    } else if (qual->last_list != NULL) {
        accepted = accepted_by_cached_list(binding, qual, format, operand);
    } else {
        accepted = accepted_by_list(ctx, qual, format, sort_list(ctx, DatumGetArrayTypeP(operand)));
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
    sc_spec spec = {.format = sc_format_plain(SC_FLOAT64)};
    ScBinding binding = {.ctx = scpg_context(), .spec = &spec};
    Accepted accepted = accepted_by(&binding, qual, &spec.format);
    const sc_key_set *keys = &accepted.keys;

    *low = keys->count > 0 ? sc_float64_of_key(keys->ranges[0].first) : NAN;
    *high = keys->count > 0 ? sc_float64_of_key(keys->ranges[keys->count - 1].last) : -INFINITY;
    return !accepted.null;
}
