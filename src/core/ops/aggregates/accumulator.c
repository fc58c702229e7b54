/*
 * Cells are added a patch at a time: a rectangle of slots that all belong to one group. A patch is
 * summed with plain additions, which is exact for integers of up to 32 bits, and its sum is then
 * added to the group's with error compensation. Squared deviations (m2) are computed around each
 * patch's own mean and then merged, so that a large mean costs no precision.
 */
#include "core/ops/aggregates/accumulator.h"

#include <math.h>

enum {
    PATCHES_AT_ONCE = 64
};

static void *list_if(sc_context *ctx, bool wanted, size_t bytes)
{
    return wanted ? sc_allocate_zeroed(ctx, bytes) : NULL;
}

sc_accumulator sc_accumulator_open(sc_context *ctx, const sc_cell_format *format,
                                   unsigned aggregates, size_t groups)
{
    bool deviations = aggregates >> SC_AGGREGATE_STDDEV_POP & 1;
    bool sums = (aggregates >> SC_AGGREGATE_SUM | aggregates >> SC_AGGREGATE_MEAN) & 1;
    sc_addends addends = {
        .wants_values = sums || deviations,
        .wants_keys = sums && sc_format_is_wide_integer(format),
        .wants_least = deviations || aggregates >> SC_AGGREGATE_MIN & 1,
        .wants_greatest = deviations || aggregates >> SC_AGGREGATE_MAX & 1,
    };
    sc_group_totals totals = {
        .counts = sc_allocate_zeroed(ctx, groups * sizeof(uint64_t)),
        .sums = list_if(ctx, addends.wants_values, groups * sizeof(double)),
        .sum_errors = list_if(ctx, addends.wants_values, groups * sizeof(double)),
        .non_finite = list_if(ctx, addends.wants_values, groups * sizeof(double)),
        .key_sums = list_if(ctx, addends.wants_keys, groups * sizeof(sc_u128)),
        .m2 = list_if(ctx, deviations, groups * sizeof(double)),
        .least = list_if(ctx, addends.wants_least, groups * sizeof(uint64_t)),
        .greatest = list_if(ctx, addends.wants_greatest, groups * sizeof(uint64_t)),
    };

    return (sc_accumulator){ctx->kernels->grouping,
                            ctx->kernels->keys[sc_type_size_log2(format->type)],
                            *format,
                            totals,
                            groups,
                            addends};
}

void sc_accumulator_close(sc_context *ctx, sc_accumulator *accumulator)
{
    const sc_group_totals *totals = &accumulator->totals;
    void *lists[] = {totals->counts,   totals->sums, totals->sum_errors, totals->non_finite,
                     totals->key_sums, totals->m2,   totals->least,      totals->greatest};

    for (size_t i = 0; i < SC_LENGTH(lists); i++)
        sc_release(ctx, lists[i]);
    sc_addends_release(ctx, &accumulator->addends);
}

static void *lengthen(sc_context *ctx, void *list, size_t item_size, size_t before, size_t after)
{
    void *longer = list_if(ctx, list != NULL, after * item_size);

    if (list != NULL)
        sc_copy(ctx, longer, list, before * item_size);
    sc_release(ctx, list);
    return longer;
}

void sc_accumulator_reserve(sc_context *ctx, sc_accumulator *accumulator, size_t groups)
{
    sc_group_totals *totals = &accumulator->totals;
    size_t before = accumulator->capacity, after = SC_MAX(groups, 2 * before);

    if (groups <= before)
        return;
    totals->counts = lengthen(ctx, totals->counts, sizeof(uint64_t), before, after);
    totals->sums = lengthen(ctx, totals->sums, sizeof(double), before, after);
    totals->sum_errors = lengthen(ctx, totals->sum_errors, sizeof(double), before, after);
    totals->non_finite = lengthen(ctx, totals->non_finite, sizeof(double), before, after);
    totals->key_sums = lengthen(ctx, totals->key_sums, sizeof(sc_u128), before, after);
    totals->m2 = lengthen(ctx, totals->m2, sizeof(double), before, after);
    totals->least = lengthen(ctx, totals->least, sizeof(uint64_t), before, after);
    totals->greatest = lengthen(ctx, totals->greatest, sizeof(uint64_t), before, after);
    accumulator->capacity = after;
}

