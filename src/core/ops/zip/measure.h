/* The ways in which values get into a measure's statistics: singly, in lists, and as summaries. */
#ifndef SEACOW_OPS_ZIP_MEASURE_H
#define SEACOW_OPS_ZIP_MEASURE_H

#include <math.h>

#include "core/ops/expression/interval.h"
#include "core/ops/stats.h"

/* Statistics of one expression, over the rows where it is not NULL. */
typedef struct sc_measure {
    int argument; /* a step; count(*) takes any number */
    int filter;   /* a step, or SC_NO_STEP; the argument sees only the rows where it is true */

    bool extremes, sum, m2; /* what is wanted besides the count; `m2` includes the sum */
    bool whole; /* the values are whole numbers under 2^53, and are summed in `integer_sum` */
} sc_measure;

/* Whether the measure wants more than the count. */
static inline bool sc_measure_reads_values(const sc_measure *measure)
{
    return measure->extremes || measure->sum || measure->m2;
}

void sc_measure_add_repeated(const sc_measure *measure, sc_stats *stats, double value,
                             uint64_t count);

static inline void sc_measure_add_value(const sc_measure *measure, sc_stats *stats, double value)
{
    if (stats->count == 0 || !isfinite(value)) {
        sc_measure_add_repeated(measure, stats, value, 1);
        return;
    }
    if (measure->m2 && (value != stats->min || value != stats->max)) {
        double count = (double)stats->count, sum = stats->sum + stats->sum_error;
        double distance =
            value - (stats->integer_sum == 0 ? sum : (double)stats->integer_sum + sum) / count;

        stats->m2 += distance * (count / (count + 1)) * distance;
    }
    stats->count++;
    stats->min = stats->min <= value ? stats->min : value;
    stats->max = value > stats->max ? value : stats->max;
    if (measure->whole)
        stats->integer_sum += (int64_t)value;
    else
        sc_add_compensated(&stats->sum, &stats->sum_error, value);
}

void sc_measure_add_list(const sc_context *ctx, const sc_measure *measure, sc_stats *stats,
                         const double *values, size_t count);

/* A step that is `value * scale + offset` of one array, but for rounding. */
typedef struct sc_linear_form {
    int array;    /* -1 if the step is no such thing */
    bool is_bare; /* the step is the array itself */
    double scale, offset;
    double offset_size; /* the sum of the magnitudes of the terms that make the offset */
} sc_linear_form;

sc_linear_form sc_linear_form_of(const sc_program *program, int step);

/*
 * Works out the statistics of a linear form from the summary of its array's cells, over which the
 * step has `interval`. Returns false where the rounding in the steps might show in them.
 */
bool sc_measure_from_summary(const sc_measure *measure, const sc_linear_form *form,
                             const sc_cell_format *format, const sc_summary *summary,
                             const sc_interval *interval, sc_stats *stats);

#endif
