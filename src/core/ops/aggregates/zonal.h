/* Statistics of an array's cells for each value of another array, which names their zones. */
#ifndef SEACOW_OPS_AGGREGATES_ZONAL_H
#define SEACOW_OPS_AGGREGATES_ZONAL_H

#include "core/ops/stats.h"

typedef void sc_zone_sink(void *state, int64_t zone, const sc_stats *stats);

/*
 * Reports each zone that has a cell of `array`, matched by position. Such a zone must be an
 * integer. Zones that do not fit in about `memory` bytes take further walks, or are spooled.
 */
sc_status sc_zonal(sc_context *ctx, sc_array *array, sc_array *zones, size_t memory,
                   sc_zone_sink *sink, void *state);

#endif
