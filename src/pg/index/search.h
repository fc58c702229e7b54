/* The conditions that an outline can answer: the operators of the GiST class. */
#ifndef SEACOW_PG_INDEX_SEARCH_H
#define SEACOW_PG_INDEX_SEARCH_H

#include "pg/index/outline.h"

#include "core/ops/geography/georeference.h"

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

#endif