void sc_accumulator_load(sc_context *ctx, sc_accumulator *accumulator, const sc_cells *cells)
{
    sc_addends_load(ctx, &accumulator->addends, &accumulator->format, cells);
}

void sc_accumulator_load_columns(sc_context *ctx, sc_accumulator *accumulator,
                                 const sc_cells *cells)
{
    const sc_cell_format *format = &accumulator->format;
    const sc_group_totals *totals = &accumulator->totals;

    /* Summing packed integers and scaling the sums is several times quicker than the reverse. */
    if (sc_type_size(format->type) <= 2 && fabs(format->scale) + fabs(format->offset) < 1e200 &&
        totals->sums != NULL && totals->least == NULL && totals->greatest == NULL)
        sc_addends_load_narrow_keys(ctx, &accumulator->addends, format, cells);
    else
        sc_accumulator_load(ctx, accumulator, cells);
}

/* Merges a part's m2 into its group's. Call it before the part's count and sum are added. */
static inline void add_m2(sc_group_totals *totals, size_t group, uint64_t count, double mean,
                          double m2)
{
    uint64_t before = totals->counts[group];

    if (before > 0) {
        double sum = totals->sums[group] + totals->sum_errors[group];
        m2 += sc_m2_between(mean - sum / (double)before, before, count);
    }
    totals->m2[group] += m2;
}

static inline void keep_max(uint64_t *max, uint64_t rank)
{
    *max = SC_MAX(*max, rank);
}

static sc_u128 sum_keys(const uint64_t *keys, const sc_patch *patch)
{
    sc_u128 sum = 0;

    for (size_t row = 0; row < patch->rows; row++) {
        for (size_t i = 0; i < patch->length; i++)
            sum += keys[patch->start + row * patch->stride + i];
    }
    return sum;
}

static void sum_across(sc_accumulator *accumulator, size_t group, const double *values,
                       size_t length)
{
    accumulator->kernels->add_compensated(values, length, accumulator->totals.sums + group,
                                          accumulator->totals.sum_errors + group);
}

/* Whether the loaded cells add more to a group than their count and the sum of finite values. */
static bool has_details(const sc_accumulator *accumulator)
{
    const sc_addends *addends = &accumulator->addends;

    return accumulator->totals.m2 != NULL || addends->has_non_finite || addends->wants_keys ||
           addends->wants_least || addends->wants_greatest;
}

/* Adds everything about a patch but its count and sum. Call it before those are added. */
static void add_details(sc_accumulator *accumulator, size_t group, const sc_patch *patch,
                        uint64_t count, double sum)
{
    const sc_addends *addends = &accumulator->addends;
    sc_group_totals *totals = &accumulator->totals;

    if (totals->sums != NULL && totals->m2 != NULL) {
        double mean = sum / (double)count;

        add_m2(totals, group, count, mean,
               accumulator->kernels->patch_m2(addends->finite, addends->mask, patch, mean));
    }
    if (addends->has_non_finite) {
        double non_finite;

        accumulator->kernels->sum_patches(addends->non_finite, patch, 1, &non_finite);
        totals->non_finite[group] += non_finite;
    }
    if (totals->key_sums != NULL)
        totals->key_sums[group] += sum_keys(addends->keys, patch);
    if (totals->least != NULL)
        keep_max(&totals->least[group], accumulator->kernels->patch_max(addends->least, patch));
    if (totals->greatest != NULL)
        keep_max(&totals->greatest[group],
                 accumulator->kernels->patch_max(addends->greatest, patch));
}

