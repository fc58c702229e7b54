/* Aggregates of scattered cells, in time that follows the cells however many groups there are. */
#ifndef SEACOW_OPS_AGGREGATES_SCATTERED_H
#define SEACOW_OPS_AGGREGATES_SCATTERED_H

#include "core/ops/aggregates/aggregate.h"
#include "core/ops/aggregates/grouping.h"
#include "core/store/runs.h"

/* Lists the array's cells, each at the position of its group. */
sc_status sc_facts_of_groups(sc_context *ctx, sc_array *array, const sc_grouping *grouping,
                             sc_facts *facts);

/* Writes the aggregate of the facts at each position that has some, and releases them. */
sc_status sc_aggregate_facts(sc_context *ctx, sc_writer *writer, sc_facts *facts,
                             const sc_cell_format *format, sc_aggregate aggregate);

#endif
