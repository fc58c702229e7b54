/*
 * Random programs over random arrays. The batches, the intervals, and the walk over arrays side by
 * side are each held against an interpreter that takes one cell at a time, as PostgreSQL does.
 */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "core/kernels/kernels.h"
#include "core/ops/combine.h"
#include "core/ops/expression/interval.h"
#include "core/ops/tiles/broadcast.h"
#include "core/ops/zip/groups.h"
#include "core/ops/zip/rows.h"
#include "unit/model.h"

enum {
    MOST_ARRAYS = 3,
    MOST_STEPS = 200,
};

static const sc_scalar null = {.is_null = true}, failure = {.failed = true};

#define ONE_OF(list) ((list)[test_random() % SC_LENGTH(list)])

static double random_number(void)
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
                   ? sc_program_number(ctx, program, random_number())
                   : sc_program_array(ctx, program, (int)test_random_between(0, arrays - 1));
    }
}

static int random_step(sc_context *ctx, sc_program *program, int arrays, int depth)
{
    if (depth == 0 || test_random() % 6 == 0)
        return random_source(ctx, program, arrays);

    sc_opcode op = (sc_opcode)test_random_between(SC_OP_IS_NULL,
                                                  test_random() % 2 ? SC_OP_DIVIDE : SC_OPS - 1);
    int x = random_step(ctx, program, arrays, depth - 1);

    if (op == SC_OP_IN_SET) {
        sc_key_set *set = sc_allocate_zeroed(ctx, sizeof *set);
        sc_cell_format format = sc_format_plain(SC_FLOAT64);

        for (int64_t left = test_random_between(0, 20); left > 0; left--) {
            sc_value_bound item = {.present = true, .inclusive = true, .value = random_number()};

            sc_key_set_add_values(ctx, set, &format, &(sc_value_range){.low = item, .high = item});
        }
        return sc_program_in_set(ctx, program, x, set);
    }
    if (op == SC_OP_IS_NULL || op == SC_OP_NOT ||
        (op >= SC_OP_NEGATE && op < SC_OP_BIT_AND && op != SC_OP_MODULO && op != SC_OP_POWER &&
         op != SC_OP_LOG && op != SC_OP_ATAN2))
        return sc_program_unary(ctx, program, op, x);

    int y = random_step(ctx, program, arrays, test_random() % 2 ? depth - 1 : 0);
    return op == SC_OP_CHOICE
               ? sc_program_choice(ctx, program, x, y, random_step(ctx, program, arrays, depth - 1))
               : sc_program_binary(ctx, program, op, x, y);
}

/* The interpreter */

typedef struct cell_row {
    int ndims;
    int64_t position[SC_MAX_DIMS];
    sc_scalar values[MOST_ARRAYS];
} cell_row;

static bool is(bool truth, sc_scalar x)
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
        if (is(decisive, x) || (is(decisive, y) && !(is_sql && x.failed)))
            return of_truth(decisive);
        if ((x.failed || y.failed) && (is_sql || !(is_null(x) || is_null(y))))
            return failure;
        return is_null(x) || is_null(y) ? null : of_truth(!decisive);
    case SC_OP_COALESCE:
        return is_null(x) ? y : x;
    case SC_OP_CHOICE:
        if (x.failed)
            return !is_sql && is_null(y) && is_null(z) ? null : x;
        return is(true, x) ? y : z;
    case SC_OP_LEAST:
    case SC_OP_GREATEST:
        if (x.failed || y.failed || x.is_null || y.is_null)
            return x.failed || is_null(y) ? x : y;
        return sc_value_compare(x.value, y.value) == (step->op == SC_OP_LEAST ? 1 : -1) ? y : x;
    default:
        return interpret_strict(step, x, y);
    }
}

static void interpret(const sc_program *program, const cell_row *row, sc_scalar *results)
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