static void add_some_patches(sc_accumulator *accumulator, size_t group, sc_patch patch,
                             size_t patches)
{
    const sc_addends *addends = &accumulator->addends;
    sc_group_totals *totals = &accumulator->totals;
    bool adds_details = has_details(accumulator);
    uint64_t counts[PATCHES_AT_ONCE];
    double sums[PATCHES_AT_ONCE];

    accumulator->kernels->count_patches(addends->mask, &patch, patches, counts);
    if (totals->sums != NULL)
        accumulator->kernels->sum_patches(addends->finite, &patch, patches, sums);
    for (size_t i = 0; i < patches && adds_details; i++, patch.start += patch.length) {
        if (counts[i] > 0)
            add_details(accumulator, group + i, &patch, counts[i],
                        totals->sums != NULL ? sums[i] : 0);
    }
    if (totals->sums != NULL)
        sum_across(accumulator, group, sums, patches);
    for (size_t i = 0; i < patches; i++)
        totals->counts[group + i] += counts[i];
}

void sc_accumulate_patches(sc_accumulator *accumulator, size_t group, const sc_patch *first,
                           size_t patches)
{
    sc_patch patch = *first;

    for (size_t done = 0; done < patches; done += PATCHES_AT_ONCE) {
        add_some_patches(accumulator, group + done, patch,
                         SC_MIN(patches - done, (size_t)PATCHES_AT_ONCE));
        patch.start += PATCHES_AT_ONCE * patch.length;
    }
}

static void keep_larger(uint64_t *restrict largest, const uint64_t *restrict ranks, size_t length)
{
    for (size_t i = 0; i < length; i++)
        largest[i] = SC_MAX(largest[i], ranks[i]);
}

static void count_across(uint64_t *restrict counts, const sc_addends *addends, size_t slot,
                         size_t length)
{
    if (addends->full) {
        for (size_t i = 0; i < length; i++)
            counts[i]++;
    } else {
        for (size_t i = 0; i < length; i++)
            counts[i] += sc_mask_get(addends->mask, slot + i);
    }
}

/* Does what add_m2 does, for one cell in each of `length` groups, in a loop that vectorises. */
static void add_m2_across(sc_group_totals *totals, size_t group, const sc_addends *addends,
                          size_t slot, size_t length)
{
    const double *values = addends->finite + slot;
    const double *sums = totals->sums + group, *errors = totals->sum_errors + group;
    const uint64_t *counts = totals->counts + group, *mask = addends->full ? NULL : addends->mask;
    double *restrict m2 = totals->m2 + group;

    for (size_t i = 0; i < length; i++) {
        double before = (double)(int64_t)counts[i];

        if (before > 0 && (mask == NULL || sc_mask_get(mask, slot + i))) {
            double distance = values[i] - (sums[i] + errors[i]) / before;

            m2[i] += distance * (before / (before + 1)) * distance;
        }
    }
}

void sc_accumulate_across(sc_accumulator *accumulator, size_t group, size_t slot, size_t length)
{
    const sc_addends *addends = &accumulator->addends;
    sc_group_totals *totals = &accumulator->totals;

    if (totals->sums != NULL) {
        if (totals->m2 != NULL)
            add_m2_across(totals, group, addends, slot, length);
        sum_across(accumulator, group, addends->finite + slot, length);
    }
    for (size_t i = 0; i < length && addends->has_non_finite; i++)
        totals->non_finite[group + i] += addends->non_finite[slot + i];
    for (size_t i = 0; i < length && totals->key_sums != NULL; i++)
        totals->key_sums[group + i] += addends->keys[slot + i];
    if (totals->least != NULL)
        keep_larger(totals->least + group, addends->least + slot, length);
    if (totals->greatest != NULL)
        keep_larger(totals->greatest + group, addends->greatest + slot, length);
    count_across(totals->counts + group, addends, slot, length);
}

