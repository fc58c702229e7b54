/* Walks that add up summaries, and the step from stored units to values. */
#include "core/ops/stats.h"

#include <math.h>

#include "core/store/prefix_sums/prefix_sums.h"

sc_status sc_summarize(sc_context *ctx, sc_array *array, const sc_query *query, sc_detail detail,
                       sc_summary *summary)
{
    sc_cursor cursor = {0};

    if (sc_prefix_sums_can_answer(array, query, detail))
        SC_TRY(sc_prefix_sums_summarize(ctx, &cursor, array, query, detail, summary));
    else
        SC_TRY(sc_cursor_summarize(ctx, &cursor, array, query, detail, summary));
    sc_cursor_close(ctx, &cursor);
    return SC_OK;
}

typedef struct any_search {
    sc_cursor cursor;
    const sc_box *region;
    const sc_key_set *keys;
    bool found;
} any_search;

static bool has_key(const sc_key_set *keys, uint64_t key)
{
    return sc_key_set_match(keys, (sc_key_range){key, key}) == SC_MATCH_ALL;
}

/* A node's least and greatest keys belong to cells, so a match of either needs no decoding. */
static sc_status find_in_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                              sc_walk_step *step)
{
    any_search *self = state;
    const sc_summary *summary = &node->summary;

    self->found =
        whole || (sc_summary_numbers(summary) > 0 && sc_box_contains(self->region, &node->box) &&
                  (has_key(self->keys, summary->min) || has_key(self->keys, summary->max)));
    if (self->found)
        *step = SC_STEP_STOP;
    return SC_OK;
}

static sc_status find_in_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    any_search *self = state;

    self->found = true;
    sc_cursor_pause(&self->cursor);
    return SC_OK;
}

sc_status sc_any(sc_context *ctx, sc_array *array, const sc_box *region, const sc_key_set *keys,
                 bool *found)
{
    sc_query query = {
        .region = *region, .filters = {sc_key_filter(keys)}, .without_positions = true};
    any_search self = {.region = region, .keys = keys};

    SC_TRY(sc_cursor_start(
        ctx, &self.cursor, array, &query,
        &(sc_visitor){.node = find_in_node, .cells = find_in_cells, .state = &self}));
    SC_TRY(sc_cursor_run(ctx, &self.cursor));
    sc_cursor_close(ctx, &self.cursor);
    *found = self.found;
    return SC_OK;
}

bool sc_scale_is_extreme(const sc_cell_format *format)
{
    double scale = fabs(format->scale);

    return format->type == SC_FLOAT64 && (scale < 0x1p-32 || scale > 0x1p32);
}

sc_stats sc_stats_of_summary(const sc_cell_format *format, const sc_summary *summary)
{
    sc_cell_type type = format->type;
    sc_stats stats = {.count = summary->count};

    if (summary->count == 0)
        return stats;
    stats.min = sc_summary_min_value(format, summary);
    stats.max = sc_summary_max_value(format, summary);
    stats.has_negative_infinity = stats.min == -INFINITY;
    stats.has_positive_infinity = stats.max == INFINITY;
    if (!isfinite(stats.min) || !isfinite(stats.max))
        return stats;

    stats.m2 = sc_summary_m2(type, summary) * format->scale * format->scale;
    if (sc_type_is_float(type))
        stats.sum = (summary->sum + summary->sum_error) * format->scale;
    else if (sc_format_is_scaled(format))
        stats.sum = (double)sc_summary_integer_sum(type, summary) * format->scale;
    else
        stats.integer_sum = sc_summary_integer_sum(type, summary);
    sc_add_compensated(&stats.sum, &stats.sum_error, (double)stats.count * format->offset);
    return stats;
}

static double finite_sum(const sc_stats *stats)
{
    return (double)stats->integer_sum + stats->sum + stats->sum_error;
}

static double finite_mean(const sc_stats *stats)
{
    return stats->min == stats->max ? stats->min : finite_sum(stats) / (double)stats->count;
}

void sc_stats_merge(sc_stats *total, const sc_stats *part)
{
    if (total->count == 0) {
        *total = *part;
        return;
    }
    if (part->count == 0)
        return;

    total->m2 +=
        part->m2 + sc_m2_between(finite_mean(total) - finite_mean(part), total->count, part->count);
    total->count += part->count;
    if (sc_value_compare(part->min, total->min) < 0)
        total->min = part->min;
    if (sc_value_compare(part->max, total->max) > 0)
        total->max = part->max;
    total->integer_sum = (sc_i128)((sc_u128)total->integer_sum + (sc_u128)part->integer_sum);
    total->sum_error += part->sum_error;
    sc_add_compensated(&total->sum, &total->sum_error, part->sum);
    total->has_positive_infinity |= part->has_positive_infinity;
    total->has_negative_infinity |= part->has_negative_infinity;
}

static bool all_finite(const sc_stats *stats)
{
    return !isnan(stats->max) && !stats->has_positive_infinity && !stats->has_negative_infinity;
}

/* The sum, and the mean too, of values that are not all finite. */
static double unbounded_sum(const sc_stats *stats)
{
    if (isnan(stats->max) || (stats->has_positive_infinity && stats->has_negative_infinity))
        return NAN;
    return stats->has_positive_infinity ? INFINITY : -INFINITY;
}

static sc_status refuse_overflow(sc_context *ctx, const sc_stats *stats, double result,
                                 const char *name)
{
    if (all_finite(stats) && !isfinite(result))
        return sc_fail(ctx, SC_OUT_OF_RANGE, "value out of range: overflow in the %s of the cells",
                       name);
    return SC_OK;
}

sc_status sc_stats_sum(sc_context *ctx, const sc_stats *stats, double *sum)
{
    *sum = all_finite(stats) ? finite_sum(stats) : unbounded_sum(stats);
    return refuse_overflow(ctx, stats, *sum, "sum");
}

sc_status sc_stats_mean(sc_context *ctx, const sc_stats *stats, double *mean)
{
    *mean = all_finite(stats) ? finite_mean(stats) : unbounded_sum(stats);
    return refuse_overflow(ctx, stats, *mean, "mean");
}

sc_status sc_stats_m2(sc_context *ctx, const sc_stats *stats, double *m2)
{
    *m2 = all_finite(stats) ? stats->m2 : NAN;
    return refuse_overflow(ctx, stats, *m2, "deviation");
}
