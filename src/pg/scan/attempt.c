/*
 * After an error, PostgreSQL releases locks, buffers and the like by rolling back a transaction or
 * a subtransaction. So in general an attempt runs in a subtransaction, as a PL/pgSQL block with an
 * EXCEPTION clause does.
 *
 * Functions that only calculate hold nothing but memory when they refuse their input, and that
 * memory goes with the expression's context. Such refusals are simply caught, which is much faster
 * and also works in parallel workers. Any other error of theirs is passed on.
 */
#include "pg/scan/attempt.h"

#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "executor/nodeSubplan.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/resowner.h"

#include "pg/catalog.h"
#include "pg/compat.h"

/* Functions of these types are stable only because they read the time zone or the date style. */
static bool has_timestamp_argument(Oid function)
{
    Oid *types;
    int count;

    (void)get_func_signature(function, &types, &count);
    for (int i = 0; i < count; i++) {
        if (types[i] == TIMESTAMPTZOID || types[i] == TIMESTAMPOID || types[i] == DATEOID)
            return true;
    }
    return false;
}

static bool may_hold_resources(Oid function, void *state)
{
    ScFunction own = scpg_function_of(function);

    if (function >= FirstGenbkiObjectId)
        return own != SCPG_FN_TIME && own != SCPG_FN_COORDINATE && own != SCPG_FN_LONGITUDE &&
               own != SCPG_FN_AREA_AT;
    return func_volatile(function) != PROVOLATILE_IMMUTABLE && !has_timestamp_argument(function);
}

static bool find_resource_holder(Node *node, void *state)
{
    return node != NULL &&
           (IsA(node, CoerceToDomain) || check_functions_in_node(node, may_hold_resources, NULL) ||
            expression_tree_walker(node, find_resource_holder, NULL));
}

bool scpg_needs_subtransaction(const void *expression)
{
    return find_resource_holder((Node *)expression, NULL);
}

static bool find_subquery_results(Node *node, void *found)
{
    if (node != NULL && IsA(node, Param) && ((Param *)node)->paramkind == PARAM_EXEC)
        *(List **)found = lappend_int(*(List **)found, ((Param *)node)->paramid);
    return expression_tree_walker(node, find_subquery_results, found);
}

ScAttempt scpg_attempt_init(Expr *expression, PlanState *parent)
{
    ScAttempt attempt = {.state = ExecInitExpr(expression, parent),
                         .needs_subtransaction = scpg_needs_subtransaction(expression)};

    find_subquery_results((Node *)expression, (void *)&attempt.subquery_results);
    return attempt;
}

/* Most refusals are data exceptions, but not those of `'NaN'::numeric::int` or too long a text. */
static bool is_refusal_of_input(int code)
{
    return ERRCODE_TO_CATEGORY(code) == ERRCODE_DATA_EXCEPTION ||
           code == ERRCODE_FEATURE_NOT_SUPPORTED || code == ERRCODE_PROGRAM_LIMIT_EXCEEDED;
}

/* A cancel, a conflict or a lack of resources concerns the query, whichever rows it needs. */
static bool may_be_dropped(const ScAttempt *attempt, int code)
{
    int category = ERRCODE_TO_CATEGORY(code);

    if (!attempt->needs_subtransaction)
        return is_refusal_of_input(code);
    return category != ERRCODE_OPERATOR_INTERVENTION && category != ERRCODE_TRANSACTION_ROLLBACK &&
           category != ERRCODE_INSUFFICIENT_RESOURCES && code != ERRCODE_LOCK_NOT_AVAILABLE;
}

/* Returns the error, or NULL. */
static ErrorData *evaluate(const ScAttempt *attempt, ExprContext *context, NullableDatum *result)
{
    ErrorData *volatile error = NULL;

    MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
    PG_TRY();
    {
        result->value = ExecEvalExpr(attempt->state, context, &result->isnull);
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
        error = CopyErrorData();
        FlushErrorState();
    }
    PG_END_TRY();
    return error;
}

static ErrorData *evaluate_in_subtransaction(const ScAttempt *attempt, ExprContext *context,
                                             NullableDatum *result)
{
    ResourceOwner owner = CurrentResourceOwner;

    BeginInternalSubTransaction(NULL);

    ErrorData *error = evaluate(attempt, context, result);
    if (error == NULL)
        ReleaseCurrentSubTransaction();
    else
        RollbackAndReleaseCurrentSubTransaction();
    CurrentResourceOwner = owner;
    return error;
}

bool scpg_attempt(const ScAttempt *attempt, ExprContext *context, NullableDatum *result)
{
    MemoryContext caller = CurrentMemoryContext;
    ListCell *each;

    if (attempt->needs_subtransaction && !SCPG_HAS_PARALLEL_SUBTRANSACTIONS && IsInParallelMode())
        return false;

    /* A subquery's plan keeps resources until the query ends, so it must run outside. */
    foreach (each, attempt->subquery_results) {
        ParamExecData *parameter = &context->ecxt_param_exec_vals[lfirst_int(each)];

        if (parameter->execPlan != NULL)
            ExecSetParamPlan(parameter->execPlan, context);
    }

    ErrorData *error = attempt->needs_subtransaction
                           ? evaluate_in_subtransaction(attempt, context, result)
                           : evaluate(attempt, context, result);

    MemoryContextSwitchTo(caller);
    if (error != NULL && !may_be_dropped(attempt, error->sqlerrcode))
        ReThrowError(error);
    return error == NULL;
}
