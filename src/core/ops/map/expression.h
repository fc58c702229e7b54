/* A map expression as a list of steps, each of which works on the results of earlier ones. */
#ifndef SEACOW_OPS_MAP_EXPRESSION_H
#define SEACOW_OPS_MAP_EXPRESSION_H

#include "core/base/cell_type.h"
#include "core/base/context.h"
#include "core/ops/map/functions.h"

enum {
    SC_MAX_MAP_ARRAYS = 26, /* a to z */
    SC_MAX_EXPRESSION_LENGTH = 10000,
    SC_MAX_EXPRESSION_NESTING = 100,
};

/* A condition is 1 when true and 0 when false, and any number but 0 counts as true. */
typedef enum sc_step_kind {
    SC_STEP_NULL,
    SC_STEP_NUMBER,
    SC_STEP_ARRAY,
    SC_STEP_FUNCTION,
    SC_STEP_IS_NULL,
    SC_STEP_AND,
    SC_STEP_OR,
    SC_STEP_COALESCE,
    SC_STEP_CHOICE, /* the second operand where the first is true, else the third */
} sc_step_kind;

typedef struct sc_step {
    sc_step_kind kind;
    int operands[3]; /* the indexes of earlier steps */
    union {
        double number;
        int array;
        const sc_map_function *function;
    };
} sc_step;

/* It may be used by any number of evaluations. */
typedef struct sc_expression {
    sc_step *steps;
    size_t count, capacity;
    int result; /* the index of a step */
    sc_cell_type type;
} sc_expression;

/*
 * Parses an expression over `arrays` arrays. On failure, `*error_position` is the number of the
 * character at fault, counted from 1, or 0 if there is none.
 */
sc_status sc_expression_parse(sc_context *ctx, const char *text, int arrays,
                              sc_expression *expression, int *error_position);

/* These two give a bit for each array: those it names, and those whose NULLs make it NULL. */
uint32_t sc_expression_used_arrays(const sc_expression *expression);
uint32_t sc_expression_required_arrays(sc_context *ctx, const sc_expression *expression);

/* A bit for each array whose values the result depends on, and not only where it is NULL. */
uint32_t sc_expression_valued_arrays(sc_context *ctx, const sc_expression *expression);

/* Appends a step, and returns its index. */
int sc_expression_add(sc_context *ctx, sc_expression *expression, sc_step step);

#endif
