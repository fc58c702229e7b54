/* The composite type seacow_summary, as the core's statistics. */
#ifndef SEACOW_PG_TYPES_SUMMARY_H
#define SEACOW_PG_TYPES_SUMMARY_H

#include "pg/bridge.h"

#include "core/ops/stats.h"

/*
 * As scpg_array_open, for statistics that come from summaries. An array with an extreme scale
 * (sc_scale_is_extreme) is replaced by an unscaled copy of its values.
 */
sc_array *scpg_array_open_for_stats(sc_context *ctx, Datum datum);

/* A seacow_summary, whose type is `summary_type`. */
Datum scpg_summary_to_datum(sc_context *ctx, Oid summary_type, const sc_stats *stats);
sc_stats scpg_summary_from_datum(Datum datum);

/* sc_stats_merge, but a count that bigint cannot hold is an error. */
void scpg_stats_merge(sc_stats *total, const sc_stats *part);

#endif
