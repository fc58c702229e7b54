/*
 * A first walk reads only the tree. It adds up the nodes that summaries decide, and divides the
 * remaining leaves into a few stages of equal length, with bounds on what each stage can
 * contribute. A second walk then decodes one stage in each step. A step adds up the bounds of the
 * stages that are left, and never subtracts any, since rounding could make a difference wrong.
 */
#include "core/ops/approximate/estimate.h"

#include <float.h>
#include <math.h>

#include "core/ops/stats.h"

enum {
    MOST_STAGES = 32
};

/*
 * Bounds are widened by this share of the terms' magnitude, which is more than the rounding errors
 * of the exact answer and of a bound together.
 */
#define ROUNDING_MARGIN 4e-12

/* What is known of the matching cells of some nodes, without their cells. */
typedef struct aggregate_bounds {
    double fewest, most, likely_count;
    double low_sum, high_sum, likely_sum;
    double least, greatest; /* of the values */
    double magnitude;       /* of the terms of their sum; infinite if one may not be finite */
} aggregate_bounds;

#define NO_BOUNDS ((aggregate_bounds){.least = INFINITY, .greatest = -INFINITY})

struct sc_estimator {
    sc_aggregate aggregate;
    sc_cell_format format;
    sc_key_set keys;
    sc_query query;
    sc_array *array;
    sc_cursor cursor;
    enum {
        FROM_HEADER,
        FROM_TREE,
        FROM_BLOCKS
    } step;
    bool has_root_bounds; /* in the first of the stages */

    sc_summary known;
    aggregate_bounds stages[MOST_STAGES];
    uint64_t leaves, leaves_per_stage, leaves_read;
    double low, high; /* so far */
};

static void merge(aggregate_bounds *total, const aggregate_bounds *part)
{
    total->fewest += part->fewest;
    total->most += part->most;
    total->likely_count += part->likely_count;
    total->low_sum += part->low_sum;
    total->high_sum += part->high_sum;
    total->likely_sum += part->likely_sum;
    total->least = fmin(total->least, part->least);
    total->greatest = fmax(total->greatest, part->greatest);
    total->magnitude += part->magnitude;
}

/* Bounds the sum of the absolute values of `count` cells from `least` to `greatest`. */
static double magnitude_of(const sc_estimator *self, double count, double least, double greatest,
                           bool has_nan)
{
    double largest = fmax(fabs(least), fabs(greatest)) + 2 * fabs(self->format.offset);

    return has_nan ? INFINITY : count * largest;
}

/* Narrows the bounds on values to those that match, and returns their share of the node's span. */
static double narrow_values(const sc_estimator *self, const sc_summary *summary,
                            aggregate_bounds *result)
{
    size_t index = sc_key_set_seek(&self->keys, summary->min);
    if (index == self->keys.count || self->keys.ranges[index].first > summary->max)
        return 0;

    const sc_cell_format *format = &self->format;
    double span =
        fabs(sc_key_to_value(format, summary->max) - sc_key_to_value(format, summary->min));
    double one = sc_key_to_value(format, SC_MAX(summary->min, self->keys.ranges[index].first));
    double other = sc_key_to_value(format, SC_MIN(summary->max, self->keys.ranges[index].last));
    double step = sc_type_is_float(format->type) ? 0 : fabs(format->scale);

    result->least = fmin(one, other);
    result->greatest = fmax(one, other);

    double share = (result->greatest - result->least + step) / (span + step);
    return share <= 1 ? share : 0.5;
}

/* Expects cells to be spread evenly over the node's box and over its span of values. */
static aggregate_bounds bounds_of_node(const sc_estimator *self, const sc_node *node)
{
    const sc_summary *summary = &node->summary;
    bool all_match = sc_summary_match(self->format.type, summary, &self->keys) == SC_MATCH_ALL;
    bool nan_matches =
        summary->nans > 0 && self->keys.count > 0 &&
        self->keys.ranges[self->keys.count - 1].last > sc_type_last_number_key(self->format.type);
    aggregate_bounds result = NO_BOUNDS;
    sc_box shared;

    sc_box_intersect(&node->box, &self->query.region, &shared);

    uint64_t inside = sc_box_cells(&shared), outside = sc_box_cells(&node->box) - inside;
    double share = narrow_values(self, summary, &result);

    result.fewest = all_match && summary->count > outside ? (double)(summary->count - outside) : 0;
    result.most = (double)SC_MIN(summary->count, inside);
    result.likely_count = (all_match ? 1 : share) * (double)summary->count * (double)inside /
                          (double)(inside + outside);
    result.low_sum = result.least * (result.least < 0 ? result.most : result.fewest);
    result.high_sum = result.greatest * (result.greatest > 0 ? result.most : result.fewest);
    result.magnitude = magnitude_of(self, result.most, result.least, result.greatest, nan_matches);
    result.likely_sum =
        result.likely_count *
        (all_match && isfinite(result.magnitude)
             ? sc_format_apply(&self->format, sc_summary_mean(self->format.type, summary))
             : result.least / 2 + result.greatest / 2);
    return result;
}

