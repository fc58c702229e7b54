/* The rows and groups of random arrays side by side, against an interpreter. */
#include <math.h>
#include <stdlib.h>

#include "core/ops/combine.h"
#include "core/ops/tiles/broadcast.h"
#include "core/ops/zip/groups.h"
#include "core/ops/zip/rows.h"
#include "unit/model.h"
#include "unit/program.h"

static const sc_scalar null = {.is_null = true};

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
    model source = model_random(ctx, program_random_format().type, 1500, options);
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
        return program_random_step(ctx, program, arrays, (int)test_random_between(0, 2));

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
        sc_cell_format format = program_random_format();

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
        return (sc_scalar){.value = false};

    program_interpret(&self->program, row, results);
    for (int i = 0; i < self->query.condition_count; i++) {
        if (!scalar_is(true, results[self->conditions[i]]))
            return results[self->conditions[i]];
    }
    return (sc_scalar){.value = true};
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

        left += verdict.failed || scalar_is(true, verdict);
    } while (sc_box_advance(region, row.ndims, row.position));

    CHECK_OK(ctx, sc_zip_rows_start(ctx, rows, &self->query, NULL, true));
    for (; CHECK_OK(ctx, sc_zip_rows_next(ctx, rows, &given)), given != NULL; left--) {
        for (int axis = 0; axis < row.ndims; axis++)
            row.position[axis] = given->position[axis];
        CHECK(sc_box_holds(region, row.position));
        CHECK(seen[sc_box_offset(region, row.position)]++ == 0);

        sc_scalar verdict = judge_position(self, &row, results);
        CHECK(given->undecided ? verdict.failed : scalar_is(true, verdict));
        for (int i = 0; i < self->query.array_count; i++)
            CHECK(scalar_is_same((sc_scalar){given->values[i], .is_null = given->nulls[i]},
                                 row.values[i]));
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

        for (int i = 0; i < grouping->key_count && scalar_is(true, verdict); i++)
            verdict.failed = (keys[i] = results[grouping->keys[i]]).failed;
        for (int i = 0; i < MEASURES && scalar_is(true, verdict); i++) {
            const sc_measure *measure = &grouping->measures[i];
            sc_scalar filter = measure->filter == SC_NO_STEP ? verdict : results[measure->filter];

            arguments[i] = scalar_is(true, filter) ? results[measure->argument] : null;
            verdict.failed = filter.failed || arguments[i].failed;
        }
        undecided += verdict.failed;
        for (int i = 0; i < MEASURES && scalar_is(true, verdict); i++) {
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
