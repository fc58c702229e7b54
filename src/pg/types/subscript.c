/* Subscripts: a[i][j] is a value, and a[1:10][5:9] a window. A value can be assigned. */
#include "pg/functions/shared.h"

#include "catalog/pg_type.h"
#include "executor/execExpr.h"
#include "nodes/subscripting.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "pg/lookup.h"
#include "pg/toast.h"

/* The syntax is that of PostgreSQL's arrays, so their parser does the work. */
static void transform_subscripts(SubscriptingRef *reference, List *indirection,
                                 struct ParseState *parser, bool is_slice, bool is_assignment)
{
    if (is_slice && is_assignment)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("cannot assign to a slice of a seacow array"),
                        errhint("Use seacow_overlay.")));
    getSubscriptingRoutines(INT4ARRAYOID, NULL)
        ->transform(reference, indirection, parser, is_slice, is_assignment);
    if (!is_slice) {
        reference->refrestype = FLOAT8OID;
        reference->reftypmod = -1;
    }
}

/* Reads the subscripts of one side into `ends`. False if one is NULL. */
static bool read_ends(int count, const bool *provided, const Datum *values, const bool *nulls,
                      int64_t open_end, int64_t *ends)
{
    for (int axis = 0; axis < count; axis++) {
        if (provided[axis] && nulls[axis])
            return false;
        ends[axis] = provided[axis] ? DatumGetInt32(values[axis]) : open_end;
    }
    return true;
}

/* Leaves the subscripts in the workspace as a box. Those of a single cell are its upper bounds. */
static bool check_subscripts(ExprState *expression, ExprEvalStep *step, ExprContext *context)
{
    SubscriptingRefState *state = step->d.sbsref_subscript.state;
    sc_box *box = state->workspace;

    box->ndims = state->numupper;
    if (read_ends(state->numupper, state->upperprovided, state->upperindex, state->upperindexnull,
                  SC_OPEN_END, box->upper) &&
        read_ends(state->numlower, state->lowerprovided, state->lowerindex, state->lowerindexnull,
                  -SC_OPEN_END, box->lower))
        return true;

    if (state->isassignment)
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("a subscript in an assignment must not be NULL")));
    *step->resnull = true;
    return false;
}

static void require_rank(const sc_box *subscripts, const sc_spec *spec)
{
    if (subscripts->ndims != spec->bounds.ndims)
        ereport(ERROR,
                (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                 errmsg("the array needs %d %s, not %d", spec->bounds.ndims,
                        spec->bounds.ndims == 1 ? "subscript" : "subscripts", subscripts->ndims)));
}

static void fetch_cell(ExprState *expression, ExprEvalStep *step, ExprContext *context)
{
    const sc_box *subscripts = step->d.sbsref.state->workspace;
    ScLookup *lookup = scpg_lookup_open(*step->resvalue);
    double value = 0;

    require_rank(subscripts, scpg_lookup_spec(lookup));
    *step->resnull = !scpg_lookup_value(lookup, subscripts->upper, &value);
    *step->resvalue = Float8GetDatum(value);
}

static void fetch_window(ExprState *expression, ExprEvalStep *step, ExprContext *context)
{
    *step->resvalue = scpg_window(*step->resvalue, step->d.sbsref.state->workspace, step->resnull);
}

static void assign_cell(ExprState *expression, ExprEvalStep *step, ExprContext *context)
{
    const SubscriptingRefState *state = step->d.sbsref.state;
    const sc_box *subscripts = state->workspace;

    if (*step->resnull)
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("cannot assign to a cell of a NULL array")));

    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, *step->resvalue);

    require_rank(subscripts, sc_array_spec(array));
    *step->resvalue = scpg_set_cell(ctx, array, subscripts->upper,
                                    (NullableDatum){state->replacevalue, state->replacenull});
}

static void set_up_steps(const SubscriptingRef *reference, SubscriptingRefState *state,
                         SubscriptExecSteps *steps)
{
    StaticAssertStmt(MAXDIM == SC_MAX_DIMS, "the parser limits the number of subscripts");

    state->workspace = palloc0(sizeof(sc_box));
    steps->sbs_check_subscripts = check_subscripts;
    steps->sbs_fetch = state->numlower > 0 ? fetch_window : fetch_cell;
    steps->sbs_assign = assign_cell;
}

PG_FUNCTION_INFO_V1(seacow_subscript_handler);
Datum seacow_subscript_handler(PG_FUNCTION_ARGS)
{
    static const SubscriptRoutines routines = {
        .transform = transform_subscripts,
        .exec_setup = set_up_steps,
        .fetch_strict = true,
    };

    PG_RETURN_POINTER(&routines);
}
