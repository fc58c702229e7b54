/*
 * An outline is a bounding box of one array or of several, taken from their headers: the ranges of
 * their positions, values and map coordinates. Outlines are the keys of the GiST index, and the
 * sample that ANALYZE keeps.
 */
#ifndef SEACOW_PG_INDEX_OUTLINE_H
#define SEACOW_PG_INDEX_OUTLINE_H

#include "postgres.h"

#include "core/store/header.h"

/* Inclusive, and empty when `low` is above `high`. */
typedef struct ScInterval {
    double low, high;
} ScInterval;

enum {
    SCPG_INTERVAL_VALUES, /* other than NaN */
    SCPG_INTERVAL_X,
    SCPG_INTERVAL_Y,
    SCPG_INTERVAL_AXES,
    SCPG_INTERVALS = SCPG_INTERVAL_AXES + SC_MAX_DIMS
};

/* Stored as it is, as far as the last axis in use; docs/format/server.md fixes the layout. */
typedef struct ScOutline {
    int32 least_srid, greatest_srid; /* of the arrays that have a georeference */
    uint32 ranks;                    /* bit n is set if an array has n axes */
    uint16 has_nan, has_geographic;
    ScInterval intervals[SCPG_INTERVALS];
} ScOutline;

ScOutline scpg_outline_of(const sc_header *header);

/* Grows `outline` to cover `other`. */
void scpg_outline_include(ScOutline *outline, const ScOutline *other);

/* As a bytea. */
Datum scpg_outline_to_datum(const ScOutline *outline);
ScOutline scpg_outline_from_datum(Datum datum);

static inline bool scpg_interval_is_empty(ScInterval interval)
{
    return interval.low > interval.high;
}

#endif
