/* Has PostgreSQL evaluate the parameters, lists and axis tables of a node's program. */
#include "pg/scan/node.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/ops/distribution/key_table.h"
#include "pg/compat.h"

enum {
    /* Beyond these, PostgreSQL takes the rows one at a time, so that memory stays bounded. */
    MOST_LABEL_BYTES = 16 << 20,
    MOST_INDEXES_LISTED = 1 << 20,
};

static const sc_scalar failure = {.failed = true};

typedef struct ScInputState {
    ScNode *node;
    ScAttempt attempt;
    Oid type;
    int16 length;
    bool by_value;
    bool is_selected; /* a condition whose indexes are in the selection, so that all rows meet it */

    /* The distinct results for the current array, and 1 + the place of each by its hash value. */
    Datum *labels;
    size_t label_count, label_capacity, label_bytes;
    sc_key_table label_places;

    /* The list that the input's keys were made from, and the memory of both. */
    ArrayType *list;
    ScBridge of_list;
} ScInputState;

/* The result lasts until the node's next row. */
static bool evaluate(const ScInputState *state, NullableDatum *result)
{
    ExprContext *per_row = state->node->scan.ss.ps.ps_ExprContext;

    ResetExprContext(per_row);
    return scpg_attempt(&state->attempt, per_row, result);
}

static sc_scalar evaluate_number(const ScInputState *state)
{
    NullableDatum result;

    if (!evaluate(state, &result))
        return failure;
    if (result.isnull)
        return (sc_scalar){.is_null = true};

    double number = scpg_datum_to_number(result.value, state->type);
    return (sc_scalar){.value = number, .failed = state->type == INT8OID && fabs(number) >= 0x1p53};
}

/* Tables */

/* Labels with one hash value displace each other, which only splits a group in two. */
static sc_scalar evaluate_label(ScInputState *state)
{
    ScBridge *memory = &state->node->per_array;
    NullableDatum result;

    if (state->label_bytes > MOST_LABEL_BYTES || !evaluate(state, &result))
        return failure;
    if (result.isnull)
        return (sc_scalar){.is_null = true};
    if (state->label_count == 0)
        state->label_places = sc_key_table_open(&memory->context);

    MemoryContext caller = MemoryContextSwitchTo(memory->memory_context);
    uint64 hash = datum_image_hash(result.value, state->by_value, state->length);
    uint64 place = sc_key_table_find(&state->label_places, hash)->number;

    if (place == 0 ||
        !datum_image_eq(state->labels[place - 1], result.value, state->by_value, state->length)) {
        sc_key_table_add(&memory->context, &state->label_places, hash,
                         state->label_count + 1 - place);
        place = ++state->label_count;
        state->labels = sc_reserve(&memory->context, state->labels, &state->label_capacity, place,
                                   sizeof(Datum));
        state->labels[place - 1] = datumCopy(result.value, state->by_value, state->length);
        state->label_bytes +=
            4 * sizeof(sc_key_entry) + datumGetSize(result.value, state->by_value, state->length);
    }
    MemoryContextSwitchTo(caller);
    return (sc_scalar){.value = (double)(place - 1)};
}

Datum scpg_input_label(const ScInput *input, double number)
{
    return input->state->labels[(size_t)number];
}

static sc_scalar table_entry(void *table, int64_t index)
{
    const ScInput *input = table;
    ScNode *node = input->state->node;
    sc_row row = {.is_null = true, .ndims = (uint8_t)node->spec->bounds.ndims};

    if (input->state->is_selected)
        return (sc_scalar){.value = 1};
    CHECK_FOR_INTERRUPTS();
    row.position[input->axis] = (int32)index;
    scpg_node_store(node, &row);
    return input->kind == SCPG_INPUT_LABELS ? evaluate_label(input->state)
                                            : evaluate_number(input->state);
}

/*
 * On an axis that the array lacks, `pos[n]` is NULL, but the expression need not be. It is then the
 * same for all cells, so a table along any other axis gives it.
 */
static void bind_table(ScNode *node, const ScInput *input)
{
    sc_step *step = &node->program.steps.steps[input->step];
    ScInputState *state = input->state;

    step->function = table_entry;
    step->source = input->axis < node->spec->bounds.ndims ? input->axis : 0;
    state->is_selected = false;
    state->labels = NULL;
    state->label_count = state->label_capacity = state->label_bytes = 0;
}

/* Lists */

static void remember_list(ScInput *input, ArrayType *list)
{
    ScInputState *state = input->state;
    MemoryContext caller = MemoryContextSwitchTo(state->of_list.memory_context);

    MemoryContextReset(CurrentMemoryContext);
    state->list = NULL;
    input->keys = (sc_key_set){0};
    if (list != NULL) {
        input->keys = scpg_keys_of_list(&state->of_list.context, input->comparison, list);
        state->list = memcpy(palloc(VARSIZE(list)), list, VARSIZE(list));
    }
    MemoryContextSwitchTo(caller);
}