static double clamp(double value, double low, double high)
{
    if (sc_value_compare(value, low) < 0)
        return low;
    return sc_value_compare(value, high) > 0 ? high : value;
}

static sc_estimate bound_count(const sc_estimator *self, const aggregate_bounds *rest)
{
    double known = (double)self->known.count;
    double margin = known + rest->most < 0x1p53 ? 0 : (known + rest->most) * ROUNDING_MARGIN;

    return (sc_estimate){.estimate = known + rest->likely_count,
                         .low = known + rest->fewest - margin,
                         .high = known + rest->most + margin};
}

/*
 * Each bound on the mean is the tighter of two. One gives all the remaining cells their extreme
 * value, and the other divides the bound on the sum by the bounds on the count.
 */
static sc_estimate bound_mean(double count, double sum, const aggregate_bounds *rest)
{
    double fewest = fmax(count + rest->fewest, 1), most = count + rest->most;
    double few = fewest - count, many = rest->most;
    double low_sum = sum + rest->low_sum, high_sum = sum + rest->high_sum;
    double likely_count = count + rest->likely_count;

    return (sc_estimate){
        .estimate = likely_count > 0 ? (sum + rest->likely_sum) / likely_count
                                     : rest->least / 2 + rest->greatest / 2,
        .low = fmax(fmin((sum + few * rest->least) / fewest, (sum + many * rest->least) / most),
                    fmin(low_sum / fewest, low_sum / most)),
        .high =
            fmin(fmax((sum + few * rest->greatest) / fewest, (sum + many * rest->greatest) / most),
                 fmax(high_sum / fewest, high_sum / most)),
    };
}

static sc_estimate bound_values(const sc_estimator *self, const aggregate_bounds *rest)
{
    sc_stats known = sc_stats_of_summary(&self->format, &self->known);
    double count = (double)known.count,
           sum = (double)known.integer_sum + known.sum + known.sum_error;
    double least = fmin(count > 0 ? known.min : INFINITY, rest->least);
    double greatest = fmax(count > 0 ? known.max : -INFINITY, rest->greatest);
    double magnitude = rest->magnitude;
    sc_estimate result = {.estimate = sum + rest->likely_sum,
                          .low = sum + rest->low_sum,
                          .high = sum + rest->high_sum};

    if (count > 0)
        magnitude += magnitude_of(self, count, known.min, known.max, isnan(known.max));
    if (!isfinite(2 * magnitude))
        return (sc_estimate){.estimate = NAN, .low = -INFINITY, .high = NAN};

    bool sums_are_exact = sc_format_is_whole(&self->format) && magnitude < 0x1p53;
    if (self->aggregate == SC_AGGREGATE_MEAN) {
        result = bound_mean(count, sum, rest);
        magnitude = magnitude_of(self, 1, least, greatest, false);
    }
    if (!sums_are_exact) {
        /* A scale may round each of the tiniest values by a whole step. */
        double margin = magnitude * ROUNDING_MARGIN + (count + rest->most + 1) * DBL_TRUE_MIN;

        result.low -= margin;
        result.high += margin;
    }
    return result;
}

static sc_estimate estimate_with(sc_estimator *self, const aggregate_bounds *rest)
{
    sc_estimate result =
        self->aggregate == SC_AGGREGATE_COUNT ? bound_count(self, rest) : bound_values(self, rest);

    self->low = result.low = clamp(result.low, self->low, self->high);
    self->high = result.high = clamp(result.high, self->low, self->high);
    result.estimate = clamp(result.estimate, result.low, result.high);
    result.has_value = true;
    result.fraction_read = self->leaves > 0 ? (double)self->leaves_read / (double)self->leaves : 0;
    return result;
}

static sc_status finish(sc_context *ctx, const sc_estimator *self, sc_estimate *result)
{
    sc_stats stats = sc_stats_of_summary(&self->format, &self->known);
    bool is_count = self->aggregate == SC_AGGREGATE_COUNT;
    double value = (double)stats.count;

    if (!is_count && stats.count > 0)
        SC_TRY(self->aggregate == SC_AGGREGATE_SUM ? sc_stats_sum(ctx, &stats, &value)
                                                   : sc_stats_mean(ctx, &stats, &value));
    *result = (sc_estimate){true, is_count || stats.count > 0, value, value, value, 1};
    return SC_OK;
}

