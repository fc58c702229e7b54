/*
 * An array is recognised in one of two ways. A value in a TOAST table is known by its place there,
 * which cannot be given out again while the query holds its snapshot. Any other is the same as the
 * last one if the parameters that it was computed from are the same.
 */
#include "pg/scan/array_argument.h"

#include "access/detoast.h"
#include "executor/executor.h"
#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "port/pg_bitutils.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "core/ops/stats.h"
#include "core/ops/tiles/tile_cache.h"
#include "pg/compat.h"
#include "pg/toast.h"
#include "pg/types/summary.h"

#define FEWEST_KEPT_BYTES ((size_t)1 << 20)
#define MOST_KEPT_BYTES ((size_t)256 << 20)

/* Comparing a larger array with the last one would cost more than opening it again does. */
#define MOST_BYTES_COMPARED ((size_t)256 << 10)

enum {
    SEEN_LOG2 = 11
};

/* A parameter that the expression reads, and its value when the expression was last evaluated. */
typedef struct Input {
    int id;
    int16 length;
    bool by_value, is_null;
    Datum value;
} Input;

struct ScArrayArgument {
    Expr *expression;
    ExprState *state;
    ExprContext *evaluation; /* its memory has the last value, and the copies of the inputs */
    ScBridge last, lasting;  /* over that memory, and over the query's */

    List *inputs;
    bool only_inputs; /* the expression reads nothing else that can change */
    bool may_differ;  /* from its last value */
    bool has_copies;  /* of the inputs for that value */

    sc_array *array; /* the current one, or NULL */
    Datum value;     /* that it was opened from */
    uint64 bytes_counted;
    uint64 repeated_values; /* numbers those that are not in `tiles`, below any TOAST place */

    sc_kept_leaves leaves;
    sc_tile_cache tiles; /* the values from TOAST tables that have come twice */
    uint64 *seen;        /* the places of those that have come once, by their hash value */
};

static bool find_inputs(Node *node, void *argument)
{
    ScArrayArgument *self = argument;

    if (node == NULL)
        return false;
    if (IsA(node, Param) && ((Param *)node)->paramkind == PARAM_EXEC) {
        Input *input = palloc0(sizeof *input);

        input->id = ((Param *)node)->paramid;
        get_typlenbyval(((Param *)node)->paramtype, &input->length, &input->by_value);
        self->inputs = lappend(self->inputs, input);
    }
    return IsA(node, Var) || IsA(node, SubPlan) || expression_tree_walker(node, find_inputs, self);
}

ScArrayArgument *scpg_array_argument_init(Expr *expression, PlanState *parent, int siblings)
{
    ScArrayArgument *self = palloc0(sizeof *self);
    size_t bytes =
        Max(Min(get_hash_memory_limit(), MOST_KEPT_BYTES) / (size_t)siblings, FEWEST_KEPT_BYTES);

    self->expression = expression;
    self->state = ExecInitExpr(expression, parent);
    self->evaluation = CreateExprContext(parent->state);
    scpg_bridge_open(&self->last, self->evaluation->ecxt_per_tuple_memory);
    scpg_bridge_open(&self->lasting, parent->state->es_query_cxt);
    self->only_inputs = !find_inputs((Node *)expression, self);
    self->may_differ = true;
    self->leaves = (sc_kept_leaves){.cache.most_bytes = pg_prevpower2_size_t(bytes),
                                    .memory = &self->lasting.memory};
    self->tiles = (sc_tile_cache){.most_bytes = bytes, .release_source = scpg_source_release};
    return self;
}

void scpg_array_argument_rescan(ScArrayArgument *argument, const Bitmapset *changed)
{
    ListCell *each;

    foreach (each, argument->inputs)
        argument->may_differ |= bms_is_member(((Input *)lfirst(each))->id, changed);
}

/* The same parameters */

/* The parameter's value now, or NULL if its bytes are unknown, or not worth comparing. */
static const ParamExecData *comparable_value(const ScArrayArgument *self, const Input *input)
{
    const ParamExecData *now = &self->evaluation->ecxt_param_exec_vals[input->id];
    const void *bytes = DatumGetPointer(now->value);

    if (now->execPlan != NULL)
        return NULL;
    if (now->isnull || input->length != -1 || VARATT_IS_EXTERNAL_ONDISK(bytes))
        return now;
    if (VARATT_IS_EXTERNAL(bytes) ||
        (IsA(self->expression, Param) && VARSIZE_ANY(bytes) > MOST_BYTES_COMPARED))
        return NULL;
    return now;
}