/* The list is mostly the same as for the last array. */
static void bind_list(ScNode *node, ScInput *input)
{
    ScInputState *state = input->state;
    NullableDatum result = {0};
    bool failed = !evaluate(state, &result);
    MemoryContext caller = MemoryContextSwitchTo(node->per_array.memory_context);
    ArrayType *list = failed || result.isnull ? NULL : DatumGetArrayTypeP(result.value);

    MemoryContextSwitchTo(caller);
    if (list == NULL || state->list == NULL ||
        !datumIsEqual(PointerGetDatum(list), PointerGetDatum(state->list), false, -1))
        remember_list(input, list);
    sc_program_bind(
        &node->program.steps, input->step,
        (sc_scalar){.is_null = list == NULL || array_contains_nulls(list), .failed = failed});
    sc_program_bind(&node->program.steps, input->step_if_not_empty,
                    (sc_scalar){.value = list == NULL || ARR_NDIM(list) > 0});
}

/* The program */

static void init_input(ScNode *node, ScInput *input)
{
    ScInputState *state = input->state = palloc0(sizeof *state);

    state->node = node;
    state->attempt = scpg_attempt_init(input->expression, &node->scan.ss.ps);
    state->type = getBaseType(exprType((Node *)input->expression));
    get_typlenbyval(state->type, &state->length, &state->by_value);
    if (input->kind == SCPG_INPUT_LIST)
        scpg_bridge_open(&state->of_list, AllocSetContextCreate(CurrentMemoryContext, "seacow list",
                                                                ALLOCSET_SMALL_SIZES));
}

int scpg_node_compile(ScNode *node, Expr *expression, bool as_labels)
{
    int step = as_labels ? scpg_compile_labels(&node->program, expression)
                         : scpg_compile(&node->program, expression);
    ListCell *each;

    if (step == SC_NO_STEP)
        elog(ERROR, "an expression of the plan can no longer be computed for cells");
    foreach (each, node->program.inputs) {
        if (((ScInput *)lfirst(each))->state == NULL)
            init_input(node, lfirst(each));
    }
    return step;
}

static void bind_inputs(ScNode *node)
{
    ListCell *each;

    foreach (each, node->program.inputs) {
        ScInput *input = lfirst(each);

        if (input->kind == SCPG_INPUT_TABLE || input->kind == SCPG_INPUT_LABELS)
            bind_table(node, input);
        else if (node->may_have_rows && input->kind == SCPG_INPUT_LIST)
            bind_list(node, input);
        else if (node->may_have_rows)
            sc_program_bind(&node->program.steps, input->step, evaluate_number(input->state));
    }
}

/* On a long axis with few cells, the walk asks for just the indexes that it meets. */
static bool is_worth_listing(const ScNode *node, const ScInput *table, const sc_box *region)
{
    uint64 cells = 0;

    if (table == NULL || table->axis >= region->ndims)
        return false;
    for (int i = 0; i < node->array_count; i++)
        cells = Max(cells, node->arrays[i]->header.summary.count);
    return (uint64)sc_box_extent(region, table->axis) <= Min(cells, MOST_INDEXES_LISTED);
}

/*
 * Turns a condition that is an axis table into a set of indexes. The set includes those at which
 * the condition fails, and if there are any it returns false: the walk must still apply it.
 */
static bool list_indexes(ScNode *node, const ScInput *table, sc_selection *selection)
{
    sc_context *ctx = &node->per_array.context;
    sc_key_set *taken = sc_allocate_zeroed(ctx, sizeof *taken);
    int axis = table->axis;
    bool decided = true;

    for (int64 index = selection->region.lower[axis]; index <= selection->region.upper[axis];
         index++) {
        uint64 key = (uint64)index + sc_type_bias(SC_INDEX_TYPE);
        sc_key_range one = {key, key};

        if (selection->indexes[axis] != NULL &&
            sc_key_set_match(selection->indexes[axis], one) == SC_MATCH_NONE)
            continue;

        sc_scalar entry = table_entry((void *)table, index);
        decided &= !entry.failed;
        if (entry.failed || (!entry.is_null && entry.value != 0))
            sc_key_set_add(ctx, taken, one);
    }
    if (!sc_selection_keep_indexes(ctx, selection, axis, taken))
        scpg_node_select_nothing(node, selection);
    table->state->is_selected = decided;
    return decided;
}

sc_zip_query scpg_node_query(ScNode *node, const sc_selection *selection)
{
    int *undecided = sc_allocate(&node->per_array.context, node->condition_count * sizeof(int));
    sc_zip_query query = {.arrays = node->takes_map ? node->map->walk.arrays : node->arrays,
                          .array_count = node->array_count,
                          .bounds = node->spec->bounds,
                          .selection = *selection,
                          .program = &node->program.steps,
                          .conditions = undecided};

    bind_inputs(node);
    for (int i = 0; i < node->condition_count && node->may_have_rows; i++) {
        const ScInput *table = scpg_table_at(&node->program, node->conditions[i]);

        if (!is_worth_listing(node, table, &query.selection.region) ||
            !list_indexes(node, table, &query.selection))
            undecided[query.condition_count++] = node->conditions[i];
    }
    return query;
}
