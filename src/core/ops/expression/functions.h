/*
 * What each function of numbers gives for one cell. This is the definition: the kernels leave every
 * doubtful lane to it, and the intervals are built from it.
 */
#ifndef SEACOW_OPS_EXPRESSION_FUNCTIONS_H
#define SEACOW_OPS_EXPRESSION_FUNCTIONS_H

#include "core/kernels/lanes.h"
#include "core/ops/expression/program.h"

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

/* Returns false if no kernel computes the function. */
bool sc_function_kernel(sc_opcode op, sc_arithmetic *kernel);

/* A comparison is the set of the outcomes that it accepts. */
enum {
    SC_OUTCOME_LESS = 1,
    SC_OUTCOME_EQUAL = 2,
    SC_OUTCOME_GREATER = 4,
};

/* Gives 0 for a step that is no comparison. */
unsigned sc_op_outcomes(sc_opcode op);

#endif
