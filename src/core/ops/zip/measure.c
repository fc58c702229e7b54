/* Each way makes the statistics of a part, and merges those in. */
#include "core/ops/zip/measure.h"

#include "core/kernels/kernels.h"

void sc_measure_add_repeated(const sc_measure *measure, sc_stats *stats, double value,
                             uint64_t count)
{
    sc_stats part = {.count = count,
                     .min = value,
                     .max = value,
                     .has_positive_infinity = value == INFINITY,
                     .has_negative_infinity = value == -INFINITY};

    if (measure->whole && fabs(value) < 0x1p63)
        part.integer_sum = (sc_i128)(int64_t)value * count;
    else if (isfinite(value))
        part.sum = value * (double)count;
    if (count > 0)
        sc_stats_merge(stats, &part);
}

void sc_measure_add_list(const sc_context *ctx, const sc_measure *measure, sc_stats *stats,
                         const double *values, size_t count)
{
    const sc_lane_kernels *kernels = ctx->kernels->lanes;

    if (count == 0)
        return;

    sc_lane_totals totals = kernels->total(values, count);
    if (!isfinite(totals.sum) ||
        (measure->whole && SC_MAX(-totals.min, totals.max) * (double)count >= 0x1p53)) {
        for (size_t i = 0; i < count; i++)
            sc_measure_add_value(measure, stats, values[i]);
        return;
    }

    sc_stats part = {.count = count, .min = totals.min, .max = totals.max};
    if (measure->whole)
        part.integer_sum = (int64_t)totals.sum;
    else
        part.sum = totals.sum;
    if (measure->m2 && totals.min < totals.max)
        part.m2 = kernels->m2(values, count, totals.sum / (double)count);
    sc_stats_merge(stats, &part);
}

static bool is_moderate(double number)
{
    return fabs(number) > 0x1p-200 && fabs(number) < 0x1p200;
}

/* Goes from the step down to the array, with the form of the step in terms of the one reached. */
sc_linear_form sc_linear_form_of(const sc_program *program, int step)
{
    const sc_step *own = &program->steps[step];
    sc_linear_form form = {.array = -1, .is_bare = own->op == SC_OP_ARRAY, .scale = 1};

    while (own->op >= SC_OP_ADD && own->op <= SC_OP_NEGATE && is_moderate(form.scale)) {
        const sc_step *x = &program->steps[own->operands[0]],
                      *y = &program->steps[own->operands[1]];
        bool swapped = sc_step_is_fixed(x);
        double number = (swapped ? x : y)->scalar.value;

        if (own->op == SC_OP_NEGATE) {
            form.scale = -form.scale;
        } else if (!sc_step_is_fixed(swapped ? x : y) || (swapped && own->op == SC_OP_DIVIDE)) {
            return form;
        } else if (own->op == SC_OP_MULTIPLY || own->op == SC_OP_DIVIDE) {
            form.scale = own->op == SC_OP_MULTIPLY ? form.scale * number : form.scale / number;
        } else {
            double term = form.scale * (own->op == SC_OP_SUBTRACT && !swapped ? -number : number);

            form.offset += term;
            form.offset_size += fabs(term);
            form.scale *= own->op == SC_OP_SUBTRACT && swapped ? -1 : 1;
        }
        own = swapped ? y : x;
    }
    if (own->op == SC_OP_ARRAY && is_moderate(form.scale))
        form.array = own->source;
    return form;
}

bool sc_measure_from_summary(const sc_measure *measure, const sc_linear_form *form,
                             const sc_cell_format *format, const sc_summary *summary,
                             const sc_interval *interval, sc_stats *stats)
{
    *stats = sc_stats_of_summary(format, summary);
    if (summary->count == 0 || !sc_measure_reads_values(measure))
        return true;
    if (measure->whole || sc_scale_is_extreme(format))
        return false;
    if (form->is_bare)
        return true;

    /* Each step rounds by a part in 2^53 of a number that is at most `largest`. */
    double largest = fabs(form->scale) * SC_MAX(-stats->min, stats->max) + form->offset_size;
    if (interval->nan || !is_moderate(largest) ||
        largest > 0x1p8 * SC_MAX(-interval->low, interval->high) ||
        (measure->m2 && largest > 0x1p16 * (interval->high - interval->low)))
        return false;

    double sum = (double)stats->integer_sum + stats->sum + stats->sum_error;
    *stats = (sc_stats){.count = stats->count,
                        .min = interval->low,
                        .max = interval->high,
                        .sum = sum * form->scale,
                        .m2 = stats->m2 * form->scale * form->scale};
    sc_add_compensated(&stats->sum, &stats->sum_error, (double)stats->count * form->offset);
    return true;
}
