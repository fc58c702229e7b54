/* Draws programs, and interprets them without the core's batches or intervals. */
#include "unit/program.h"

#include <float.h>
#include <math.h>

static const sc_scalar null = {.is_null = true}, failure = {.failed = true};

double program_random_number(void)
{
    static const double odd[] = {0,      -0.0,   1,        -1,        0.5,          2,      1e-300,
                                 -1e300, 0x1p31, 0x1p53,   32767.5,   DBL_TRUE_MIN, 710,    -745,
                                 1e-45,  NAN,    INFINITY, -INFINITY, DBL_MAX,      -0x1p31};

    switch (test_random() % 4) {
    case 0:
        return ONE_OF(odd);
    case 1:
        return (double)test_random_between(-4, 9);
    case 2:
        return (double)test_random_between(40, 110);
    default:
        return (test_random_fraction() - 0.4) * 6;
    }
}

static sc_scalar every_fifth(void *state, int64_t index)
{
    return index % 11 == 3    ? null
           : index % 97 == 50 ? failure
                              : (sc_scalar){.value = (double)sc_floor_divide(index, 5)};
}

static int random_source(sc_context *ctx, sc_program *program, int arrays)
{
    int axis = (int)test_random_between(0, 2), step;

    switch (test_random() % 16) {
    case 0:
        return sc_program_position(ctx, program, axis);
    case 1:
        return sc_program_axis_table(ctx, program, axis, every_fifth, NULL);
    case 2:
        step = sc_program_parameter(ctx, program);
        sc_program_bind(program, step,
                        ONE_OF(((sc_scalar[]){null, failure, {.value = 3}, {.value = 70}})));
        return step;
    default:
        return test_random() % 3 == 0
                   ? sc_program_number(ctx, program, program_random_number())
                   : sc_program_array(ctx, program, (int)test_random_between(0, arrays - 1));
    }
}

int program_random_step(sc_context *ctx, sc_program *program, int arrays, int depth)
{
    if (depth == 0 || test_random() % 6 == 0)
        return random_source(ctx, program, arrays);

    sc_opcode op = (sc_opcode)test_random_between(SC_OP_IS_NULL,
                                                  test_random() % 2 ? SC_OP_DIVIDE : SC_OPS - 1);
    int x = program_random_step(ctx, program, arrays, depth - 1);

    if (op == SC_OP_IN_SET) {
        sc_key_set *set = sc_allocate_zeroed(ctx, sizeof *set);
        sc_cell_format format = sc_format_plain(SC_FLOAT64);

        for (int64_t left = test_random_between(0, 20); left > 0; left--) {
            sc_value_bound item = {
                .present = true, .inclusive = true, .value = program_random_number()};

            sc_key_set_add_values(ctx, set, &format, &(sc_value_range){.low = item, .high = item});
        }
        return sc_program_in_set(ctx, program, x, set);
    }
    if (op == SC_OP_IS_NULL || op == SC_OP_NOT ||
        (op >= SC_OP_NEGATE && op < SC_OP_BIT_AND && op != SC_OP_MODULO && op != SC_OP_POWER &&
         op != SC_OP_LOG && op != SC_OP_ATAN2))
        return sc_program_unary(ctx, program, op, x);

    int y = program_random_step(ctx, program, arrays, test_random() % 2 ? depth - 1 : 0);
    return op == SC_OP_CHOICE
               ? sc_program_choice(ctx, program, x, y,
                                   program_random_step(ctx, program, arrays, depth - 1))
               : sc_program_binary(ctx, program, op, x, y);
}

sc_cell_format program_random_format(void)
{
    sc_cell_format format = sc_format_plain((sc_cell_type)(test_random() % SC_CELL_TYPES));

    if (test_random() % 4 == 0)
        format = (sc_cell_format){format.type, ONE_OF(((double[]){0.1, -2, 1})),
                                  ONE_OF(((double[]){0, -0.3, 50}))};
    return format;
}

/* The interpreter */

bool scalar_is(bool truth, sc_scalar x)
{
    return !x.failed && !x.is_null && (x.value != 0) == truth;
}

