/* The aggregates' names and result formats. */
#include "core/ops/aggregates/aggregate.h"

#include <stdio.h>

#include "core/base/scanner.h"

static const char *const names[] = {"count", "sum", "mean", "min", "max", "stddev_pop", "mode"};

sc_status sc_aggregate_parse(sc_context *ctx, const char *text, sc_aggregate last,
                             sc_aggregate *aggregate)
{
    char choices[100] = "";
    int length = 0;

    for (int candidate = 0; candidate <= (int)last; candidate++) {
        *aggregate = (sc_aggregate)candidate;
        if (sc_is_word(text, names[candidate]))
            return SC_OK;
    }
    for (int choice = 0; choice < (int)last; choice++)
        length += snprintf(choices + length, sizeof choices - (size_t)length, "%s'%s'",
                           choice > 0 ? ", " : "", names[choice]);
    return sc_fail(ctx, SC_INVALID_ARGUMENT, "op must be %s or '%s'", choices, names[last]);
}

sc_cell_format sc_aggregate_format(sc_aggregate aggregate, const sc_cell_format *cells)
{
    switch (aggregate) {
    case SC_AGGREGATE_COUNT:
        return sc_format_plain(SC_INT64);
    case SC_AGGREGATE_MIN:
    case SC_AGGREGATE_MAX:
    case SC_AGGREGATE_MODE:
        return *cells;
    default:
        return sc_format_plain(SC_FLOAT64);
    }
}