/* Neighbouring rows mostly have their NULLs in the same columns, so such rows count together. */
static void count_columns(int32_t *counts, const uint64_t *mask, const sc_patch *columns)
{
    uint64_t shared = 0;

    for (size_t row = 0, first = 0; row <= columns->rows; row++) {
        uint64_t cells = row < columns->rows
                             ? sc_mask_extract(mask, columns->start + row * columns->stride,
                                               (int)columns->length)
                             : 0;

        if (cells == shared)
            continue;
        for (; shared != 0; shared &= shared - 1)
            counts[sc_lowest_bit(shared)] += (int32_t)(row - first);
        shared = cells;
        first = row;
    }
}

/* Counts and sums `length` columns, at most 64. Each is summed by itself first, as a patch is. */
static void sum_columns(sc_accumulator *accumulator, size_t group, const sc_patch *columns)
{
    const sc_addends *addends = &accumulator->addends;
    sc_group_totals *totals = &accumulator->totals;
    size_t length = columns->length;
    uint64_t cells = columns->rows * length, *restrict total_counts = totals->counts + group;
    int32_t counts[64];
    double sums[64];

    if (!addends->full)
        accumulator->kernels->count_patches(addends->mask, columns, 1, &cells);

    int32_t rows_if_full = cells == columns->rows * length ? (int32_t)columns->rows : 0;
    for (size_t i = 0; i < SC_LENGTH(counts); i++)
        counts[i] = rows_if_full;
    if (rows_if_full == 0)
        count_columns(counts, addends->mask, columns);
    for (size_t i = 0; i < length; i++)
        total_counts[i] += (uint32_t)counts[i];
    if (totals->sums == NULL)
        return;

    if (addends->narrow_keys != NULL)
        accumulator->key_kernels->sum_integer_columns(addends->narrow_keys, &accumulator->format,
                                                      columns, counts, sums);
    else
        accumulator->kernels->sum_columns(addends->finite, columns, sums);
    sum_across(accumulator, group, sums, length);
}

void sc_accumulate_columns(sc_accumulator *accumulator, size_t group, const sc_patch *patch)
{
    if (accumulator->addends.narrow_keys == NULL &&
        (patch->rows == 1 || has_details(accumulator))) {
        for (size_t row = 0; row < patch->rows; row++)
            sc_accumulate_across(accumulator, group, patch->start + row * patch->stride,
                                 patch->length);
        return;
    }
    for (size_t done = 0; done < patch->length; done += 64)
        sum_columns(accumulator, group + done,
                    &(sc_patch){patch->start + done, SC_MIN(patch->length - done, 64), patch->rows,
                                patch->stride});
}

void sc_accumulate_cell(sc_accumulator *accumulator, size_t group, size_t slot)
{
    const sc_addends *addends = &accumulator->addends;
    sc_group_totals *totals = &accumulator->totals;

    if (totals->sums != NULL) {
        if (totals->m2 != NULL)
            add_m2(totals, group, 1, addends->finite[slot], 0);
        sc_add_compensated(&totals->sums[group], &totals->sum_errors[group], addends->finite[slot]);
    }
    if (addends->has_non_finite)
        totals->non_finite[group] += addends->non_finite[slot];
    if (totals->key_sums != NULL)
        totals->key_sums[group] += addends->keys[slot];
    if (totals->least != NULL)
        keep_max(&totals->least[group], addends->least[slot]);
    if (totals->greatest != NULL)
        keep_max(&totals->greatest[group], addends->greatest[slot]);
    totals->counts[group]++;
}

static void add_stats(sc_group_totals *totals, size_t group, const sc_stats *stats)
{
    double rounded = (double)stats->integer_sum;
    double sum = stats->sum + rounded;
    double error = stats->sum_error + (double)(stats->integer_sum - (sc_i128)rounded);

    if (totals->m2 != NULL)
        add_m2(totals, group, stats->count, (sum + error) / (double)stats->count, stats->m2);
    sc_add_compensated(&totals->sums[group], &totals->sum_errors[group], sum);
    totals->sum_errors[group] += error;
    if (stats->has_positive_infinity)
        totals->non_finite[group] += INFINITY;
    if (stats->has_negative_infinity)
        totals->non_finite[group] -= INFINITY;
    if (isnan(stats->max))
        totals->non_finite[group] = NAN;
}

