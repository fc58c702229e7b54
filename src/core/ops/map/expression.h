/* The text of seacow_map as a program, and the array that it makes. */
#ifndef SEACOW_OPS_MAP_EXPRESSION_H
#define SEACOW_OPS_MAP_EXPRESSION_H

#include "core/ops/expression/program.h"
#include "core/store/array.h"

enum {
    SC_MAX_MAP_ARRAYS = 26, /* a to z */
    SC_MAX_EXPRESSION_LENGTH = 10000,
    SC_MAX_EXPRESSION_NESTING = 100,
};

/* It may be used by any number of evaluations. */
typedef struct sc_expression {
    sc_program program;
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

/* Whether it may give a cell, or fail, at a position of `bounds` where all the arrays are NULL. */
bool sc_expression_fills_nulls(sc_context *ctx, const sc_expression *expression,
                               const sc_box *bounds);

/* As sc_line_up, and fails if the expression names the position on an axis that is lacking. */
sc_status sc_expression_overlap(sc_context *ctx, const sc_expression *expression, sc_array **arrays,
                                int count, sc_spec *spec, bool *overlap);

/*
 * Appends the expression to a program that has the same arrays, and returns the step that gives the
 * cells of sc_map's result. It fails for a cell that sc_map refuses. Only sc_expression_is_precise
 * is left to check.
 */
int sc_expression_append(sc_context *ctx, const sc_expression *expression, sc_program *program);

/* False if an integer result might come from a 64-bit integer that float64 has rounded. */
bool sc_expression_is_precise(sc_context *ctx, const sc_expression *expression,
                              sc_array *const *arrays);

/*
 * Makes an array from an expression that was parsed for `count` arrays, 1 to SC_MAX_MAP_ARRAYS. The
 * result covers their overlap and has the first one's options. With no overlap, its data is NULL.
 */
sc_status sc_map(sc_context *ctx, const sc_expression *expression, sc_array *const *given,
                 int count, sc_bytes *result);

#endif
