/* Tells what an expression needs of its arrays, and makes it a part of a larger program. */
#include "core/ops/map/expression.h"

#include "core/ops/combine.h"
#include "core/ops/expression/interval.h"
#include "core/ops/line_up.h"
#include "core/ops/text/number.h"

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

sc_status sc_expression_overlap(sc_context *ctx, const sc_expression *expression, sc_array **arrays,
                                int count, sc_spec *spec, bool *overlap)
{
    const sc_program *program = &expression->program;
    int ndims = sc_array_spec(sc_combine_model(arrays, count))->bounds.ndims;

    for (const sc_step *step = program->steps; step < program->steps + program->count; step++) {
        if (step->op == SC_OP_POSITION && step->source >= ndims)
            return sc_fail(ctx, SC_BAD_SUBSCRIPT,
                           "the expression names pos[%d], but the result has %d %s",
                           step->source + 1, ndims, ndims == 1 ? "axis" : "axes");
    }
    return sc_line_up(ctx, arrays, count, spec, overlap);
}

static int append_step(sc_context *ctx, sc_program *program, const sc_step *step, const int *moved)
{
    const int *operands = step->operands;

    switch (step->op) {
    case SC_OP_CONSTANT:
        return step->scalar.is_null ? sc_program_null(ctx, program)
                                    : sc_program_number(ctx, program, step->scalar.value);
    case SC_OP_ARRAY:
        return sc_program_array(ctx, program, step->source);
    case SC_OP_POSITION:
        return sc_program_position(ctx, program, step->source);
    case SC_OP_CHOICE:
        return sc_program_choice(ctx, program, moved[operands[0]], moved[operands[1]],
                                 moved[operands[2]]);
    default:
        return sc_program_binary(ctx, program, step->op, moved[operands[0]], moved[operands[1]]);
    }
}

static int append_cast(sc_context *ctx, sc_program *program, int x, sc_cell_type type)
{
    if (sc_type_is_float(type))
        return type == SC_FLOAT32 ? sc_program_unary(ctx, program, SC_OP_TO_FLOAT4, x) : x;

    int whole = sc_program_unary(ctx, program, SC_OP_TO_INT8, x);
    int least = sc_program_number(ctx, program, sc_key_to_double(type, 0));
    int greatest = sc_program_number(ctx, program, sc_key_to_double(type, sc_type_last_key(type)));
    int below = sc_program_binary(ctx, program, SC_OP_LESS, whole, least);
    int above = sc_program_binary(ctx, program, SC_OP_GREATER, whole, greatest);
    int outside = sc_program_binary(ctx, program, SC_OP_OR, below, above);
    int failure = sc_program_parameter(ctx, program);

    sc_program_bind(program, failure, (sc_scalar){.failed = true});
    return sc_program_choice(ctx, program, outside, failure, whole);
}

int sc_expression_append(sc_context *ctx, const sc_expression *expression, sc_program *program)
{
    const sc_program *own = &expression->program;
    int *moved = sc_allocate(ctx, own->count * sizeof *moved);
    sc_dialect dialect = program->dialect;

    program->dialect = SC_DIALECT_MAP;
    for (size_t i = 0; i < own->count; i++)
        moved[i] = append_step(ctx, program, &own->steps[i], moved);

    int result = append_cast(ctx, program, moved[expression->result], expression->type);
    program->dialect = dialect;
    sc_release(ctx, moved);
    return result;
}

bool sc_expression_is_precise(sc_context *ctx, const sc_expression *expression,
                              sc_array *const *arrays)
{
    uint32_t valued =
        sc_type_is_float(expression->type) ? 0 : sc_expression_valued_arrays(ctx, expression);

    for (; valued != 0; valued &= valued - 1) {
        const sc_header *header = &arrays[sc_lowest_bit(valued)]->header;
        const sc_cell_format *format = &header->spec.format;

        if (sc_format_is_wide_integer(format) && header->summary.count > 0 &&
            !(sc_double_is_precise(sc_summary_min_value(format, &header->summary)) &&
              sc_double_is_precise(sc_summary_max_value(format, &header->summary))))
            return false;
    }
    return true;
}