void sc_accumulate_summary(sc_accumulator *accumulator, size_t group, const sc_summary *summary)
{
    sc_group_totals *totals = &accumulator->totals;
    uint64_t nan = sc_type_last_number_key(accumulator->format.type) + 1;
    uint64_t one = sc_rank_of_key(&accumulator->format, summary->min);
    uint64_t other = sc_rank_of_key(&accumulator->format, summary->max);
    uint64_t least = sc_summary_numbers(summary) > 0 ? SC_MIN(one, other) : nan;
    uint64_t greatest = summary->nans > 0 ? nan : SC_MAX(one, other);

    if (totals->sums != NULL) {
        sc_stats stats = sc_stats_of_summary(&accumulator->format, summary);
        add_stats(totals, group, &stats);
    }
    if (totals->key_sums != NULL)
        totals->key_sums[group] += summary->key_sum;
    if (totals->least != NULL)
        keep_max(&totals->least[group], ~least);
    if (totals->greatest != NULL)
        keep_max(&totals->greatest[group], greatest);
    totals->counts[group] += summary->count;
}

static sc_i128 integer_sum_of(const sc_accumulator *accumulator, size_t group)
{
    const sc_group_totals *totals = &accumulator->totals;
    sc_summary summary = {.count = totals->counts[group], .key_sum = totals->key_sums[group]};

    return sc_summary_integer_sum(accumulator->format.type, &summary);
}

/*
 * A group of equal cells has an m2 of exactly 0. The accumulated figure may not be, because the
 * mean is rounded, and the square of that error can even overflow.
 */
static double m2_of(const sc_group_totals *totals, size_t group)
{
    return ~totals->least[group] == totals->greatest[group] ? 0 : totals->m2[group];
}

/* Computes a sum, mean or deviation. Returns false if finite values overflowed. */
static bool compute(const sc_accumulator *accumulator, sc_aggregate aggregate, size_t group,
                    double *result)
{
    const sc_group_totals *totals = &accumulator->totals;
    double count = (double)totals->counts[group];

    if (totals->non_finite[group] != 0) {
        bool is_number = aggregate != SC_AGGREGATE_STDDEV_POP && !isnan(totals->non_finite[group]);

        *result = is_number ? totals->non_finite[group] : NAN;
        return true;
    }

    double sum = totals->key_sums != NULL ? (double)integer_sum_of(accumulator, group)
                                          : totals->sums[group] + totals->sum_errors[group];
    if (aggregate == SC_AGGREGATE_STDDEV_POP)
        *result = sqrt(m2_of(totals, group) / count);
    else
        *result = aggregate == SC_AGGREGATE_MEAN ? sum / count : sum;
    return isfinite(*result);
}

static void clear(void *list, size_t item_size, size_t group, size_t length)
{
    if (list != NULL)
        memset((uint8_t *)list + group * item_size, 0, length * item_size);
}

static void empty_groups(sc_group_totals *totals, size_t group, size_t length)
{
    void *lists[] = {totals->counts, totals->sums,  totals->sum_errors, totals->non_finite,
                     totals->m2,     totals->least, totals->greatest};

    for (size_t i = 0; i < SC_LENGTH(lists); i++)
        clear(lists[i], sizeof(uint64_t), group, length);
    clear(totals->key_sums, sizeof(sc_u128), group, length);
}

static void put_counts(const uint64_t *restrict counts, size_t length, sc_cells *cells, size_t slot)
{
    uint64_t *restrict keys = (uint64_t *)cells->keys + slot;

    for (size_t i = 0; i < length; i++)
        keys[i] = counts[i] + sc_type_bias(SC_INT64);
    sc_mask_set_range(cells->mask, slot, length);
}

