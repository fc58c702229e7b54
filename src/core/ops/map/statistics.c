/*
 * The expression becomes a query over its arrays side by side. That only tells which cells fail. So
 * where one does, the array is made after all, and sc_map reports the error in its own words.
 */
#include "core/ops/map/statistics.h"

#include <math.h>

#include "core/ops/combine.h"
#include "core/ops/zip/groups.h"
#include "core/ops/zip/walk.h"

/* An expression that fills NULLs has a cell at each position. sc_map refuses too many at once. */
#define MOST_POSITIONS_FILLED (UINT64_C(1) << 30)

typedef struct map_query {
    sc_map_walk plan;
    sc_program program;
    int result; /* a step */
    sc_zip_query query;
    bool needs_array;
} map_query;

sc_status sc_map_walk_plan(sc_context *ctx, const sc_mapped *mapped, sc_map_walk *walk)
{
    const sc_expression *expression = mapped->expression;
    uint32_t used = sc_expression_used_arrays(expression);

    for (int i = 0; i < mapped->count; i++)
        walk->arrays[i] = mapped->arrays[i];
    SC_TRY(sc_expression_overlap(ctx, expression, walk->arrays, mapped->count, &walk->spec,
                                 &walk->overlap));
    if (!walk->overlap)
        return SC_OK;

    for (int i = 0; i < mapped->count; i++)
        walk->arrays[i] = used >> i & 1 ? walk->arrays[i] : NULL;
    walk->fills_nulls = sc_expression_fills_nulls(ctx, expression, &walk->spec.bounds);
    walk->needs_array =
        !sc_expression_is_precise(ctx, expression, mapped->arrays) ||
        (walk->fills_nulls && sc_box_cells(&walk->spec.bounds) > MOST_POSITIONS_FILLED);
    return SC_OK;
}

static sc_status open_query(sc_context *ctx, const sc_mapped *mapped, map_query *self,
                            bool *overlap)
{
    *self = (map_query){.program.dialect = SC_DIALECT_MAP};
    SC_TRY(sc_map_walk_plan(ctx, mapped, &self->plan));
    *overlap = self->plan.overlap;
    if (!*overlap)
        return SC_OK;

    self->result = sc_expression_append(ctx, mapped->expression, &self->program);
    self->query =
        (sc_zip_query){.arrays = self->plan.arrays,
                       .array_count = mapped->count,
                       .bounds = self->plan.spec.bounds,
                       .selection = {.region = mapped->region, .nulls = self->plan.fills_nulls},
                       .program = &self->program};
    self->needs_array = self->plan.needs_array;
    return SC_OK;
}

sc_status sc_map_open(sc_context *ctx, const sc_mapped *mapped, sc_array *array)
{
    sc_bytes bytes;

    SC_TRY(sc_map(ctx, mapped->expression, mapped->arrays, mapped->count, &bytes));

    sc_source source = sc_source_in_memory(bytes.data, bytes.size);
    return sc_array_open(ctx, &source, array);
}

/* Statistics */

/* 64-bit integer results are compared with the integer inside a bound, as cells would be. */
static sc_value_bound bound_for(sc_cell_type type, sc_value_bound bound)
{
    sc_cell_format format = sc_format_plain(type);

    if (!bound.has_integer || !sc_format_is_wide_integer(&format))
        return bound;
    return (sc_value_bound){
        .present = bound.present, .inclusive = true, .value = (double)bound.integer};
}

static sc_status add_up(sc_context *ctx, map_query *self, const sc_measure *measure,
                        sc_stats *stats)
{
    sc_zip_groups *groups = sc_zip_groups_open(ctx);
    const sc_zip_group *group;

    SC_TRY(sc_zip_groups_start(ctx, groups, &self->query,
                               &(sc_grouping){.measures = measure, .measure_count = 1}));
    SC_TRY(sc_zip_groups_next(ctx, groups, &group));

    /* With no keys there is one group, which comes after any undecided row. */
    self->needs_array = group != NULL && group->undecided != NULL;
    *stats = group != NULL && !self->needs_array ? *group->stats : (sc_stats){0};
    sc_zip_groups_close(ctx, groups);
    return SC_OK;
}

static sc_status stats_of_array(sc_context *ctx, const sc_mapped *mapped,
                                const sc_value_range *range, sc_detail detail, sc_stats *stats)
{
    sc_cell_format format = sc_format_plain(mapped->expression->type);
    sc_key_set keys = {0};
    sc_summary summary;
    sc_array array;

    sc_key_set_add_values(ctx, &keys, &format, range);
    SC_TRY(sc_map_open(ctx, mapped, &array));
    SC_TRY(sc_summarize(ctx, &array,
                        &(sc_query){.region = mapped->region, .filters = {sc_key_filter(&keys)}},
                        detail, &summary));
    *stats = sc_stats_of_summary(&format, &summary);
    return SC_OK;
}

