/* The batches and the intervals of random programs, against an interpreter. */
#include <math.h>

#include "core/kernels/kernels.h"
#include "core/ops/expression/evaluate.h"
#include "core/ops/expression/interval.h"
#include "unit/model.h"
#include "unit/program.h"

TEST(functions_fail_where_postgresql_raises_an_error)
{
    static const struct {
        sc_opcode op;
        double x, y;
        sc_scalar sql, map;
    } cases[] = {
        {SC_OP_DIVIDE, 1, 0, {.failed = true}, {.is_null = true}},
        {SC_OP_DIVIDE, 1, INFINITY, {.value = 0}, {.value = 0}},
        {SC_OP_DIVIDE, 1e-300, 1e300, {.failed = true}, {.value = 0}},
        {SC_OP_MULTIPLY, 1e300, -1e300, {.failed = true}, {.failed = true}},
        {SC_OP_MULTIPLY, 1e-300, 1e-300, {.failed = true}, {.value = 0}},
        {SC_OP_SUBTRACT, INFINITY, INFINITY, {.value = NAN}, {.value = NAN}},
        {SC_OP_POWER, -8, 0.5, {.failed = true}, {.is_null = true}},
        {SC_OP_POWER, -INFINITY, -0.5, {.failed = true}, {.value = 0}},
        {SC_OP_LN, 0, 0, {.failed = true}, {.is_null = true}},
        {SC_OP_EXP, -800, -800, {.failed = true}, {.value = 0}},
        {SC_OP_TO_INT2, 32767.5, 32767.5, {.failed = true}, {.failed = true}},
        {SC_OP_TO_INT4, -0.4, -0.4, {.value = 0}, {.value = 0}},
        {SC_OP_TO_FLOAT4, 1e-60, 1e-60, {.failed = true}, {.failed = true}},
        {SC_OP_BIT_AND, -3, 6, {.value = 4}, {.value = 4}},
        {SC_OP_BIT_OR, 1.5, 1, {.failed = true}, {.failed = true}},
        {SC_OP_SHIFT_RIGHT, -7, 1, {.value = -4}, {.value = -4}},
    };

    for (size_t i = 0; i < SC_LENGTH(cases); i++) {
        sc_opcode op = cases[i].op;

        if (!scalar_is_same(sc_function_apply(op, SC_DIALECT_SQL, cases[i].x, cases[i].y),
                            cases[i].sql) ||
            !scalar_is_same(sc_function_apply(op, SC_DIALECT_MAP, cases[i].x, cases[i].y),
                            cases[i].map))
            FAIL("case %zu", i);
    }
}

/* Batches and intervals */

typedef struct block {
    sc_cell_format formats[MOST_ARRAYS];
    sc_cells cells[MOST_ARRAYS];
} block;

static sc_status give_block(sc_context *ctx, void *state, int array, const sc_cells **cells)
{
    *cells = &((block *)state)->cells[array];
    return SC_OK;
}

/* The cells lie between two random numbers, so that intervals of every kind come up. */
static sc_cells random_cells(sc_context *ctx, sc_cell_type type, const sc_box *box)
{
    sc_cells cells = sc_cells_allocate(ctx, type, box);
    double ends[] = {program_random_number(), program_random_number()};
    uint64_t nulls = test_random() % 3 * 4;

    for (size_t slot = 0; slot < cells.slots; slot++) {
        double inner = program_random_number(),
               mixed = ends[0] + (ends[1] - ends[0]) * test_random_fraction();
        bool is_inside = (ends[0] <= inner) == (inner <= ends[1]) && !isnan(inner);
        uint64_t key = sc_type_bias(type);

        sc_key_from_double(type, slot % 9 < 2 ? ends[slot % 9] : is_inside ? inner : mixed, &key);
        if (test_random() % 16 >= nulls)
            sc_cells_put(&cells, slot, key);
    }
    return cells;
}

static bool holds(const sc_interval *interval, sc_scalar x)
{
    if (x.failed || x.is_null || isnan(x.value))
        return x.failed ? interval->fails : x.is_null ? interval->null : interval->nan;
    return interval->numbers && sc_key_of_float64(interval->low) <= sc_key_of_float64(x.value) &&
           sc_key_of_float64(x.value) <= sc_key_of_float64(interval->high) &&
           (x.value == 0 || fabs(x.value) >= interval->tiny) &&
           (!interval->whole || x.value == floor(x.value));
}

