/* Tells what an expression needs of its arrays. */
#include "core/ops/map/expression.h"

#include "core/ops/expression/interval.h"

uint32_t sc_expression_used_arrays(const sc_expression *expression)
{
    const sc_program *program = &expression->program;
    uint32_t used = 0;

    for (size_t i = 0; i < program->count; i++) {
        if (program->steps[i].op == SC_OP_ARRAY)
            used |= UINT32_C(1) << program->steps[i].source;
    }
    return used;
}

static uint32_t required_by_step(const sc_step *step, const uint32_t *earlier)
{
    const int *operands = step->operands;

    switch (step->op) {
    case SC_OP_CONSTANT:
        return step->scalar.is_null ? UINT32_MAX : 0;
    case SC_OP_ARRAY:
        return UINT32_C(1) << step->source;
    case SC_OP_POSITION:
    case SC_OP_IS_NULL:
        return 0;
    case SC_OP_AND:
    case SC_OP_OR:
    case SC_OP_COALESCE:
    case SC_OP_LEAST:
    case SC_OP_GREATEST:
        return earlier[operands[0]] & earlier[operands[1]];
    case SC_OP_CHOICE:
        return earlier[operands[1]] & earlier[operands[2]];
    default:
        return earlier[operands[0]] | earlier[operands[1]];
    }
}

static uint32_t valued_by_step(const sc_step *step, const uint32_t *earlier)
{
    const int *operands = step->operands;

    if (step->op == SC_OP_ARRAY)
        return UINT32_C(1) << step->source;
    if (step->op == SC_OP_IS_NULL || operands[0] == SC_NO_STEP)
        return 0;
    return earlier[operands[0]] | earlier[operands[1]] | earlier[operands[2]];
}

/* Derives each step's set of arrays from those of the earlier steps, and returns the result's. */
static uint32_t arrays_of_result(sc_context *ctx, const sc_expression *expression,
                                 uint32_t (*of_step)(const sc_step *, const uint32_t *))
{
    const sc_program *program = &expression->program;
    uint32_t *by_step = sc_allocate_zeroed(ctx, program->count * sizeof *by_step);

    for (size_t i = 0; i < program->count; i++)
        by_step[i] = of_step(&program->steps[i], by_step);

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

bool sc_expression_fills_nulls(sc_context *ctx, const sc_expression *expression,
                               const sc_box *bounds)
{
    const sc_program *program = &expression->program;
    sc_interval nulls[SC_MAX_MAP_ARRAYS], *steps = sc_allocate(ctx, program->count * sizeof *steps);

    for (int i = 0; i < SC_MAX_MAP_ARRAYS; i++)
        nulls[i] = (sc_interval){.null = true};
    sc_evaluate_intervals(ctx, program, NULL, bounds, nulls, steps);

    sc_interval result = steps[expression->result];
    sc_release(ctx, steps);
    return sc_interval_has_values(&result) || result.fails;
}

sc_status sc_expression_check_rank(sc_context *ctx, const sc_expression *expression, int ndims)
{
    const sc_program *program = &expression->program;

    for (const sc_step *step = program->steps; step < program->steps + program->count; step++) {
        if (step->op == SC_OP_POSITION && step->source >= ndims)
            return sc_fail(ctx, SC_BAD_SUBSCRIPT,
                           "the expression names pos[%d], but the result has %d %s",
                           step->source + 1, ndims, ndims == 1 ? "axis" : "axes");
    }
    return SC_OK;
}
