/*
 * Recognises the conditions that a walk can apply, and describes each as a qual (ScQual). A plan
 * stores them as plain expressions, so the planner and the executor both call these functions.
 */
#ifndef SEACOW_PG_SCAN_QUALS_H
#define SEACOW_PG_SCAN_QUALS_H

#include "pg/functions/cells.h"

#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

#include "core/ops/expression/opcode.h"

/* The Vars that stand for a cell's two columns. */
typedef struct ScColumns {
    int varno;
    AttrNumber pos, value;
    int arrays; /* of seacow_zip, whose `value` is a list; 0 if it is a number */
    int chosen; /* an n for which `value[n]` counts as SCPG_ON_VALUE, or 0 */
    const struct sc_expression *map; /* if `value` is computed from other arrays by this */
} ScColumns;

/* The part of a cell's row that a condition tests. 1 to SC_MAX_DIMS are `pos[n]`. */
typedef enum ScSubject {
    SCPG_ON_NOTHING = -1,
    SCPG_ON_VALUE,
    SCPG_ON_POS = SC_MAX_DIMS + 1,
    SCPG_ON_WHOLE_ROW,
    SCPG_ON_ELEMENT, /* seacow_zip's `value[n]`, for one of its arrays */
    SCPG_ON_VALUES,  /* its `value` in any other way */
    SCPG_ON_MAPPED,  /* a `value` that is computed by a map */
} ScSubject;

/* The bits of scpg_subjects_used for `pos` and each `pos[n]`. */
#define SCPG_POSITION_SUBJECTS ((1 << (SCPG_ON_POS + 1)) - 2)

typedef enum ScQualKind {
    /* On the value, or on one `pos[n]`. */
    SCPG_QUAL_COMPARE,
    SCPG_QUAL_ANY, /* compared with the elements of an SQL array */
    SCPG_QUAL_ALL,
    SCPG_QUAL_IS_NULL,
    SCPG_QUAL_IS_NOT_NULL,
    SCPG_QUAL_AND,
    SCPG_QUAL_OR,

    SCPG_QUAL_IN_BOX,
    SCPG_QUAL_AT_POSITION,
    SCPG_QUAL_REGION,      /* an argument of the call */
    SCPG_QUAL_VALUE_RANGE, /* likewise */
    SCPG_QUAL_GATE,        /* does not mention the cell, so it takes all of an array or nothing */
} ScQualKind;

typedef struct ScQual {
    ScQualKind kind;
    ScSubject subject;
    int comparison; /* the SC_OUTCOME bits that it accepts of the subject against the operand */
    Expr *source;   /* the clause or argument as it was written */
    Expr *operand;  /* the same for all cells of an array; NULL if the kind has none */
    List *parts;    /* of AND and OR */

    ExprState *state;              /* of the operand, in the executor */
    struct ScListCache *last_list; /* for a constant list, in the executor */
} ScQual;

/*
 * A call of a function of an array. Calls of seacow_window and seacow_filter around that array are
 * turned into quals, so that they build no array.
 */
typedef struct ScCall {
    Expr *array;
    List *zipped; /* the arrays of seacow_zip or of `map`, with `array` first; or NIL */
    const struct sc_expression *map; /* set by scpg_take_map */
    Expr *include_nulls;             /* NULL if it is known to be false */
    List *quals;                     /* from the regions and value ranges, the innermost first */
    List *functions; /* those that a custom scan replaces, whose privileges it must check */
} ScCall;

static inline ScColumns scpg_columns_of_rel(Index relid)
{
    return (ScColumns){.varno = (int)relid, .pos = SCPG_CELLS_POS, .value = SCPG_CELLS_VALUE};
}

static inline ScColumns scpg_columns_of_call(Index relid, const ScCall *call)
{
    ScColumns columns = scpg_columns_of_rel(relid);

    columns.arrays = call->map == NULL ? list_length(call->zipped) : 0;
    columns.map = call->map;
    return columns;
}

/* What the expression is, if it is just a part of the row. */
ScSubject scpg_subject_of(const void *expression, ScColumns columns);

/* The array, counted from 0, whose value the expression is. Otherwise -1. */
int scpg_array_of(const void *expression, ScColumns columns);

/* Has bit `1 << subject` set for each part of the row that the expression reads. */
int scpg_subjects_used(const void *expression, ScColumns columns);

/* Has bit n - 1 set if the expression may read seacow_zip's `value[n]`. */
int scpg_elements_used(const void *expression, ScColumns columns);

/* Whether evaluating it more often or less often than the query says makes no difference. */
bool scpg_is_repeatable(const void *expression);

/* Whether it may call a volatile function, itself or in a correlated subquery. */
bool scpg_may_be_volatile(PlannerInfo *root, const void *expression);

/* NULL if a walk cannot apply the clause. */
ScQual *scpg_qual_of(Expr *clause, ScColumns columns);

/* The quals of those clauses that have one. The others are appended to `*rest`. */
List *scpg_quals_of(List *clauses, ScColumns columns, List **rest);

/* Whether all operands are constants. */
bool scpg_qual_is_constant(const ScQual *qual);

/* For any function whose first argument is an array. Regions and ranges are found by their type. */
ScCall scpg_call_of(const FuncExpr *function);

/* Whether these could be the arrays of seacow_zip or seacow_map, whose unpacked forms take any. */
bool scpg_are_arrays(List *arguments);

static inline bool scpg_is_known(const void *expression)
{
    return IsA(expression, Const) && !((const Const *)expression)->constisnull;
}

/* Whether the node is a constant '[*]' or '(,)'. */
bool scpg_takes_everything(const Expr *argument);

#endif
