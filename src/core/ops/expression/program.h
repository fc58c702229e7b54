/*
 * Arithmetic on cells, as a list of steps that each work on the results of earlier ones. The text
 * of seacow_map and the expressions of a SQL query both compile to such a program. It runs over
 * batches of cells (evaluate.h), and over intervals, to tell what a node of a tree may give
 * (interval.h).
 *
 * Every result is a float64 or NULL. A condition is 1 or 0, and any number but 0 counts as true.
 * NaN equals itself and is above everything else, as in PostgreSQL.
 *
 * A step can also *fail* for a cell. A failure spreads to later steps as a value does, so one in a
 * branch of CASE that is not taken does no harm. The program raises no error itself.
 */
#ifndef SEACOW_OPS_EXPRESSION_PROGRAM_H
#define SEACOW_OPS_EXPRESSION_PROGRAM_H

#include "core/base/key_set.h"
#include "core/ops/expression/opcode.h"

/*
 * Gives an axis table's entry for an index within the bounds. A walk remembers the entries, so it
 * seldom asks twice. It may ask about an index that has no wanted cell.
 */
typedef sc_scalar sc_axis_function(void *state, int64_t index);

typedef struct sc_step {
    sc_opcode op;
    sc_dialect dialect;
    int operands[3];  /* earlier steps; the unused ones repeat the first, or are -1 */
    int source;       /* the array or the axis, counted from 0 */
    sc_scalar scalar; /* of a constant or a parameter */
    const sc_key_set *set;
    sc_axis_function *function;
    void *state;
} sc_step;

/* Start with `{.dialect = ...}`. Any number of evaluations may use it. */
typedef struct sc_program {
    sc_dialect dialect; /* of the steps that are added from now on */
    sc_step *steps;
    size_t count, capacity;
} sc_program;

void sc_program_release(sc_context *ctx, sc_program *program);

/* Whether the step gives the same for all cells, which is then its `scalar`. */
static inline bool sc_step_is_fixed(const sc_step *step)
{
    return step->op == SC_OP_CONSTANT || step->op == SC_OP_PARAMETER;
}

/* Stands where a step is optional and there is none. */
enum {
    SC_NO_STEP = -1
};

/* Each of these returns the index of a step, which may be an earlier one that does the same. */
int sc_program_number(sc_context *ctx, sc_program *program, double number);
int sc_program_null(sc_context *ctx, sc_program *program);
int sc_program_array(sc_context *ctx, sc_program *program, int array);
int sc_program_unary(sc_context *ctx, sc_program *program, sc_opcode op, int x);
int sc_program_binary(sc_context *ctx, sc_program *program, sc_opcode op, int x, int y);

/* `then` where the condition is true, and `otherwise` where it is false or NULL. */
int sc_program_choice(sc_context *ctx, sc_program *program, int condition, int then, int otherwise);

/* The cell's index along an axis, and a function of it. Both are NULL if there is no such axis. */
int sc_program_position(sc_context *ctx, sc_program *program, int axis);
int sc_program_axis_table(sc_context *ctx, sc_program *program, int axis,
                          sc_axis_function *function, void *state);

/*
 * Whether `x` is in a set of SC_FLOAT64 keys, which sc_key_set_add_values makes. The set stays the
 * caller's, who may change it between walks.
 */
int sc_program_in_set(sc_context *ctx, sc_program *program, int x, const sc_key_set *set);

/* A constant that the caller sets with sc_program_bind, and may change between walks. */
int sc_program_parameter(sc_context *ctx, sc_program *program);

static inline void sc_program_bind(sc_program *program, int parameter, sc_scalar scalar)
{
    program->steps[parameter].scalar = scalar;
}

#endif
