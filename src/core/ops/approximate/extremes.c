/* Takes extremes from summaries, so a negative scale is allowed for. */
#include "core/ops/approximate/extremes.h"

#include "core/ops/stats.h"

void sc_span_include_summary(sc_value_span *span, const sc_cell_format *format,
                             const sc_summary *summary)
{
    if (sc_summary_numbers(summary) > 0) {
        double first = sc_key_to_value(format, summary->min);
        double last = sc_key_to_value(format, summary->max);

        span->least = fmin(span->least, fmin(first, last));
        span->greatest = fmax(span->greatest, fmax(first, last));
    }
}

static sc_status include_finite(sc_context *ctx, void *span, uint64_t id, sc_array *array)
{
    const sc_cell_format *format = &sc_array_spec(array)->format;
    sc_value_range finite = {{.present = true, .value = -INFINITY},
                             {.present = true, .value = INFINITY},
                             .empty = false};
    sc_key_set keys = {0};
    sc_summary summary;

    sc_key_set_add_values(ctx, &keys, format, &finite);
    SC_TRY(sc_summarize(ctx, array, &(sc_query){.filters = {sc_key_filter(&keys)}},
                        SC_DETAIL_EXTREMES, &summary));
    sc_span_include_summary(span, format, &summary);
    sc_release(ctx, keys.ranges);
    return SC_OK;
}

sc_status sc_finite_span(sc_context *ctx, sc_tiles *tiles, sc_value_span *span)
{
    *span = SC_NO_VALUES;
    return sc_tiles_for_each(ctx, tiles, &tiles->spec.bounds, include_finite, span);
}
