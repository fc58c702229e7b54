/* The aggregates that users name in an `op` argument. */
#ifndef SEACOW_OPS_AGGREGATES_AGGREGATE_H
#define SEACOW_OPS_AGGREGATES_AGGREGATE_H

#include "core/base/cell_type.h"
#include "core/base/context.h"

/* Each operation supports those from the first up to some last one. */
typedef enum sc_aggregate {
    SC_AGGREGATE_COUNT,
    SC_AGGREGATE_SUM,
    SC_AGGREGATE_MEAN,
    SC_AGGREGATE_MIN,
    SC_AGGREGATE_MAX,
    SC_AGGREGATE_STDDEV_POP,
    SC_AGGREGATE_MODE,
} sc_aggregate;

sc_status sc_aggregate_parse(sc_context *ctx, const char *text, sc_aggregate last,
                             sc_aggregate *aggregate);

/* The format of the results for cells of format `cells`. */
sc_cell_format sc_aggregate_format(sc_aggregate aggregate, const sc_cell_format *cells);

#endif
