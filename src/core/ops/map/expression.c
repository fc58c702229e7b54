/* Builds lists of steps, and tells what they need of their arrays. */
#include "core/ops/map/expression.h"

int sc_expression_add(sc_context *ctx, sc_expression *expression, sc_expr_step step)
{
    expression->steps = sc_reserve(ctx, expression->steps, &expression->capacity,
                                   expression->count + 1, sizeof step);
    expression->steps[expression->count] = step;
    return (int)expression->count++;
}

uint32_t sc_expression_used_arrays(const sc_expression *expression)
{
    uint32_t used = 0;

    for (size_t i = 0; i < expression->count; i++) {
        if (expression->steps[i].kind == SC_EXPR_ARRAY)
            used |= UINT32_C(1) << expression->steps[i].array;
    }
    return used;
}

static uint32_t required_by_step(const sc_expr_step *step, const uint32_t *earlier)
{
    const int *operands = step->operands;

    switch (step->kind) {
    case SC_EXPR_NULL:
        return UINT32_MAX;
    case SC_EXPR_ARRAY:
        return UINT32_C(1) << step->array;
    case SC_EXPR_FUNCTION:
        return earlier[operands[0]] | earlier[operands[1]];
    case SC_EXPR_AND:
    case SC_EXPR_OR:
    case SC_EXPR_COALESCE:
        return earlier[operands[0]] & earlier[operands[1]];
    case SC_EXPR_CHOICE:
        return earlier[operands[1]] & earlier[operands[2]];
    case SC_EXPR_NUMBER:
    case SC_EXPR_IS_NULL:
        break;
    }
    return 0;
}

static uint32_t valued_by_step(const sc_expr_step *step, const uint32_t *earlier)
{
    const int *operands = step->operands;

    switch (step->kind) {
    case SC_EXPR_ARRAY:
        return UINT32_C(1) << step->array;
    case SC_EXPR_FUNCTION:
    case SC_EXPR_AND:
    case SC_EXPR_OR:
    case SC_EXPR_COALESCE:
        return earlier[operands[0]] | earlier[operands[1]];
    case SC_EXPR_CHOICE:
        return earlier[operands[0]] | earlier[operands[1]] | earlier[operands[2]];
    case SC_EXPR_NULL:
    case SC_EXPR_NUMBER:
    case SC_EXPR_IS_NULL:
        break;
    }
    return 0;
}

/* Derives each step's set of arrays from those of the earlier steps, and returns the result's. */
static uint32_t arrays_of_result(sc_context *ctx, const sc_expression *expression,
                                 uint32_t (*of_step)(const sc_expr_step *, const uint32_t *))
{
    uint32_t *by_step = sc_allocate_zeroed(ctx, expression->count * sizeof *by_step);

    for (size_t i = 0; i < expression->count; i++)
        by_step[i] = of_step(&expression->steps[i], by_step);

    uint32_t arrays = by_step[expression->result] & sc_expression_used_arrays(expression);
    sc_release(ctx, by_step);
    return arrays;
}

uint32_t sc_expression_required_arrays(sc_context *ctx, const sc_expression *expression)
{
    return arrays_of_result(ctx, expression, required_by_step);
}

uint32_t sc_expression_valued_arrays(sc_context *ctx, const sc_expression *expression)
{
    return arrays_of_result(ctx, expression, valued_by_step);
}
