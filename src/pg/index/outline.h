/*
 * What headers say about one array or a group of them: the ranges of their positions, values and
 * map coordinates. Outlines are the keys of the GiST index, and the sample that ANALYZE keeps.
 */
#ifndef SEACOW_PG_INDEX_OUTLINE_H
#define SEACOW_PG_INDEX_OUTLINE_H

#include "postgres.h"

#include "core/ops/geography/georeference.h"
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

/* Stored as it is, as far as the last axis in use. It has no padding. */
typedef struct ScOutline {
    int32 least_srid, greatest_srid; /* of the arrays that have a georeference */
    uint32 ranks;                    /* bit n is set if an array has n axes */
    uint16 has_nan, has_geographic;
    ScSpan spans[SCPG_SPANS];
} ScOutline;

/* The strategy numbers of the operator class. */
typedef enum ScStrategy {
    SCPG_OVERLAPS_BOX = 1,     /* seacow && seacow_box */
    SCPG_CONTAINS_POSITION,    /* seacow @> anyarray */
    SCPG_HAS_VALUE,            /* seacow @@ numrange */
    SCPG_MEETS_AREA,           /* seacow &&& float8[] */
    SCPG_MAY_HOLD,             /* seacow @@? float8[] */
    SCPG_MAY_OVERLAP_BOX,      /* seacow @@? seacow_box */
    SCPG_MAY_HAVE_VALUE,       /* seacow @@? numrange */
    SCPG_MAY_CONTAIN_POSITION, /* seacow @@? integer[] */
    SCPG_STRATEGIES = SCPG_MAY_CONTAIN_POSITION
} ScStrategy;

/* The right-hand side of one of those operators. */
typedef struct ScSearch {
    ScStrategy strategy;
    bool malformed; /* only the operator can tell what that means */
    sc_box box;
    sc_value_range range;
    sc_area area;
    bool has_srid;
    double srid;
    int axis; /* of `limit`: counted from 1, or 0 for the values */
    ScSpan limit;
} ScSearch;

ScOutline scpg_outline_of(const sc_header *header);

/* Grows `outline` to cover `other`. */
void scpg_outline_include(ScOutline *outline, const ScOutline *other);

/* As a bytea. */
Datum scpg_outline_to_datum(const ScOutline *outline);
ScOutline scpg_outline_from_datum(Datum datum);

/* No operand is an error here: the planner tries values that the query may never use, or see. */
ScSearch scpg_search_from_datum(ScStrategy strategy, Datum datum);

/*
 * SC_MATCH_NONE if the operator is false for all the arrays. For the outline of a single array,
 * SC_MATCH_ALL if it is true. An array for which it would raise an error is SC_MATCH_SOME.
 */
sc_match scpg_outline_match(const ScOutline *outline, const ScSearch *search);

static inline bool scpg_search_is_by_value(const ScSearch *search)
{
    return search->strategy == SCPG_HAS_VALUE || search->strategy == SCPG_MAY_HAVE_VALUE ||
           (search->strategy == SCPG_MAY_HOLD && search->axis == 0);
}

static inline bool scpg_span_is_empty(ScSpan span)
{
    return span.low > span.high;
}

#endif