static void add_to_stages(sc_estimator *self, const sc_node *leaf)
{
    aggregate_bounds added = bounds_of_node(self, leaf);

    if (self->leaves == self->leaves_per_stage * MOST_STAGES) {
        for (int stage = 0; stage < MOST_STAGES / 2; stage++) {
            self->stages[stage] = self->stages[2 * stage];
            merge(&self->stages[stage], &self->stages[2 * stage + 1]);
        }
        self->leaves_per_stage *= 2;
    }

    aggregate_bounds *stage = &self->stages[self->leaves / self->leaves_per_stage];
    if (self->leaves++ % self->leaves_per_stage == 0)
        *stage = NO_BOUNDS;
    merge(stage, &added);
}

/* The first step gives the root's bounds, unless the root is a leaf or matches whole. */
static sc_status bound_root(sc_context *ctx, void *state, const sc_node *root, bool whole,
                            sc_walk_step *step)
{
    sc_estimator *self = state;

    self->has_root_bounds = root->level > 0 && !whole;
    self->stages[0] = bounds_of_node(self, root);
    *step = SC_STEP_STOP;
    return SC_OK;
}

/* The second step: it adds up what the tree decides, and bounds the other leaves. */
static sc_status read_tree(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    sc_estimator *self = state;

    *step = SC_STEP_SUMMARIZED;
    if (whole) {
        sc_summary_merge(self->format.type, &self->known, &node->summary);
    } else if (node->constant) {
        sc_box shared;

        sc_box_intersect(&node->box, &self->query.region, &shared);
        sc_summary part =
            sc_summary_of_constant(self->format.type, node->summary.min, sc_box_cells(&shared));
        sc_summary_merge(self->format.type, &self->known, &part);
    } else if (node->level == 0) {
        add_to_stages(self, node);
    } else {
        *step = SC_STEP_DESCEND;
    }
    return SC_OK;
}

/* The later steps: each descends into those leaves that the second step put in one stage. */
static sc_status enter_stage(sc_context *ctx, void *state, const sc_node *node, bool whole,
                             sc_walk_step *step)
{
    sc_estimator *self = state;

    if (whole || node->constant)
        *step = SC_STEP_SKIP;
    else if (node->level == 0 && ++self->leaves_read % self->leaves_per_stage == 0)
        sc_cursor_pause(&self->cursor);
    return SC_OK;
}

static sc_status add_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    sc_estimator *self = state;
    sc_summary part = sc_cells_summarize(
        ctx, cells, self->aggregate == SC_AGGREGATE_COUNT ? SC_DETAIL_COUNT : SC_DETAIL_SUM);

    sc_summary_merge(self->format.type, &self->known, &part);
    return SC_OK;
}

sc_status sc_estimator_open(sc_context *ctx, sc_array *array, sc_aggregate aggregate,
                            const sc_box *region, const sc_value_range *range,
                            sc_estimator **estimator)
{
    sc_estimator *self = sc_allocate(ctx, sizeof *self);

    *self = (sc_estimator){.aggregate = aggregate,
                           .format = sc_array_spec(array)->format,
                           .query = {.region = *region,
                                     .filters = {sc_key_filter(&self->keys)},
                                     .without_positions = true},
                           .array = array,
                           .leaves_per_stage = 1,
                           .low = -INFINITY,
                           .high = NAN};
    *estimator = self;
    sc_key_set_add_values(ctx, &self->keys, &self->format, range);

    /* The steps are fixed here, because pruning may be switched between two of them. */
    self->query.always_use_tree = ctx->pruning;
    self->step = ctx->pruning ? FROM_HEADER : FROM_BLOCKS;
    return sc_cursor_start(ctx, &self->cursor, array, &self->query,
                           &(sc_visitor){.node = enter_stage, .cells = add_cells, .state = self});
}

sc_status sc_estimator_next(sc_context *ctx, sc_estimator *estimator, sc_estimate *estimate)
{
    sc_estimator *self = estimator;
    aggregate_bounds rest = NO_BOUNDS;

    if (self->step == FROM_HEADER) {
        self->step = FROM_TREE;
        SC_TRY(sc_visit(ctx, self->array, &self->query,
                        &(sc_visitor){.node = bound_root, .state = self}));
        if (self->has_root_bounds) {
            *estimate = estimate_with(self, &self->stages[0]);
            return SC_OK;
        }
    }
    if (self->step == FROM_TREE)
        SC_TRY(sc_visit(ctx, self->array, &self->query,
                        &(sc_visitor){.node = read_tree, .state = self}));
    else
        SC_TRY(sc_cursor_run(ctx, &self->cursor));
    self->step = FROM_BLOCKS;
    if (self->leaves_read >= self->leaves || sc_cursor_finished(&self->cursor))
        return finish(ctx, self, estimate);

    for (uint64_t leaf = self->leaves_read; leaf < self->leaves; leaf += self->leaves_per_stage)
        merge(&rest, &self->stages[leaf / self->leaves_per_stage]);
    *estimate = estimate_with(self, &rest);
    return SC_OK;
}
