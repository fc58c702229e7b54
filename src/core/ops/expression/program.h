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

typedef enum sc_dialect {
    /*
     * A step fails wherever PostgreSQL might raise an error, or where its answer might differ, as
     * for a bigint that a float64 cannot hold. Operands count as evaluated in PostgreSQL's order.
     * The caller must have PostgreSQL evaluate such a cell, and that may well succeed.
     */
    SC_DIALECT_SQL,

    /*
     * Operands outside a function's domain give NULL, and underflow gives 0. A failure, such as an
     * overflow, is dropped wherever the result does not depend on it.
     */
    SC_DIALECT_MAP,
} sc_dialect;

typedef enum sc_opcode {
    /* These have no operands, and are added by the functions below that are named after them. */
    SC_OP_CONSTANT,
    SC_OP_PARAMETER,
    SC_OP_ARRAY,
    SC_OP_POSITION,
    SC_OP_AXIS_TABLE,

    /* These can give a value although an operand is NULL. */
    SC_OP_IS_NULL,
    SC_OP_AND,
    SC_OP_OR,
    SC_OP_COALESCE,
    SC_OP_CHOICE,
    SC_OP_LEAST,
    SC_OP_GREATEST,

    /* All the rest give NULL if an operand is NULL. */
    SC_OP_NOT,
    SC_OP_IN_SET,
    SC_OP_EQUAL,
    SC_OP_UNEQUAL,
    SC_OP_LESS,
    SC_OP_AT_MOST,
    SC_OP_GREATER,
    SC_OP_AT_LEAST,

    SC_OP_ADD,
    SC_OP_SUBTRACT,
    SC_OP_MULTIPLY,
    SC_OP_DIVIDE,
    SC_OP_NEGATE,
    SC_OP_ABS,
    SC_OP_SIGN,
    SC_OP_FLOOR,
    SC_OP_CEIL,
    SC_OP_ROUND, /* ties to even */
    SC_OP_TRUNC,
    SC_OP_SQRT,
    SC_OP_DEGREES,
    SC_OP_RADIANS,

    /*
     * PostgreSQL's casts from float8, which round, and fail for what does not fit. TO_INT8 fails
     * from 2^53 on. They also make the other types' arithmetic: int4's `x + y` is TO_INT4(ADD), its
     * `x / y` is TO_INT4(TRUNC(DIVIDE)), and float4's `x * y` is TO_FLOAT4(MULTIPLY).
     */
    SC_OP_TO_INT2,
    SC_OP_TO_INT4,
    SC_OP_TO_INT8,
    SC_OP_TO_FLOAT4,

    SC_OP_MODULO, /* has the sign of the first operand */
    SC_OP_POWER,
    SC_OP_CBRT,
    SC_OP_EXP,
    SC_OP_LN,
    SC_OP_LOG10,
    SC_OP_LOG, /* the first operand is the base */
    SC_OP_SIN,
    SC_OP_COS,
    SC_OP_TAN,
    SC_OP_ASIN,
    SC_OP_ACOS,
    SC_OP_ATAN,
    SC_OP_ATAN2,
    SC_OP_SINH,
    SC_OP_COSH,
    SC_OP_TANH,

    /*
     * These work in two's complement. They fail unless the operands and the result are whole
     * numbers under 2^53 in magnitude, and a shift is by 0 to 63 bits.
     */
    SC_OP_BIT_AND,
    SC_OP_BIT_OR,
    SC_OP_BIT_XOR,
    SC_OP_SHIFT_LEFT,
    SC_OP_SHIFT_RIGHT,
    SC_OPS
} sc_opcode;

/* What a step gives for one cell. `(sc_scalar){0}` is the number 0. */
typedef struct sc_scalar {
    double value;
    bool is_null;
    bool failed; /* then the other fields mean nothing */
} sc_scalar;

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
