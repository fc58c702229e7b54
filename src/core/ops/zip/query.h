/* What is asked of one or several arrays side by side. */
#ifndef SEACOW_OPS_ZIP_QUERY_H
#define SEACOW_OPS_ZIP_QUERY_H

#include "core/ops/expression/program.h"
#include "core/ops/scan/selection.h"

/*
 * It has a row for each position within the bounds where any array has a cell, and that meets the
 * selection and the conditions. What it points to must outlive the walk.
 */
typedef struct sc_zip_query {
    sc_array *const *arrays; /* one with fewer axes is broadcast; NULL stands for no cells */
    int array_count;         /* at least one */
    sc_box bounds;           /* the arrays' overlap, as sc_combine_overlap gives it */

    /*
     * It is applied before the conditions. Its keys are for the first array, and leave out the rows
     * where that is NULL. With `nulls`, every position is a row, and the keys let NULL pass.
     */
    sc_selection selection;

    const sc_program *program; /* optional if no step is named */
    const int *conditions;     /* steps; each sees only the rows for which those before are true */
    int condition_count;
} sc_zip_query;

typedef struct sc_zip_row {
    int32_t position[SC_MAX_DIMS];
    uint8_t ndims;        /* 0 if positions were not asked for */
    const double *values; /* for each array; they last until the next row */
    const bool *nulls;

    /*
     * A step failed for this row, so the caller must evaluate the conditions, and whatever else it
     * wants, in its own way. The row meets the selection, and has the values of the arrays that the
     * program names. It has its position if the program or the caller reads positions.
     */
    bool undecided;
} sc_zip_row;

#endif