static bool is_null(sc_scalar x)
{
    return x.is_null && !x.failed;
}

static sc_scalar of_truth(bool truth)
{
    return (sc_scalar){.value = truth};
}

static sc_scalar interpret_strict(const sc_step *step, sc_scalar x, sc_scalar y)
{
    int order = sc_value_compare(x.value, y.value);
    uint64_t key = sc_key_of_float64(x.value);

    if (step->dialect == SC_DIALECT_MAP && (is_null(x) || is_null(y)))
        return null;
    if (x.failed || y.failed || x.is_null || y.is_null)
        return x.failed || y.failed ? failure : null;
    if (sc_op_is_function(step->op))
        return sc_function_apply(step->op, step->dialect, x.value, y.value);
    if (step->op == SC_OP_IN_SET)
        return of_truth(sc_key_set_match(step->set, (sc_key_range){key, key}) == SC_MATCH_ALL);

    bool truths[SC_OPS] = {[SC_OP_NOT] = x.value == 0,
                           [SC_OP_EQUAL] = order == 0,
                           [SC_OP_UNEQUAL] = order != 0,
                           [SC_OP_LESS] =
                               order<0, [SC_OP_AT_MOST] = order <= 0, [SC_OP_GREATER] = order> 0,
                           [SC_OP_AT_LEAST] = order >= 0};
    return of_truth(truths[step->op]);
}

static sc_scalar interpret_operator(const sc_step *step, sc_scalar x, sc_scalar y, sc_scalar z)
{
    bool is_sql = step->dialect == SC_DIALECT_SQL, decisive = step->op == SC_OP_OR;

    switch (step->op) {
    case SC_OP_IS_NULL:
        return x.failed ? x : of_truth(x.is_null);
    case SC_OP_AND:
    case SC_OP_OR:
        if (scalar_is(decisive, x) || (scalar_is(decisive, y) && !(is_sql && x.failed)))
            return of_truth(decisive);
        if ((x.failed || y.failed) && (is_sql || !(is_null(x) || is_null(y))))
            return failure;
        return is_null(x) || is_null(y) ? null : of_truth(!decisive);
    case SC_OP_COALESCE:
        return is_null(x) ? y : x;
    case SC_OP_CHOICE:
        if (x.failed)
            return !is_sql && is_null(y) && is_null(z) ? null : x;
        return scalar_is(true, x) ? y : z;
    case SC_OP_LEAST:
    case SC_OP_GREATEST:
        if (x.failed || y.failed || x.is_null || y.is_null)
            return x.failed || is_null(y) ? x : y;
        return sc_value_compare(x.value, y.value) == (step->op == SC_OP_LEAST ? 1 : -1) ? y : x;
    default:
        return interpret_strict(step, x, y);
    }
}

void program_interpret(const sc_program *program, const cell_row *row, sc_scalar *results)
{
    CHECK(program->count <= MOST_STEPS);
    for (size_t i = 0; i < program->count; i++) {
        const sc_step *step = &program->steps[i];
        const int *operands = step->operands;

        if (sc_step_is_fixed(step))
            results[i] = step->scalar;
        else if (step->op == SC_OP_ARRAY)
            results[i] = row->values[step->source];
        else if (operands[0] == SC_NO_STEP && step->source >= row->ndims)
            results[i] = null;
        else if (step->op == SC_OP_POSITION)
            results[i] = (sc_scalar){.value = (double)row->position[step->source]};
        else if (step->op == SC_OP_AXIS_TABLE)
            results[i] = every_fifth(NULL, row->position[step->source]);
        else
            results[i] = interpret_operator(step, results[operands[0]], results[operands[1]],
                                            results[operands[2]]);
    }
}

bool scalar_is_same(sc_scalar x, sc_scalar y)
{
    if (x.failed || y.failed || x.is_null || y.is_null)
        return x.failed == y.failed && is_null(x) == is_null(y);
    return sc_value_compare(x.value, y.value) == 0 &&
           (isnan(x.value) || signbit(x.value) == signbit(y.value));
}