/* A nested loop reports all its parameters as changed for each row, so their values decide. */
static bool has_same_inputs(const ScArrayArgument *self)
{
    ListCell *each;

    if (!self->only_inputs || (self->may_differ && !self->has_copies))
        return false;
    foreach (each, self->may_differ ? self->inputs : NIL) {
        const Input *last = lfirst(each);
        const ParamExecData *now = comparable_value(self, last);

        if (now == NULL || now->isnull != last->is_null ||
            (!now->isnull && !datumIsEqual(now->value, last->value, last->by_value, last->length)))
            return false;
    }
    return true;
}

static bool copy_inputs(ScArrayArgument *self)
{
    ListCell *each;

    foreach (each, self->inputs) {
        Input *input = lfirst(each);
        const ParamExecData *now = comparable_value(self, input);

        if (now == NULL)
            return false;
        input->is_null = now->isnull;
        input->value = now->isnull ? 0 : datumCopy(now->value, input->by_value, input->length);
    }
    return true;
}

/* The value may be one of the inputs, whose memory their node takes back. Then it is their copy. */
static Datum lasting_value(const ScArrayArgument *self, Datum value)
{
    if (IsA(self->expression, Param) && self->inputs != NIL)
        return ((Input *)linitial(self->inputs))->value;
    return self->inputs != NIL ? datumCopy(value, false, -1) : value;
}

/* The same place in a TOAST table */

/* Takes the array from `tiles`, if the value is in a TOAST table and has come before. */
static bool open_if_repeated(ScArrayArgument *self)
{
    Datum value = self->value;
    sc_context *ctx = &self->lasting.context;
    struct varatt_external pointer;

    if (!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value)))
        return false;
    VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(value));
    if (self->seen == NULL)
        self->seen = sc_allocate_zeroed(ctx, sizeof *self->seen << SEEN_LOG2);

    uint64 id = (uint64)pointer.va_toastrelid << 32 | pointer.va_valueid;
    uint64 *seen = &self->seen[sc_hash_bucket(id, SEEN_LOG2)];
    sc_open_tile *tile = sc_tile_cache_find(ctx, &self->tiles, id);
    uint64 bytes_before = tile != NULL ? tile->array.fetcher.bytes_read : 0;

    if (tile == NULL && *seen == id) {
        sc_source source = scpg_source(self->lasting.memory_context, value);

        scpg_check(ctx, sc_tile_cache_add(ctx, &self->tiles, id, &source, &tile));
        tile->source_bytes = scpg_source_bytes(&source);
        tile->array.kept_leaves = &self->leaves;
        tile->array.kept_as = id;
    }
    *seen = id;
    if (tile == NULL || sc_scale_is_extreme(&sc_array_spec(&tile->array)->format))
        return false;
    self->array = &tile->array;
    self->bytes_counted = bytes_before;
    return true;
}

/* Opening */

static void evaluate(ScArrayArgument *self)
{
    bool is_null;

    self->array = NULL;
    self->bytes_counted = 0;
    ResetExprContext(self->evaluation);

    Datum value = ExecEvalExpr(self->state, self->evaluation, &is_null);
    self->has_copies = self->only_inputs && copy_inputs(self);
    if (is_null)
        return;
    self->value = self->has_copies ? lasting_value(self, value) : value;
    if (!open_if_repeated(self))
        self->array = scpg_array_open_for_stats(&self->last.context, self->value);
}

sc_array *scpg_array_argument_open(ScArrayArgument *argument, TupleTableSlot *scan_tuple)
{
    if (!has_same_inputs(argument)) {
        MemoryContext caller = MemoryContextSwitchTo(argument->last.memory_context);

        argument->evaluation->ecxt_scantuple = scan_tuple;
        evaluate(argument);
        MemoryContextSwitchTo(caller);
    } else if (argument->array != NULL && argument->array->kept_leaves == NULL &&
               !open_if_repeated(argument)) {
        argument->array->kept_leaves = &argument->leaves;
        argument->array->kept_as = ++argument->repeated_values;
    }
    argument->may_differ = false;
    return argument->array;
}

uint64 scpg_array_argument_take_bytes_read(ScArrayArgument *argument)
{
    uint64 before = argument->bytes_counted;

    if (argument->array != NULL)
        argument->bytes_counted = argument->array->fetcher.bytes_read;
    return argument->bytes_counted - before;
}
