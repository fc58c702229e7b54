/* Appends steps to a program. Constants are folded, and a step that is there already is reused. */
#include "core/ops/expression/program.h"

enum {
    /* Looking no further back keeps the time to build a program in proportion to its length. */
    STEPS_SEARCHED = 256
};

static bool is_same_step(const sc_step *a, const sc_step *b)
{
    return a->op == b->op && a->op != SC_OP_PARAMETER && a->dialect == b->dialect &&
           memcmp(a->operands, b->operands, sizeof a->operands) == 0 && a->source == b->source &&
           sc_key_of_float64(a->scalar.value) == sc_key_of_float64(b->scalar.value) &&
           a->scalar.is_null == b->scalar.is_null && a->set == b->set &&
           a->function == b->function && a->state == b->state;
}

static int add(sc_context *ctx, sc_program *program, sc_step step)
{
    step.dialect = program->dialect;
    for (size_t back = 1; back <= SC_MIN(program->count, (size_t)STEPS_SEARCHED); back++) {
        if (is_same_step(&program->steps[program->count - back], &step))
            return (int)(program->count - back);
    }
    program->steps =
        sc_reserve(ctx, program->steps, &program->capacity, program->count + 1, sizeof step);
    program->steps[program->count] = step;
    return (int)program->count++;
}

static int add_source(sc_context *ctx, sc_program *program, sc_step step)
{
    step.operands[0] = step.operands[1] = step.operands[2] = SC_NO_STEP;
    return add(ctx, program, step);
}

void sc_program_release(sc_context *ctx, sc_program *program)
{
    sc_release(ctx, program->steps);
    *program = (sc_program){.dialect = program->dialect};
}

int sc_program_number(sc_context *ctx, sc_program *program, double number)
{
    return add_source(ctx, program, (sc_step){SC_OP_CONSTANT, .scalar.value = number});
}

int sc_program_null(sc_context *ctx, sc_program *program)
{
    return add_source(ctx, program, (sc_step){SC_OP_CONSTANT, .scalar.is_null = true});
}

int sc_program_parameter(sc_context *ctx, sc_program *program)
{
    return add_source(ctx, program, (sc_step){SC_OP_PARAMETER, .scalar.is_null = true});
}

int sc_program_array(sc_context *ctx, sc_program *program, int array)
{
    return add_source(ctx, program, (sc_step){SC_OP_ARRAY, .source = array});
}

int sc_program_position(sc_context *ctx, sc_program *program, int axis)
{
    return add_source(ctx, program, (sc_step){SC_OP_POSITION, .source = axis});
}

int sc_program_axis_table(sc_context *ctx, sc_program *program, int axis,
                          sc_axis_function *function, void *state)
{
    return add_source(
        ctx, program,
        (sc_step){SC_OP_AXIS_TABLE, .source = axis, .function = function, .state = state});
}

static bool is_number(const sc_step *step)
{
    return step->op == SC_OP_CONSTANT && !step->scalar.is_null;
}

int sc_program_binary(sc_context *ctx, sc_program *program, sc_opcode op, int x, int y)
{
    const sc_step *left = &program->steps[x], *right = &program->steps[y];

    if (sc_op_is_function(op) && is_number(left) && is_number(right)) {
        sc_scalar result =
            sc_function_apply(op, program->dialect, left->scalar.value, right->scalar.value);

        if (!result.failed && !result.is_null)
            return sc_program_number(ctx, program, result.value);
    }
    return add(ctx, program, (sc_step){op, .operands = {x, y, x}});
}

int sc_program_unary(sc_context *ctx, sc_program *program, sc_opcode op, int x)
{
    return sc_program_binary(ctx, program, op, x, x);
}

int sc_program_choice(sc_context *ctx, sc_program *program, int condition, int then, int otherwise)
{
    return add(ctx, program, (sc_step){SC_OP_CHOICE, .operands = {condition, then, otherwise}});
}

int sc_program_in_set(sc_context *ctx, sc_program *program, int x, const sc_key_set *set)
{
    return add(ctx, program, (sc_step){SC_OP_IN_SET, .operands = {x, x, x}, .set = set});
}
