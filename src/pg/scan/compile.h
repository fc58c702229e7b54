/*
 * Compiles SQL expressions over a cell's row into a program of the core. An expression can have
 * three kinds of parts:
 *
 *  - What does not depend on the cell is a parameter. PostgreSQL evaluates it for each array.
 *  - Arithmetic, comparisons and choices over the values and indexes become steps.
 *  - Anything else that depends on the cell only through one `pos[n]` is an axis table. PostgreSQL
 *    evaluates it for each index.
 *
 * The planner compiles only to learn whether it can. A plan stores the plain expressions, and the
 * executor compiles them again.
 */
#ifndef SEACOW_PG_SCAN_COMPILE_H
#define SEACOW_PG_SCAN_COMPILE_H

#include "pg/scan/attempt.h"
#include "pg/scan/quals.h"

#include "core/ops/expression/program.h"

/* A step whose numbers come from PostgreSQL. */
typedef struct ScInput {
    enum {
        SCPG_INPUT_PARAMETER,
        SCPG_INPUT_TABLE,  /* an axis table of numbers */
        SCPG_INPUT_LABELS, /* an axis table that numbers the distinct results of any type */
        SCPG_INPUT_LIST,   /* the SQL array of ANY or ALL */
    } kind;
    Expr *expression;
    int step; /* for a list, the parameter that is the answer where no element matches */
    int axis; /* of a table, counted from 0 */

    /* A list is tested as ANY. */
    int comparison;
    int step_if_not_empty; /* the parameter that is false for an empty list, and otherwise true */
    sc_key_set keys;

    struct ScInputState *state; /* in the executor */
} ScInput;

/* Start with the first two fields. The context's memory must last as long as the program. */
typedef struct ScProgram {
    sc_context *ctx;
    ScColumns columns;
    sc_program steps;
    List *inputs;

    /* For a map: whether it is compiled, its step, and the parameter that says it has been made. */
    bool has_map;
    int mapped, map_is_made;

    enum {
        SCPG_TABLES_WHERE_NEEDED,
        SCPG_NO_TABLES,
    } tables; /* private */
} ScProgram;

/* Whether the program holds values of the type as numbers: booleans, integers and floats. */
bool scpg_is_number_type(Oid type);

/* The conversions for such a type, which must not be a domain. A bigint may be rounded. */
double scpg_datum_to_number(Datum datum, Oid type);
Datum scpg_number_to_datum(double number, Oid type);

/* Returns the step that gives the expression, or SC_NO_STEP if it cannot be compiled. */
int scpg_compile(ScProgram *program, Expr *expression);

/* The same for an expression of any type that scpg_axis_of accepts, as an SCPG_INPUT_LABELS. */
int scpg_compile_labels(ScProgram *program, Expr *expression);

/* The step for a `value` that a map computes. */
int scpg_compile_mapped(ScProgram *program);

bool scpg_can_compile(const void *expression, ScColumns columns);

/* The length of the program for a list of expressions that can be compiled. */
int scpg_count_steps(List *expressions, ScColumns columns);

/*
 * The axis, counted from 1, if the expression can be evaluated on its own and depends on the cell
 * through that `pos[n]` alone. Otherwise 0.
 */
int scpg_axis_of(const void *expression, ScColumns columns);

/* The axis table that a step is, or NULL. */
const ScInput *scpg_table_at(const ScProgram *program, int step);

#endif
