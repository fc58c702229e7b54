/*
 * What the steps of a program can do. The functions of numbers are defined here, for one cell: the
 * kernels leave every doubtful lane to that definition, and the intervals are built from it.
 */
#ifndef SEACOW_OPS_EXPRESSION_OPCODE_H
#define SEACOW_OPS_EXPRESSION_OPCODE_H

#include "core/base/key_set.h"
#include "core/kernels/lanes.h"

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
    /* These have no operands. program.h has a function that adds each. */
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

/* Whether the step takes numbers and gives a number, as opposed to a source, logic or a test. */
static inline bool sc_op_is_function(sc_opcode op)
{
    return op >= SC_OP_ADD;
}

static inline bool sc_op_is_bitwise(sc_opcode op)
{
    return op >= SC_OP_BIT_AND;
}

/* A function of one operand is given it as both `x` and `y`. */
sc_scalar sc_function_apply(sc_opcode op, sc_dialect dialect, double x, double y);

/* `y` is the second operand if that is fixed, or NULL. False if no kernel computes the function. */
bool sc_function_kernel(sc_opcode op, const sc_scalar *y, sc_arithmetic *kernel);

/* A comparison is the set of the outcomes that it accepts. */
enum {
    SC_OUTCOME_LESS = 1,
    SC_OUTCOME_EQUAL = 2,
    SC_OUTCOME_GREATER = 4,
    SC_ALL_OUTCOMES = 7,
};

/* Gives 0 for a step that is no comparison. */
int sc_op_outcomes(sc_opcode op);

/* The same comparison with its operands swapped. */
int sc_commute_outcomes(int outcomes);

/* Adds the keys whose values, compared with `number`, give one of the outcomes. */
void sc_add_compared_keys(sc_context *ctx, sc_key_set *keys, const sc_cell_format *format,
                          int outcomes, double number);

#endif