static void check_batch(sc_context *ctx, sc_evaluator *evaluator, const block *arrays,
                        size_t first_word, const sc_interval *intervals)
{
    const sc_program *program = evaluator->program;
    size_t lanes = evaluator->words * SC_LANES;

    for (size_t lane = sc_mask_next(evaluator->wanted, lanes, 0); lane < lanes;
         lane = sc_mask_next(evaluator->wanted, lanes, lane + 1)) {
        size_t slot = first_word * SC_LANES + lane;
        sc_scalar expected[MOST_STEPS];
        cell_row row = {.ndims = 2};

        sc_cells_position(arrays->cells, slot, row.position);
        for (int i = 0; i < MOST_ARRAYS; i++)
            row.values[i] = (sc_scalar){
                sc_key_to_value(&arrays->formats[i], sc_cells_key(&arrays->cells[i], slot)),
                .is_null = !sc_mask_get(arrays->cells[i].mask, slot)};
        program_interpret(program, &row, expected);
        for (int step = (int)program->count - 1; step >= 0; step--) {
            const sc_vector *vector;

            CHECK_OK(ctx, sc_evaluate_values(ctx, evaluator, step, &vector));

            sc_scalar actual = {sc_vector_word(vector, lane / SC_LANES)[lane % SC_LANES],
                                !sc_mask_get(vector->valid, lane),
                                sc_mask_get(vector->failed, lane)};
            if (!scalar_is_same(actual, expected[step]))
                FAIL("op %d gives %g, not %g", program->steps[step].op, actual.value,
                     expected[step].value);
        }
        for (size_t step = 0; step < program->count; step++) {
            if (!holds(&intervals[step], expected[step]))
                FAIL("op %d gives %g, which [%g, %g] lacks", program->steps[step].op,
                     expected[step].value, intervals[step].low, intervals[step].high);
        }
    }
}

TEST(every_kernel_table_and_the_intervals_agree_with_the_interpreter)
{
    sc_context *ctx = test_context();

    for (int round = 0; round < 2500; round++) {
        int64_t width = ONE_OF(((int64_t[]){4, 7, 64})), top = test_random_between(-9, 60);
        sc_box box = {2, {top, 1}, {top + (round % 50 == 0 ? 600 : 64) / width, width}};
        sc_program program = {.dialect = (sc_dialect)(test_random() % 2)};
        sc_interval operands[MOST_ARRAYS], intervals[MOST_STEPS];
        block arrays;

        ctx->kernels = round % 3 == 0 ? sc_kernels_portable() : test_random_vector_kernels();
        for (int i = 0; i < MOST_ARRAYS; i++) {
            arrays.formats[i] = program_random_format();
            arrays.cells[i] = random_cells(ctx, arrays.formats[i].type, &box);

            sc_summary summary = sc_cells_summarize(ctx, &arrays.cells[i], SC_DETAIL_EXTREMES);
            operands[i] = sc_interval_of_summary(&arrays.formats[i], &summary);
            operands[i].null = summary.count < sc_box_cells(&box);
        }
        for (int i = 0; i < 2; i++)
            program_random_step(ctx, &program, MOST_ARRAYS, 3);

        sc_cells wanted = random_cells(ctx, SC_UINT8, &box);
        sc_evaluator evaluator = sc_evaluator_open(
            ctx, &program, &(sc_operands){arrays.formats, box, give_block, &arrays});
        sc_evaluate_intervals(ctx, &program, &evaluator, &box, operands, intervals);
        sc_assume_branches(&evaluator, intervals);
        for (size_t word = 0; sc_evaluator_seek(ctx, &evaluator, &wanted, &word);
             word += evaluator.words)
            check_batch(ctx, &evaluator, &arrays, word, intervals);
        sc_evaluator_close(ctx, &evaluator);
    }
}

TEST(every_kernel_table_adds_in_one_order)
{
    const sc_lane_kernels *portable = sc_kernels_portable()->lanes;
    double values[100], sum = 0, m2 = 0;

    for (size_t count = 1; count <= SC_LENGTH(values); count++) {
        const sc_lane_kernels *vector = test_random_vector_kernels()->lanes;

        sum += values[count - 1] = (double)test_random_between(-999, 999) / 3;
        m2 += (values[count - 1] - 7) * (values[count - 1] - 7);

        sc_lane_totals a = portable->total(values, count), b = vector->total(values, count);
        CHECK(a.sum == b.sum && a.min == b.min && a.max == b.max);
        CHECK(portable->m2(values, count, 7) == vector->m2(values, count, 7));
        CHECK_NEAR(a.sum, sum, 1e-9);
        CHECK_NEAR(portable->m2(values, count, 7), m2, 1e-6);
    }
}
