/*
 * An outline is a bounding box of one array or of several, taken from their headers: the ranges of
 * their positions, values, map coordinates, times and other coordinates. Outlines are the keys of
 * the GiST index, and the sample that ANALYZE keeps.
 */
#ifndef SEACOW_PG_INDEX_OUTLINE_H
#define SEACOW_PG_INDEX_OUTLINE_H

#include "postgres.h"

#include "core/store/array.h"

/* Inclusive, and empty when `low` is above `high`. */
typedef struct ScInterval {
    double low, high;
} ScInterval;

enum {
    SCPG_INTERVAL_VALUES, /* other than NaN */
    SCPG_INTERVAL_X,
    SCPG_INTERVAL_Y,
    SCPG_INTERVAL_AXES,

    /* Timestamps. It is endless for an array without times, so that a search by time finds it. */
    SCPG_INTERVAL_TIMES = SCPG_INTERVAL_AXES + SC_MAX_DIMS,

    /* For each axis its numbers, which are endless for a time axis. A map's are in X and Y. */
    SCPG_INTERVAL_NUMBERS,
    SCPG_INTERVALS = SCPG_INTERVAL_NUMBERS + SC_MAX_DIMS
};

/* Stored as it is, without the parts that are not in use; docs/format/server.md has the layout. */
typedef struct ScOutline {
    int32 least_srid, greatest_srid; /* of the arrays that have a georeference */
    uint32 ranks;                    /* bit n is set if an array has n axes */
    uint16 has_nan, has_geographic;
    ScInterval intervals[SCPG_INTERVALS];
} ScOutline;

/* The size of the part before the times. Arrays without coordinates need no more. */
#define SCPG_PLAIN_OUTLINE_BYTES offsetof(ScOutline, intervals[SCPG_INTERVAL_TIMES])

/* The outline of no array, except that its times are endless. */
extern const ScOutline scpg_undated_outline;

/* A header lacks the numbers of the axes, so their intervals are endless. */
ScOutline scpg_outline_of(const sc_header *header);

/* Narrows those intervals. The spec's axes must be loaded. */
void scpg_outline_set_numbers(ScOutline *outline, const sc_spec *spec);

/* The whole outline. It reads the coordinates, if an axis has numbers. */
ScOutline scpg_outline_of_array(sc_context *ctx, sc_array *array);

/* Whether it needs more than SCPG_PLAIN_OUTLINE_BYTES. */
bool scpg_outline_has_coordinates(const ScOutline *outline);

/* Grows `outline` to cover `other`. */
void scpg_outline_include(ScOutline *outline, const ScOutline *other);

/* As a bytea. */
Datum scpg_outline_to_datum(const ScOutline *outline);
ScOutline scpg_outline_from_datum(Datum datum);

/* The same without a second copy, which would slow a scan. */
void scpg_outline_read(Datum datum, ScOutline *outline);

static inline bool scpg_interval_is_empty(ScInterval interval)
{
    return interval.low > interval.high;
}

static inline bool scpg_interval_counts_indexes(int interval)
{
    return interval >= SCPG_INTERVAL_AXES && interval < SCPG_INTERVAL_TIMES;
}

#endif
