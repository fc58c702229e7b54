/* The aggregates' names, and what their inputs and results are like. */
#include "core/ops/aggregates/aggregate.h"

#include <stdio.h>

#include "core/base/scanner.h"
#include "core/ops/geography/georeference.h"

static const char *const names[] = {"count", "sum",    "mean",   "min",    "max",  "stddev_pop",
                                    "mode",  "median", "argmin", "argmax", "trend"};

/*
 * Reads `p` and a decimal number. Its digits and its power of ten are both exact as doubles, so the
 * fraction of p99.9 is the very number that 0.999 is in SQL.
 */
static bool scan_percentile(const char *text, double *fraction)
{
    double digits = 0, divisor = 100;

    if (!sc_scan_word(&text, "p") || !sc_is_digit(*text))
        return false;
    for (; sc_is_digit(*text); text++)
        digits = digits * 10 + (*text - '0');
    if (text[0] == '.' && sc_is_digit(text[1])) {
        for (text++; sc_is_digit(*text); text++) {
            if (divisor < 1e15) {
                digits = digits * 10 + (*text - '0');
                divisor *= 10;
            }
        }
    }
    *fraction = digits / divisor;
    return sc_scan_end(&text);
}

static sc_status refuse_op(sc_context *ctx, sc_aggregate last)
{
    char choices[160] = "";
    int length = 0;

    for (int choice = 0; choice < (int)last; choice++)
        length += snprintf(choices + length, sizeof choices - (size_t)length, "%s'%s'",
                           choice > 0 ? ", " : "", names[choice]);
    if (last < SC_AGGREGATE_PERCENTILE)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "op must be %s or '%s'", choices, names[last]);
    return sc_fail(ctx, SC_INVALID_ARGUMENT, "op must be %s, '%s' or a percentile such as 'p90'",
                   choices, names[last]);
}

sc_status sc_op_parse(sc_context *ctx, const char *text, sc_aggregate last, sc_op *op)
{
    for (int candidate = 0; candidate <= (int)last; candidate++) {
        *op = (sc_op){(sc_aggregate)candidate, candidate == SC_AGGREGATE_PERCENTILE ? 0.5 : 0};
        if (sc_is_word(text, names[candidate]))
            return SC_OK;
    }
    op->aggregate = SC_AGGREGATE_PERCENTILE;
    if (last < SC_AGGREGATE_PERCENTILE || !scan_percentile(text, &op->fraction))
        return refuse_op(ctx, last);
    if (op->fraction > 1)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "a percentile must be between p0 and p100");
    return SC_OK;
}

sc_cell_format sc_aggregate_format(sc_aggregate aggregate, const sc_cell_format *cells)
{
    switch (aggregate) {
    case SC_AGGREGATE_COUNT:
        return sc_format_plain(SC_INT64);
    case SC_AGGREGATE_ARGMIN:
    case SC_AGGREGATE_ARGMAX:
        return sc_format_plain(SC_INT32);
    case SC_AGGREGATE_MIN:
    case SC_AGGREGATE_MAX:
    case SC_AGGREGATE_MODE:
        return *cells;
    default:
        return sc_format_plain(SC_FLOAT64);
    }
}

sc_status sc_fail_on_overflow(sc_context *ctx)
{
    return sc_fail(ctx, SC_OUT_OF_RANGE, "value out of range: overflow");
}

sc_status sc_reduction_check(sc_context *ctx, sc_reduction reduction, int ndims)
{
    if (reduction.axis == SC_NO_AXIS && !sc_op_needs_axis(reduction.op))
        return SC_OK;
    if (reduction.axis < 0 || reduction.axis >= ndims)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "axis %d is not between 1 and %d", reduction.axis + 1,
                       ndims);
    if (ndims > 1)
        return SC_OK;
    sc_error_record(ctx, SC_BAD_SUBSCRIPT, "cannot reduce an array that has only one axis");
    return sc_hint(ctx, "Use seacow_stats.");
}

sc_status sc_reduction_open_tiles(sc_context *ctx, sc_reduction reduction,
                                  const sc_array_list *list, sc_tiles *tiles)
{
    if (reduction.axis == SC_NO_AXIS) {
        SC_TRY(sc_tiles_open_any_coordinates(ctx, tiles, list));
    } else {
        SC_TRY(sc_tiles_open_list(ctx, tiles, list, SC_OVERLAP_ERROR));
        tiles->visits_once = true;
    }
    SC_TRY(sc_box_check_bounds(ctx, &tiles->spec.bounds));
    return sc_reduction_check(ctx, reduction, tiles->spec.bounds.ndims);
}

void sc_reduce_spec(sc_context *ctx, sc_reduction reduction, sc_spec *spec)
{
    sc_cell_format format = sc_aggregate_format(reduction.op.aggregate, &spec->format);
    bool keeps_cells = reduction.op.aggregate == SC_AGGREGATE_MIN ||
                       reduction.op.aggregate == SC_AGGREGATE_MAX ||
                       reduction.op.aggregate == SC_AGGREGATE_MODE;

    if (reduction.axis != SC_NO_AXIS)
        sc_spec_collapse_axis(ctx, spec, reduction.axis);
    if (!keeps_cells)
        sc_spec_set_computed_format(spec, format);
}
