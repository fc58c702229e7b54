/* Looks over the selected cells before they are written, to choose how the file marks NULL. */
#ifndef SEACOW_CLI_SURVEY_H
#define SEACOW_CLI_SURVEY_H

#include "cli/export/selection.h"

typedef enum null_pattern {
    NO_NULLS,
    SAME_NULLS_IN_EACH_PLANE,
    NULLS_WHERE_LAST_BAND_IS_ZERO, /* in each of the others, as an alpha band would mark them */
    OTHER_NULLS,
} null_pattern;

null_pattern survey_nulls(const selection *tiles);

/* Whether a reader that takes `sentinel` for missing would take a cell for missing. */
bool survey_holds(const selection *tiles, const sc_number *sentinel);

/* NaN, or an integer near the far end of the type that no cell has. NULL if the cells use all. */
const sc_number *survey_unused_value(const selection *tiles);

/* The same, but if need be it makes room by giving the bands the next wider integer type. */
const sc_number *survey_make_unused_value(selection *tiles);

#endif
