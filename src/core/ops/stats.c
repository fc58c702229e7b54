/* Walks that add up summaries, and the step from stored units to values. */
#include "core/ops/stats.h"

#include <math.h>

#include "core/store/prefix_sums/prefix_sums.h"

sc_status sc_summarize_walk(sc_context *ctx, sc_cursor *cursor, sc_detail detail,
                            sc_summary *summary)
{
    sc_cell_type type = sc_array_spec(cursor->array)->format.type;

    for (;;) {
        sc_piece piece;
        sc_summary part;

        SC_TRY(sc_cursor_next(ctx, cursor, &piece));
        if (piece.node != NULL)
            part = piece.node->summary;
        else if (piece.cells != NULL)
            part = sc_cells_summarize(ctx, piece.cells, detail);
        else
            return SC_OK;
        sc_summary_merge(type, summary, &part);
    }
}

sc_status sc_summarize(sc_context *ctx, sc_array *array, const sc_box *region,
                       const sc_key_set *keys, sc_detail detail, sc_summary *summary)
{
    sc_query query = {
        .region = *region, .keys = keys, .offer = SC_OFFER_WHOLE, .without_positions = true};
    sc_cursor cursor = {0};

    *summary = (sc_summary){0};
    SC_TRY(sc_cursor_start(ctx, &cursor, array, &query));
    if (sc_prefix_sums_answer(&cursor, detail))
        SC_TRY(sc_prefix_sums_summarize(ctx, &cursor, detail, summary));
    else
        SC_TRY(sc_summarize_walk(ctx, &cursor, detail, summary));
    sc_cursor_close(ctx, &cursor);
    return SC_OK;
}

/* A node's least and greatest keys are those of cells, which may settle it without decoding. */
static bool extreme_matches(const sc_node *node, const sc_box *region, const sc_key_set *keys)
{
    const sc_summary *summary = &node->summary;

    return keys != NULL && sc_summary_numbers(summary) > 0 && sc_box_contains(region, &node->box) &&
           (sc_key_set_match(keys, (sc_key_range){summary->min, summary->min}) == SC_MATCH_ALL ||
            sc_key_set_match(keys, (sc_key_range){summary->max, summary->max}) == SC_MATCH_ALL);
}

sc_status sc_any(sc_context *ctx, sc_array *array, const sc_box *region, const sc_key_set *keys,
                 bool *found)
{
    sc_query query = {
        .region = *region, .keys = keys, .offer = SC_OFFER_ALL, .without_positions = true};
    sc_cursor cursor = {0};
    sc_piece piece;

    SC_TRY(sc_cursor_start(ctx, &cursor, array, &query));
    for (;;) {
        SC_TRY(sc_cursor_next(ctx, &cursor, &piece));
        if (piece.node == NULL || piece.whole || extreme_matches(piece.node, region, keys))
            break;
        sc_cursor_descend(&cursor);
    }
    *found = piece.node != NULL || piece.cells != NULL;
    sc_cursor_close(ctx, &cursor);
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

    stats.spread = sc_summary_spread(type, summary) * format->scale * format->scale;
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

    total->spread += part->spread + sc_spread_between(finite_mean(total) - finite_mean(part),
                                                      total->count, part->count);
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

sc_status sc_stats_spread(sc_context *ctx, const sc_stats *stats, double *spread)
{
    *spread = all_finite(stats) ? stats->spread : NAN;
    return refuse_overflow(ctx, stats, *spread, "deviation");
}