sc_status sc_map_stats(sc_context *ctx, const sc_mapped *mapped, const sc_value_range *range,
                       sc_detail detail, bool *overlap, sc_stats *stats)
{
    sc_cell_type type = mapped->expression->type;
    sc_cell_format float64 = sc_format_plain(SC_FLOAT64);
    sc_key_set keys = {0};
    map_query self;
    int condition;

    SC_TRY(open_query(ctx, mapped, &self, overlap));
    if (!*overlap)
        return SC_OK;
    if (range->empty || range->low.present || range->high.present) {
        sc_key_set_add_values(ctx, &keys, &float64,
                              &(sc_value_range){bound_for(type, range->low),
                                                bound_for(type, range->high), range->empty});
        condition = sc_program_in_set(ctx, &self.program, self.result, &keys);
        self.query.conditions = &condition;
        self.query.condition_count = 1;
    }

    sc_measure measure = {.argument = self.result,
                          .filter = SC_NO_STEP,
                          .extremes = detail >= SC_DETAIL_EXTREMES,
                          .sum = detail >= SC_DETAIL_SUM,
                          .m2 = detail >= SC_DETAIL_M2,
                          .whole = !sc_type_is_float(type)};
    if (!self.needs_array)
        SC_TRY(add_up(ctx, &self, &measure, stats));
    sc_program_release(ctx, &self.program);
    sc_release(ctx, keys.ranges);
    return self.needs_array ? stats_of_array(ctx, mapped, range, detail, stats) : SC_OK;
}

/* Histograms */

typedef struct counter {
    map_query *map;
    sc_zip_walk walk;
    const sc_buckets *buckets;
    sc_tally *histogram;
} counter;

static void count_node(sc_context *ctx, void *state, uint64_t rows, sc_walk_step *step)
{
    counter *self = state;
    const sc_interval *result = &self->walk.intervals[self->map->result];
    uint32_t ends[2];

    if (!result->fails && !sc_interval_has_values(result))
        *step = SC_STEP_SKIP;
    if (rows == 0 || result->fails || result->null || result->nan || !result->numbers)
        return;
    ctx->kernels->grouping->find_buckets(self->buckets, (double[]){result->low, result->high}, 2,
                                         ends);
    if (ends[0] == ends[1]) {
        sc_tally_add(self->histogram, ends[0], rows);
        *step = SC_STEP_SUMMARIZED;
    }
}

static sc_status count_batch(sc_context *ctx, counter *self)
{
    sc_evaluator *evaluator = &self->walk.evaluator;
    const sc_vector *result;

    SC_TRY(sc_evaluate_values(ctx, evaluator, self->map->result, &result));
    for (size_t word = 0; word < evaluator->words; word++) {
        uint64_t valid = evaluator->wanted[word] & result->valid[word];
        uint32_t numbers[SC_LANES];

        self->map->needs_array |= (evaluator->wanted[word] & result->failed[word]) != 0;
        if (valid == 0)
            continue;
        ctx->kernels->grouping->find_buckets(self->buckets, sc_vector_word(result, word), SC_LANES,
                                             numbers);
        sc_tally_add_cells(self->histogram, &(sc_cells){SC_UINT32, .slots = SC_LANES,
                                                        .keys = numbers, .mask = &valid});
    }
    return SC_OK;
}

static sc_status count_buckets(sc_context *ctx, counter *self)
{
    sc_zip_walk *walk = &self->walk;

    SC_TRY(sc_zip_walk_start(ctx, walk, &self->map->query,
                             &(sc_zip_needs){.node = count_node, .state = self}));
    for (bool more = true; more && !self->map->needs_array;) {
        SC_TRY(sc_zip_walk_next(ctx, walk, &more));
        for (size_t word = 0; sc_evaluator_seek(ctx, &walk->evaluator, &walk->slots, &word);
             word += walk->evaluator.words)
            SC_TRY(count_batch(ctx, self));
    }
    sc_zip_walk_close(ctx, walk);
    return SC_OK;
}

sc_status sc_map_histogram(sc_context *ctx, const sc_mapped *mapped, const sc_buckets *buckets,
                           bool *overlap, sc_tally *histogram)
{
    map_query self;
    sc_array array;

    SC_TRY(open_query(ctx, mapped, &self, overlap));
    if (!*overlap)
        return SC_OK;
    SC_TRY(sc_histogram_open(ctx, buckets, histogram));
    SC_TRY(
        count_buckets(ctx, &(counter){.map = &self, .buckets = buckets, .histogram = histogram}));
    sc_program_release(ctx, &self.program);
    if (!self.needs_array)
        return SC_OK;

    sc_tally_close(ctx, histogram);
    SC_TRY(sc_map_open(ctx, mapped, &array));
    return sc_histogram(ctx, &array, &mapped->region, buckets, histogram);
}