/* For up to 64 sums or means. Returns false, having done nothing, unless all are finite. */
static bool put_plain_sums(const sc_context *ctx, const sc_group_totals *totals, bool divides,
                           size_t group, size_t length, sc_cells *cells, size_t slot)
{
    const uint64_t *counts = totals->counts + group;
    sc_lane_buffer results = {0};

    for (size_t i = 0; i < length; i++) {
        if (counts[i] == 0 || totals->non_finite[group + i] != 0)
            return false;
    }
    ctx->kernels->grouping->finish_sums(totals->sums + group, totals->sum_errors + group,
                                        divides ? counts : NULL, length, results.values);
    if (ctx->kernels->lanes->not_finite(results.values) != 0)
        return false;
    sc_keys_from_native(ctx, SC_FLOAT64, results.values, length, (uint64_t *)cells->keys + slot);
    sc_mask_set_range(cells->mask, slot, length);
    return true;
}

/* Gives the result for a group that has cells. Returns false if finite values overflowed. */
static bool result_key(const sc_accumulator *accumulator, sc_aggregate aggregate, size_t group,
                       uint64_t *key)
{
    const sc_group_totals *totals = &accumulator->totals;
    double result;

    if (aggregate == SC_AGGREGATE_MIN || aggregate == SC_AGGREGATE_MAX) {
        *key = sc_rank_of_key(&accumulator->format, aggregate == SC_AGGREGATE_MIN
                                                        ? ~totals->least[group]
                                                        : totals->greatest[group]);
        return true;
    }

    bool fits = compute(accumulator, aggregate, group, &result);
    *key = sc_key_of_float64(result);
    return fits;
}

sc_status sc_accumulator_take(sc_context *ctx, sc_accumulator *accumulator, sc_aggregate aggregate,
                              size_t group, size_t length, sc_cells *cells, size_t slot)
{
    sc_group_totals *totals = &accumulator->totals;
    bool divides = aggregate == SC_AGGREGATE_MEAN;
    size_t done = aggregate == SC_AGGREGATE_COUNT ? length : 0;

    if (aggregate == SC_AGGREGATE_COUNT)
        put_counts(totals->counts + group, length, cells, slot);
    while (done < length && (divides || aggregate == SC_AGGREGATE_SUM) &&
           totals->key_sums == NULL &&
           put_plain_sums(ctx, totals, divides, group + done, SC_MIN(length - done, 64), cells,
                          slot + done))
        done += 64;
    for (size_t i = done; i < length; i++) {
        uint64_t key;

        if (totals->counts[group + i] == 0)
            continue;
        if (!result_key(accumulator, aggregate, group + i, &key))
            return sc_fail_on_overflow(ctx);
        sc_cells_put(cells, slot + i, key);
    }
    empty_groups(totals, group, length);
    return SC_OK;
}

sc_stats sc_accumulator_take_stats(sc_accumulator *accumulator, size_t group)
{
    sc_group_totals *totals = &accumulator->totals;
    const sc_cell_format *format = &accumulator->format;
    double non_finite = totals->non_finite != NULL ? totals->non_finite[group] : 0;
    sc_stats stats = {.count = totals->counts[group], .min = -INFINITY, .max = INFINITY};

    if (stats.count == 0)
        return stats;
    if (totals->least != NULL)
        stats.min = sc_key_to_value(format, sc_rank_of_key(format, ~totals->least[group]));
    if (totals->greatest != NULL)
        stats.max = sc_key_to_value(format, sc_rank_of_key(format, totals->greatest[group]));
    if (totals->m2 != NULL && totals->least != NULL && totals->greatest != NULL)
        stats.m2 = m2_of(totals, group);

    /* A NaN cell acts on sums and means as the two infinities together do. */
    stats.has_negative_infinity = !(non_finite >= 0);
    stats.has_positive_infinity = !(non_finite <= 0);
    if (totals->key_sums != NULL) {
        stats.integer_sum = integer_sum_of(accumulator, group);
    } else if (totals->sums != NULL) {
        stats.sum = totals->sums[group];
        stats.sum_error = totals->sum_errors[group];
    }
    empty_groups(totals, group, 1);
    return stats;
}
