/*
 * What headers say about one array or a group of them: the ranges of their positions, values and
 * map coordinates. Outlines are the keys of the GiST index, and the sample that ANALYZE keeps.
 */
#ifndef SEACOW_PG_INDEX_OUTLINE_H
#define SEACOW_PG_INDEX_OUTLINE_H

#include "postgres.h"

#include "core/store/header.h"

/* Inclusive, and empty when `low` is above `high`. */
typedef struct ScSpan {
    double low, high;
} ScSpan;

enum {
    SCPG_SPAN_VALUES, /* other than NaN */
    SCPG_SPAN_X,
    SCPG_SPAN_Y,
    SCPG_SPAN_FIRST_AXIS,
    SCPG_SPANS = SCPG_SPAN_FIRST_AXIS + SC_MAX_DIMS
};

/* Stored as it is, as far as the last axis in use; docs/format/server.md fixes the layout. */
typedef struct ScOutline {
    int32 least_srid, greatest_srid; /* of the arrays that have a georeference */
    uint32 ranks;                    /* bit n is set if an array has n axes */
    uint16 has_nan, has_geographic;
    ScSpan spans[SCPG_SPANS];
} ScOutline;

ScOutline scpg_outline_of(const sc_header *header);

/* Grows `outline` to cover `other`. */
void scpg_outline_include(ScOutline *outline, const ScOutline *other);

/* As a bytea. */
Datum scpg_outline_to_datum(const ScOutline *outline);
ScOutline scpg_outline_from_datum(Datum datum);

static inline bool scpg_span_is_empty(ScSpan span)
{
    return span.low > span.high;
}

#endif
