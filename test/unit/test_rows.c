/* Rows, rankings and groups under random selections, against a loop over the plain array. */
#include <math.h>
#include <stdlib.h>

#include "core/ops/scan/groups.h"
#include "core/ops/scan/rows.h"
#include "unit/model.h"

typedef struct trial {
    model plain;
    sc_array *array;
    sc_selection selection;
    sc_key_set keys, indexes;
    int axis;
    int64_t modulus; /* only the indexes along `axis` that it divides are taken */
} trial;

static trial *random_trial(sc_context *ctx, const char *options)
{
    trial *self = sc_allocate_zeroed(ctx, sizeof *self);
    sc_cell_type type = (sc_cell_type)test_random_between(0, SC_CELL_TYPES - 1);

    ctx->pruning = test_random() % 4 != 0;
    self->plain = model_random(ctx, type, 3000, options);
    self->array = model_open(ctx, model_encode(ctx, &self->plain));

    const sc_box *bounds = &self->plain.spec.bounds;
    sc_box box = test_random() % 2 ? model_random_box(bounds) : *bounds;

    CHECK(sc_box_intersect(bounds, &box, &self->selection.region));
    if (test_random() % 2) {
        sc_key_set_add(ctx, &self->keys,
                       (sc_key_range){0, self->plain.keys[test_random() % self->plain.size]});
        self->selection.keys = &self->keys;
    }

    self->axis = (int)test_random_between(0, bounds->ndims - 1);
    self->modulus = test_random_between(1, 3);
    for (int64_t index = bounds->lower[self->axis]; index <= bounds->upper[self->axis]; index++) {
        uint64_t key = (uint64_t)index + sc_type_bias(SC_INDEX_TYPE);

        if (index % self->modulus == 0)
            sc_key_set_add(ctx, &self->indexes, (sc_key_range){key, key});
    }
    if (!sc_selection_keep_indexes(ctx, &self->selection, self->axis, &self->indexes))
        self->modulus = 1;
    return self;
}

/* The selected rows in the order of their positions. */
static size_t expected_rows(sc_context *ctx, const trial *self, sc_row **rows)
{
    const sc_box *region = &self->selection.region;
    int64_t position[SC_MAX_DIMS];
    size_t count = 0;

    *rows = sc_allocate_zeroed(ctx, self->plain.size * sizeof **rows);
    memcpy(position, region->lower, sizeof position);
    do {
        uint64_t key = 0;
        bool is_null = !model_get(&self->plain, position, &key);
        bool in_range = self->selection.keys == NULL || key <= self->keys.ranges[0].last;

        if (position[self->axis] % self->modulus == 0 &&
            (is_null ? self->selection.nulls : in_range)) {
            sc_row *row = &(*rows)[count++];

            row->value = is_null ? 0 : sc_key_to_value(&self->plain.spec.format, key);
            row->is_null = is_null;
            row->ndims = (uint8_t)region->ndims;
            for (int axis = 0; axis < region->ndims; axis++)
                row->position[axis] = (int32_t)position[axis];
        }
    } while (sc_box_advance(region, region->ndims, position));
    return count;
}

static int by_position(const void *a, const void *b)
{
    const sc_row *first = a, *second = b;

    for (int axis = 0; axis < first->ndims; axis++) {
        if (first->position[axis] != second->position[axis])
            return first->position[axis] < second->position[axis] ? -1 : 1;
    }
    return 0;
}

static int largest_first(const void *a, const void *b)
{
    int order = sc_value_compare(((const sc_row *)b)->value, ((const sc_row *)a)->value);

    return order != 0 ? order : by_position(a, b);
}

static void check_rows(const sc_row *actual, const sc_row *expected, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        CHECK_EQUAL(actual[i].ndims, expected[i].ndims);
        CHECK_EQUAL(by_position(&actual[i], &expected[i]), 0);
        CHECK_EQUAL(actual[i].is_null, expected[i].is_null);
        CHECK_EQUAL(sc_value_compare(actual[i].value, expected[i].value), 0);
    }
}

/* One state serves all trials, as it serves all the arrays of a scan. */
static void run_trials(void (*check)(sc_context *ctx, trial *self, void *state), void *state)
{
    sc_context *ctx = test_context();

    for (const char *const *options = model_options; *options != NULL; options++) {
        for (int i = 0; i < 12; i++)
            check(ctx, random_trial(ctx, *options), state);
    }
}

static void check_stream(sc_context *ctx, trial *self, void *rows)
{
    self->selection.nulls = test_random() % 2;

    sc_row *expected, *actual = sc_allocate(ctx, (self->plain.size + 1) * sizeof *actual);
    size_t count = expected_rows(ctx, self, &expected);
    bool found;

    CHECK_OK(ctx, sc_rows_start(ctx, rows, self->array, &self->selection, NULL, true));
    for (size_t i = 0; i <= count; i++) {
        CHECK_OK(ctx, sc_rows_next(ctx, rows, &actual[i], &found));
        CHECK_EQUAL(found, i < count);
    }
    qsort(actual, count, sizeof *actual, by_position);
    check_rows(actual, expected, count);
}

TEST(rows_are_the_selected_cells)
{
    run_trials(check_stream, &(sc_rows){0});
}

static void check_ranking(sc_context *ctx, trial *self, void *rows)
{
    sc_ranking ranking = {.k = test_random() % 40, .largest = true, .by_position = true};
    sc_row *expected, row;
    size_t count = expected_rows(ctx, self, &expected);

    CHECK_OK(ctx, sc_rows_start(ctx, rows, self->array, &self->selection, &ranking, false));
    for (bool found = true; found;) {
        CHECK_OK(ctx, sc_rows_next(ctx, rows, &row, &found));
        if (found)
            sc_ranking_add(ctx, &ranking, &row);
    }
    sc_ranking_sort(ctx, &ranking);
    qsort(expected, count, sizeof *expected, largest_first);
    CHECK_EQUAL(ranking.count, SC_MIN(ranking.k, count));
    check_rows(ranking.rows, expected, ranking.count);
}

TEST(a_ranking_ends_with_the_best_rows)
{
    run_trials(check_ranking, &(sc_rows){0});
}

static void check_groups(sc_context *ctx, trial *self, void *state)
{
    sc_groups *groups = state;
    int axis = (int)test_random_between(0, self->selection.region.ndims - 1);
    sc_row *rows;
    size_t count = expected_rows(ctx, self, &rows), grouped = 0;

    CHECK_OK(ctx, sc_groups_start(ctx, groups, self->array, &self->selection, axis,
                                  1U << SC_AGGREGATE_MAX));
    for (;;) {
        sc_group group;
        double greatest = -INFINITY;
        size_t members = 0;

        CHECK_OK(ctx, sc_groups_next(ctx, groups, &group));
        if (group.stats.count == 0)
            break;
        for (size_t i = 0; i < count; i++) {
            if (rows[i].position[axis] == group.index) {
                members++;
                greatest = sc_value_compare(rows[i].value, greatest) > 0 ? rows[i].value : greatest;
            }
        }
        CHECK_EQUAL(group.stats.count, members);
        CHECK_EQUAL(sc_value_compare(group.stats.max, greatest), 0);
        grouped += members;
    }
    CHECK_EQUAL(grouped, count);
}

TEST(groups_along_an_axis_share_out_the_cells)
{
    run_trials(check_groups, &(sc_groups){0});
}
