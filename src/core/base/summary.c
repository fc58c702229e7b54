/* Merging summaries, and what follows from one. */
#include "core/base/summary.h"

#include <math.h>

sc_summary sc_summary_of_constant(sc_cell_type type, uint64_t key, uint64_t count)
{
    sc_summary summary = {.count = count};

    if (count == 0)
        return summary;
    if (key > sc_type_last_number_key(type)) {
        summary.nans = count;
        return summary;
    }
    summary.min = summary.max = key;
    if (sc_type_is_float(type))
        sc_summary_normalize(type, &summary);
    else
        summary.key_sum = (sc_u128)key * count;
    if (sc_type_has_key_squares(type))
        summary.key_squares = summary.key_sum * key;
    return summary;
}

/* Returns the integer key nearest to the mean. `*excess` is the sum less count times that key. */
static uint64_t nearest_mean_key(const sc_summary *summary, double *excess)
{
    uint64_t key = (uint64_t)((summary->key_sum + summary->count / 2) / summary->count);

    *excess = (double)(int64_t)(summary->key_sum - (sc_u128)key * summary->count);
    return key;
}

/* For 64-bit integers, whose means may be too close for doubles to tell apart. */
static double distance_of_mean_keys(const sc_summary *a, const sc_summary *b)
{
    double excess_a, excess_b;
    sc_i128 whole = (sc_i128)nearest_mean_key(a, &excess_a) - nearest_mean_key(b, &excess_b);

    return (double)whole + (excess_a / (double)a->count - excess_b / (double)b->count);
}

static void merge_numbers(sc_cell_type type, sc_summary *total, const sc_summary *part)
{
    if (!sc_type_has_key_squares(type)) {
        double distance = sc_type_is_float(type)
                              ? sc_summary_mean(type, total) - sc_summary_mean(type, part)
                              : distance_of_mean_keys(total, part);

        total->m2 +=
            part->m2 + sc_m2_between(distance, sc_summary_numbers(total), sc_summary_numbers(part));
        total->sum_error += part->sum_error;
        sc_add_compensated(&total->sum, &total->sum_error, part->sum);
    }
    total->min = SC_MIN(total->min, part->min);
    total->max = SC_MAX(total->max, part->max);
    total->key_sum += part->key_sum;
    total->key_squares += part->key_squares;
}

void sc_summary_merge(sc_cell_type type, sc_summary *total, const sc_summary *part)
{
    uint64_t count = total->count + part->count, nans = total->nans + part->nans;

    if (sc_summary_numbers(total) == 0)
        *total = *part;
    else if (sc_summary_numbers(part) > 0)
        merge_numbers(type, total, part);
    total->count = count;
    total->nans = nans;
}

/* Every overflow becomes +infinity, and -0 becomes +0. */
static double stored_form(double number)
{
    return isfinite(number) ? number + 0.0 : INFINITY;
}

void sc_summary_normalize(sc_cell_type type, sc_summary *summary)
{
    uint64_t numbers = sc_summary_numbers(summary);
    double least = sc_key_to_double(type, summary->min);
    double sum =
        summary->min == summary->max ? least * (double)numbers : summary->sum + summary->sum_error;
    bool finite = numbers > 0 && isfinite(least) && isfinite(sc_key_to_double(type, summary->max));
    bool has_m2 = finite && !sc_type_has_key_squares(type) && summary->min != summary->max;

    summary->sum = finite && sc_type_is_float(type) ? stored_form(sum) : 0;
    summary->sum_error = 0;
    summary->m2 = has_m2 ? stored_form(SC_MAX(0, summary->m2)) : 0;
}

double sc_summary_mean(sc_cell_type type, const sc_summary *summary)
{
    if (summary->min == summary->max)
        return sc_key_to_double(type, summary->min);
    if (sc_type_is_float(type))
        return (summary->sum + summary->sum_error) / (double)sc_summary_numbers(summary);
    return (double)sc_summary_integer_sum(type, summary) / (double)summary->count;
}

double sc_summary_m2(sc_cell_type type, const sc_summary *summary)
{
    if (summary->min == summary->max)
        return 0;
    if (!sc_type_has_key_squares(type))
        return summary->m2;

    /*
     * Squared deviations from the integer nearest to the mean can be computed exactly. Only the
     * small correction for the rest of the mean is then rounded.
     */
    double excess;
    sc_u128 key = nearest_mean_key(summary, &excess);
    sc_u128 squares = summary->key_squares - key * (2 * summary->key_sum - key * summary->count);

    return fmax(0, (double)squares - excess * excess / (double)summary->count);
}

double sc_summary_min_value(const sc_cell_format *format, const sc_summary *summary)
{
    if (sc_summary_numbers(summary) == 0)
        return NAN;
    return sc_key_to_value(format, format->scale < 0 ? summary->max : summary->min);
}

double sc_summary_max_value(const sc_cell_format *format, const sc_summary *summary)
{
    if (summary->nans > 0)
        return NAN;
    return sc_key_to_value(format, format->scale < 0 ? summary->min : summary->max);
}

sc_match sc_summary_match(sc_cell_type type, const sc_summary *summary, const sc_key_set *keys)
{
    if (summary->count == 0)
        return SC_MATCH_NONE;
    if (keys == NULL)
        return SC_MATCH_ALL;

    sc_match numbers = sc_key_set_match(keys, (sc_key_range){summary->min, summary->max});
    if (summary->nans == 0)
        return numbers;

    sc_key_range nan_keys = {sc_type_last_number_key(type) + 1, sc_type_last_key(type)};
    sc_match nans = sc_key_set_match(keys, nan_keys);
    return summary->nans == summary->count || nans == numbers ? nans : SC_MATCH_SOME;
}
