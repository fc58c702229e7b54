/* A map expression as a list of steps, each of which works on the results of earlier ones. */
#ifndef SEACOW_OPS_MAP_EXPRESSION_H
#define SEACOW_OPS_MAP_EXPRESSION_H

#include "core/base/cell_type.h"
#include "core/base/context.h"
#include "core/kernels/lanes.h"
#include "core/store/array.h"

/*
 * An operator or function that gives NULL when an operand is NULL. One that has a single operand is
 * given it as both `x` and `y`.
 */
typedef struct sc_map_function {
    const char *name;
    int operands;
    sc_lane_function *compute; /* NULL if it is `arithmetic`, which the kernels have */

    /* Optional: whether a result that is not finite comes from operands outside the domain. */
    bool (*is_undefined)(double x, double y);

    sc_arithmetic arithmetic;
} sc_map_function;

/* `name` is a symbol or is in small letters. With 0 `operands`, any number will do. */
const sc_map_function *sc_map_function_find(const char *name, int operands);

enum {
    SC_MAX_MAP_ARRAYS = 26, /* a to z */
    SC_MAX_EXPRESSION_LENGTH = 10000,
    SC_MAX_EXPRESSION_NESTING = 100,
};

/* A condition is 1 when true and 0 when false, and any number but 0 counts as true. */
typedef enum sc_expr_kind {
    SC_EXPR_NULL,
    SC_EXPR_NUMBER,
    SC_EXPR_ARRAY,
    SC_EXPR_FUNCTION,
    SC_EXPR_IS_NULL,
    SC_EXPR_AND,
    SC_EXPR_OR,
    SC_EXPR_COALESCE,
    SC_EXPR_CHOICE, /* the second operand where the first is true, else the third */
} sc_expr_kind;

typedef struct sc_expr_step {
    sc_expr_kind kind;
    int operands[3]; /* the indexes of earlier steps */
    union {
        double number;
        int array;
        const sc_map_function *function;
    };
} sc_expr_step;

/* It may be used by any number of evaluations. */
typedef struct sc_expression {
    sc_expr_step *steps;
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

/*
 * These return a bit for each array. An array is used if the expression names it, and required if
 * the result is NULL wherever that array is.
 */
uint32_t sc_expression_used_arrays(const sc_expression *expression);
uint32_t sc_expression_required_arrays(sc_context *ctx, const sc_expression *expression);

/* A bit for each array whose values the result depends on, and not only where it is NULL. */
uint32_t sc_expression_valued_arrays(sc_context *ctx, const sc_expression *expression);

/* Appends a step, and returns its index. */
int sc_expression_add(sc_context *ctx, sc_expression *expression, sc_expr_step step);

/*
 * Makes an array from an expression that was parsed for `count` arrays, 1 to SC_MAX_MAP_ARRAYS. The
 * result covers their overlap and has the first one's options. With no overlap, its data is NULL.
 */
sc_status sc_map(sc_context *ctx, const sc_expression *expression, sc_array *const *arrays,
                 int count, sc_bytes *result);

#endif