static bool is_same(sc_scalar x, sc_scalar y)
{
    if (x.failed || y.failed || x.is_null || y.is_null)
        return x.failed == y.failed && is_null(x) == is_null(y);
    return sc_value_compare(x.value, y.value) == 0 &&
           (isnan(x.value) || signbit(x.value) == signbit(y.value));
}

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

        if (!is_same(sc_function_apply(op, SC_DIALECT_SQL, cases[i].x, cases[i].y), cases[i].sql) ||
            !is_same(sc_function_apply(op, SC_DIALECT_MAP, cases[i].x, cases[i].y), cases[i].map))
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

static sc_cell_format random_format(void)
{
    sc_cell_format format = sc_format_plain((sc_cell_type)(test_random() % SC_CELL_TYPES));

    if (test_random() % 4 == 0)
        format = (sc_cell_format){format.type, ONE_OF(((double[]){0.1, -2, 1})),
                                  ONE_OF(((double[]){0, -0.3, 50}))};
    return format;
}

/* The cells lie between two random numbers, so that intervals of every kind come up. */
static sc_cells random_cells(sc_context *ctx, sc_cell_type type, const sc_box *box)
{
    sc_cells cells = sc_cells_allocate(ctx, type, box);
    double ends[] = {random_number(), random_number()};
    uint64_t nulls = test_random() % 3 * 4;

    for (size_t slot = 0; slot < cells.slots; slot++) {
        double inner = random_number(),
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
        interpret(program, &row, expected);
        for (int step = (int)program->count - 1; step >= 0; step--) {
            const sc_vector *vector;

            CHECK_OK(ctx, sc_evaluate_values(ctx, evaluator, step, &vector));

            sc_scalar actual = {sc_vector_word(vector, lane / SC_LANES)[lane % SC_LANES],
                                !sc_mask_get(vector->valid, lane),
                                sc_mask_get(vector->failed, lane)};
            if (!is_same(actual, expected[step]))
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
            arrays.formats[i] = random_format();
            arrays.cells[i] = random_cells(ctx, arrays.formats[i].type, &box);

            sc_summary summary = sc_cells_summarize(ctx, &arrays.cells[i], SC_DETAIL_EXTREMES);
            operands[i] = sc_interval_of_summary(&arrays.formats[i], &summary);
            operands[i].null = summary.count < sc_box_cells(&box);
        }
        for (int i = 0; i < 2; i++)
            random_step(ctx, &program, MOST_ARRAYS, 3);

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

/* Arrays side by side */

typedef struct trial {
    model plain[MOST_ARRAYS];
    sc_array *arrays[MOST_ARRAYS];
    sc_program program;
    int conditions[2];
    sc_key_set keys, indexes;
    sc_zip_query query;
} trial;

/* An array over most of the first one's bounds, or of their last axes, with cells of its own. */
static model random_partner(sc_context *ctx, const model *first)
{
    const char *options = model_options[test_random() % 6];
    model source = model_random(ctx, random_format().type, 1500, options);
    sc_box bounds = first->spec.bounds;

    if (test_random() % 4 == 0)
        bounds = sc_box_last_axes(&bounds, (int)test_random_between(1, bounds.ndims));
    if (test_random() % 4 == 0)
        bounds = model_random_box(&bounds);

    model plain = model_empty(ctx, source.spec.format.type, &bounds, options);
    if (bounds.ndims == first->spec.bounds.ndims && test_random() % 3 != 0) {
        plain.spec.options.block = first->spec.options.block;
        plain.spec.options.chunk = first->spec.options.chunk;
    }
    for (size_t i = 0; i < plain.size; i++) {
        plain.keys[i] = source.keys[i * source.size / plain.size];
        plain.valid[i] = source.valid[i * source.size / plain.size];
    }
    return plain;
}

/* Half are of the kinds that the trees can decide. */
static int random_expression(sc_context *ctx, trial *self, sc_opcode first, sc_opcode last)
{
    sc_program *program = &self->program;
    int arrays = self->query.array_count;

    if (test_random() % 2)
        return random_step(ctx, program, arrays, (int)test_random_between(0, 2));

    int x = sc_program_array(ctx, program, (int)test_random_between(0, arrays - 1));
    int y = sc_program_number(ctx, program, (double)test_random_between(10, 110));
    bool swapped = test_random() % 2;
    return sc_program_binary(ctx, program, (sc_opcode)test_random_between(first, last),
                             swapped ? y : x, swapped ? x : y);
}

static void choose_selection(sc_context *ctx, trial *self)
{
    sc_selection *selection = &self->query.selection;
    const sc_box *bounds = &self->query.bounds;
    sc_box box = test_random() % 3 == 0 ? model_random_box(bounds) : *bounds;

    CHECK(sc_box_intersect(bounds, &box, &selection->region));
    selection->nulls = test_random() % 5 == 0;
    if (test_random() % 5 == 0) {
        sc_key_set_add(ctx, &self->keys,
                       (sc_key_range){0, self->plain->keys[test_random() % self->plain->size]});
        selection->keys = &self->keys;
    }
    for (int64_t index = bounds->lower[0]; index <= bounds->upper[0]; index++) {
        uint64_t key = (uint64_t)index + sc_type_bias(SC_INDEX_TYPE);

        if (index % 7 != 0)
            sc_key_set_add(ctx, &self->indexes, (sc_key_range){key, key});
    }
    if (test_random() % 5 == 0)
        selection->indexes[0] = &self->indexes;
}

/* Returns NULL if the arrays do not overlap. */
static trial *random_trial(sc_context *ctx)
{
    trial *self = sc_allocate_zeroed(ctx, sizeof *self);
    sc_zip_query *query = &self->query;
    sc_kept_leaves *kept = sc_allocate_zeroed(ctx, sizeof *kept);
    bool keeps = test_random() % 6 == 0, overlap;
    sc_spec spec;

    *kept = (sc_kept_leaves){.cache.most_bytes = 1 << 16, .memory = ctx->memory};
    *query = (sc_zip_query){self->arrays, (int)test_random_between(1, MOST_ARRAYS),
                            .program = &self->program, .conditions = self->conditions};
    for (int i = 0; i < query->array_count; i++) {
        sc_cell_format format = random_format();

        self->plain[i] =
            i > 0 ? random_partner(ctx, self->plain)
                  : model_random(ctx, format.type, 1500, model_options[test_random() % 6]);
        self->plain[i].spec.format.scale = format.scale;
        self->plain[i].spec.format.offset = format.offset;
        self->arrays[i] = model_open(ctx, model_encode(ctx, &self->plain[i]));
        self->arrays[i]->kept_leaves = keeps ? kept : NULL;
        self->arrays[i]->kept_as = (uint64_t)i;
    }
    CHECK_OK(ctx, sc_combine_overlap(ctx, self->arrays, query->array_count, &spec, &overlap));
    query->bounds = spec.bounds;
    return overlap ? self : NULL;
}

static void choose_query(sc_context *ctx, trial *self)
{
    ctx->pruning = test_random() % 6 != 0;
    self->program = (sc_program){.dialect = (sc_dialect)(test_random() % 2)};
    self->query.selection = (sc_selection){0};
    self->keys.count = 0;
    choose_selection(ctx, self);
    self->query.condition_count = (int)test_random_between(0, 2);
    for (int i = 0; i < self->query.condition_count; i++)
        self->conditions[i] = random_expression(ctx, self, SC_OP_UNEQUAL, SC_OP_AT_LEAST);
}

/* Gives true if the position is a row, a failure if it is undecided, and otherwise false. */
static sc_scalar judge_position(const trial *self, cell_row *row, sc_scalar *results)
{
    const sc_selection *selection = &self->query.selection;
    bool is_row = selection->nulls, has_key = true;

    for (int i = 0; i < self->query.array_count; i++) {
        const sc_spec *spec = &self->plain[i].spec;
        uint64_t key = 0;
        bool found =
            model_get(&self->plain[i], row->position + row->ndims - spec->bounds.ndims, &key);

        row->values[i] = found ? (sc_scalar){.value = sc_key_to_value(&spec->format, key)} : null;
        is_row |= found;
        if (i == 0 && selection->keys != NULL)
            has_key = found ? key <= self->keys.ranges[0].last : selection->nulls;
    }
    if (!is_row || !has_key || (selection->indexes[0] != NULL && row->position[0] % 7 == 0))
        return of_truth(false);

    interpret(&self->program, row, results);
    for (int i = 0; i < self->query.condition_count; i++) {
        if (!is(true, results[self->conditions[i]]))
            return results[self->conditions[i]];
    }
    return of_truth(true);
}

static cell_row first_row(const sc_box *region)
{
    cell_row row = {.ndims = region->ndims};

    memcpy(row.position, region->lower, sizeof row.position);
    return row;
}

static void check_rows(sc_context *ctx, sc_zip_rows *rows, const trial *self)
{
    const sc_box *region = &self->query.selection.region;
    uint8_t *seen = sc_allocate_zeroed(ctx, sc_box_cells(region));
    cell_row row = first_row(region);
    sc_scalar results[MOST_STEPS];
    const sc_zip_row *given;
    size_t left = 0;

    do {
        sc_scalar verdict = judge_position(self, &row, results);

        left += verdict.failed || is(true, verdict);
    } while (sc_box_advance(region, row.ndims, row.position));

    CHECK_OK(ctx, sc_zip_rows_start(ctx, rows, &self->query, NULL, true));
    for (; CHECK_OK(ctx, sc_zip_rows_next(ctx, rows, &given)), given != NULL; left--) {
        for (int axis = 0; axis < row.ndims; axis++)
            row.position[axis] = given->position[axis];
        CHECK(sc_box_holds(region, row.position));
        CHECK(seen[sc_box_offset(region, row.position)]++ == 0);

        sc_scalar verdict = judge_position(self, &row, results);
        CHECK(given->undecided ? verdict.failed : is(true, verdict));
        for (int i = 0; i < self->query.array_count; i++)
            CHECK(
                is_same((sc_scalar){given->values[i], .is_null = given->nulls[i]}, row.values[i]));
    }
    CHECK_EQUAL(left, 0);
}

/* Groups are compared by adding up each under a hash of its keys, which keeps the check short. */
enum {
    SHELVES = 64,
    MEASURES = 2,
};

typedef struct shelf {
    bool used;
    uint64_t count[MEASURES];
    double min[MEASURES], max[MEASURES];
    long double sum[MEASURES], squares[MEASURES], size[MEASURES];
} shelf;

static shelf *shelf_of(shelf *shelves, const sc_scalar *keys, int count)
{
    uint64_t hash = 0;

    for (int i = 0; i < count; i++)
        hash = hash * 31 + (keys[i].is_null        ? 1
                            : isnan(keys[i].value) ? 2
                                                   : sc_key_of_float64(keys[i].value));
    shelves[sc_hash_bucket(hash, 6)].used |= count > 0;
    return &shelves[sc_hash_bucket(hash, 6)];
}

static void shelve(shelf *own, int i, const sc_stats *stats)
{
    long double sum = (long double)stats->integer_sum + stats->sum + stats->sum_error;

    if (stats->count == 0)
        return;
    if (own->count[i] == 0 || sc_value_compare(stats->min, own->min[i]) < 0)
        own->min[i] = stats->min;
    if (own->count[i] == 0 || sc_value_compare(stats->max, own->max[i]) > 0)
        own->max[i] = stats->max;
    own->count[i] += stats->count;
    own->sum[i] += sum;
    own->squares[i] += stats->m2 + sum * sum / stats->count;
}

/* Returns the number of undecided rows. */
static size_t expect_groups(const trial *self, const sc_grouping *grouping, shelf *shelves)
{
    const sc_box *region = &self->query.selection.region;
    cell_row row = first_row(region);
    size_t undecided = 0;

    do {
        sc_scalar results[MOST_STEPS], keys[2] = {0}, arguments[MEASURES] = {0};
        sc_scalar verdict = judge_position(self, &row, results);

        for (int i = 0; i < grouping->key_count && is(true, verdict); i++)
            verdict.failed = (keys[i] = results[grouping->keys[i]]).failed;
        for (int i = 0; i < MEASURES && is(true, verdict); i++) {
            const sc_measure *measure = &grouping->measures[i];
            sc_scalar filter = measure->filter == SC_NO_STEP ? verdict : results[measure->filter];

            arguments[i] = is(true, filter) ? results[measure->argument] : null;
            verdict.failed = filter.failed || arguments[i].failed;
        }
        undecided += verdict.failed;
        for (int i = 0; i < MEASURES && is(true, verdict); i++) {
            double x = arguments[i].value;

            shelve(shelf_of(shelves, keys, grouping->key_count), i,
                   &(sc_stats){.count = !arguments[i].is_null, .min = x, .max = x, .sum = x});
        }
    } while (sc_box_advance(region, row.ndims, row.position));
    return undecided;
}

static void compare_shelves(const shelf *actual, const shelf *expected, const sc_measure *measure,
                            int i)
{
    CHECK_EQUAL(actual->used, expected->used);
    CHECK_EQUAL(actual->count[i], expected->count[i]);
    if (!measure->sum || expected->count[i] == 0)
        return;
    CHECK(sc_value_compare(actual->min[i], expected->min[i]) == 0);
    CHECK(sc_value_compare(actual->max[i], expected->max[i]) == 0);

    double size = fabs(expected->min[i]) + fabs(expected->max[i]), count = (double)actual->count[i];
    if (!(size < 1e100 && size > 1e-100))
        return;
    CHECK_NEAR((double)actual->sum[i], (double)expected->sum[i], size * count * 1e-12);
    if (measure->m2)
        CHECK_NEAR((double)actual->squares[i], (double)expected->squares[i],
                   size * size * count * 1e-9);
}

static void check_groups(sc_context *ctx, sc_zip_groups *groups, trial *self)
{
    int keys[2];
    sc_measure measures[MEASURES];
    sc_grouping grouping = {keys, (int)(test_random() % 4 * 2 / 3), measures, MEASURES};
    shelf expected[SHELVES] = {0}, actual[SHELVES] = {0};
    const sc_zip_group *group;

    for (int i = 0; i < grouping.key_count; i++)
        keys[i] = random_expression(ctx, self, SC_OP_LESS, SC_OP_ADD);
    for (int i = 0; i < MEASURES; i++) {
        int argument = random_expression(ctx, self, SC_OP_ADD, SC_OP_DIVIDE);
        bool values = test_random() % 3 != 0, whole = test_random() % 6 == 0;

        measures[i] = (sc_measure){
            whole ? sc_program_unary(ctx, &self->program, SC_OP_TO_INT8, argument) : argument,
            test_random() % 4 ? SC_NO_STEP
                              : random_expression(ctx, self, SC_OP_LESS, SC_OP_AT_LEAST),
            values,
            values,
            values && test_random() % 2,
            whole};
    }

    size_t undecided = expect_groups(self, &grouping, expected);
    CHECK_OK(ctx, sc_zip_groups_start(ctx, groups, &self->query, &grouping));
    while (CHECK_OK(ctx, sc_zip_groups_next(ctx, groups, &group)), group != NULL) {
        undecided -= group->undecided != NULL;
        for (int i = 0; i < MEASURES && group->undecided == NULL; i++)
            shelve(shelf_of(actual, group->keys, grouping.key_count), i, &group->stats[i]);
    }
    CHECK_EQUAL(undecided, 0);
    for (int i = 0; i < SHELVES * MEASURES; i++)
        compare_shelves(&actual[i / MEASURES], &expected[i / MEASURES], &measures[i % MEASURES],
                        i % MEASURES);
}

TEST(rows_and_groups_of_arrays_side_by_side_agree_with_the_interpreter)
{
    sc_context *ctx = test_context();
    sc_zip_rows *rows = sc_zip_rows_open(ctx);
    sc_zip_groups *groups = sc_zip_groups_open(ctx);

    for (int round = 0; round < 250; round++) {
        trial *self = random_trial(ctx);

        for (int query = 0; self != NULL && query < 6; query++) {
            choose_query(ctx, self);
            if (query % 3 == 0)
                check_rows(ctx, rows, self);
            else
                check_groups(ctx, groups, self);
        }
    }
    sc_zip_rows_close(ctx, rows);
    sc_zip_groups_close(ctx, groups);
}

/* Counts the rows of two slopes where the first array is under 1000 and the second over `least`. */
static sc_block_counts count_slopes(sc_context *ctx, sc_array *const *arrays, double least,
                                    bool fails)
{
    sc_program program = {0};
    sc_block_counts counts = {0};
    int a = sc_program_array(ctx, &program, 0), b = sc_program_array(ctx, &program, 1);
    int shifted =
        sc_program_binary(ctx, &program, SC_OP_SUBTRACT, a, sc_program_number(ctx, &program, 3500));
    int conditions[] = {
        sc_program_binary(ctx, &program, fails ? SC_OP_DIVIDE : SC_OP_MULTIPLY, b, shifted),
        sc_program_binary(ctx, &program, SC_OP_LESS, a, sc_program_number(ctx, &program, 1000)),
        sc_program_binary(ctx, &program, SC_OP_GREATER, b,
                          sc_program_number(ctx, &program, least))};
    sc_zip_query query = {arrays,
                          3,
                          sc_array_spec(arrays[0])->bounds,
                          {.counts = &counts},
                          &program,
                          conditions,
                          SC_LENGTH(conditions)};
    sc_zip_groups *groups = sc_zip_groups_open(ctx);
    const sc_zip_group *group;

    CHECK_OK(ctx,
             sc_zip_groups_start(ctx, groups, &query,
                                 &(sc_grouping){.measures = &(sc_measure){a, .filter = SC_NO_STEP},
                                                .measure_count = 1}));
    do
        CHECK_OK(ctx, sc_zip_groups_next(ctx, groups, &group));
    while (group != NULL);
    return counts;
}

TEST(the_trees_prune_together_but_not_where_a_step_may_fail)
{
    sc_context *ctx = test_context();
    model slope = model_slope(ctx, 256, 128, "block=64x64");
    sc_bytes bytes = model_encode(ctx, &slope);
    counted_array *unneeded = model_open_counted(ctx, bytes);
    sc_array *arrays[] = {model_open(ctx, bytes), model_open(ctx, bytes), &unneeded->array};
    size_t reads = unneeded->reads;

    /* The four rows of blocks start at 0, 1024, 2048 and 3072, and each spans under 1264. */
    CHECK_EQUAL(count_slopes(ctx, arrays, 2000, false).pruned, 8);
    CHECK_EQUAL(count_slopes(ctx, arrays, 500, false).pruned, 6);
    CHECK_EQUAL(count_slopes(ctx, arrays, 2000, true).pruned, 6);
    CHECK_EQUAL(unneeded->reads, reads);
}

/* Each cell is a group of its own, so the groups cannot all be held at once. */
TEST(many_groups_are_handed_out_along_the_way)
{
    sc_context *ctx = test_context();
    model slope = model_slope(ctx, 256, 512, "");
    sc_array *array = model_open(ctx, model_encode(ctx, &slope));
    sc_program program = {0};
    sc_block_counts counts = {0};
    int keys[] = {sc_program_position(ctx, &program, 0), sc_program_position(ctx, &program, 1)};
    sc_measure measure = {sc_program_array(ctx, &program, 0), SC_NO_STEP, .sum = true};
    sc_zip_query query = {&array, 1, slope.spec.bounds, {.counts = &counts}, .program = &program};
    sc_zip_groups *groups = sc_zip_groups_open(ctx);
    const sc_zip_group *group;
    uint64_t decoded_at_first = 0;
    size_t given = 0;

    CHECK_OK(ctx, sc_zip_groups_start(ctx, groups, &query, &(sc_grouping){keys, 2, &measure, 1}));
    while (CHECK_OK(ctx, sc_zip_groups_next(ctx, groups, &group)), group != NULL) {
        size_t offset = (size_t)((group->keys[0].value - 1) * 512 + group->keys[1].value - 1);

        decoded_at_first = given++ == 0 ? counts.decoded : decoded_at_first;
        CHECK(slope.valid[offset]-- == 1 && group->stats->count == 1);
        CHECK_NEAR(group->stats->sum, (double)slope.keys[offset], 0);
    }
    CHECK_EQUAL(given, slope.size);
    CHECK(decoded_at_first * 2 < counts.decoded);
}
