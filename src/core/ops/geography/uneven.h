/*
 * An axis of a map that has coordinates and no georeference. Those are its cells' centres, and a
 * cell reaches halfway to each neighbour. So that a georeference can stand in, the cells are first
 * taken to be spread evenly between the two outer edges, and a place is corrected afterwards.
 */
#ifndef SEACOW_OPS_GEOGRAPHY_UNEVEN_H
#define SEACOW_OPS_GEOGRAPHY_UNEVEN_H

#include "core/ops/geography/georeference.h"

typedef struct sc_uneven_axis {
    double origin, step; /* the even axis's terms of a transform */

    /* Where on the even axis the first edge, each centre and the last edge are. Release it. */
    double *knots;
    size_t count;
    double start; /* the grid coordinate of the first edge */
} sc_uneven_axis;

/* Finds the axes that are named as latitude and longitude, or else as y and x. They are loaded. */
bool sc_find_uneven_map(const sc_spec *spec, int *y, int *x, bool *geographic);

/* The same, but false unless the spec relies on them and they are not its last two, y and x. */
bool sc_find_misplaced_map(const sc_spec *spec, int *y, int *x);

/* The axis needs two or more numbers that rise or fall. */
sc_status sc_uneven_axis_open(sc_context *ctx, const sc_spec *spec, int axis, bool is_latitude,
                              sc_uneven_axis *uneven);

/* Where on the even axis the cell of `index` ends. That before the first ends at the first edge. */
double sc_uneven_border(const sc_uneven_axis *axis, int64_t index);

/* The coordinate of the border after that many cells. */
double sc_uneven_axis_edge(const sc_uneven_axis *uneven, size_t edge);

/* Turns a grid coordinate on the even axis into the real one. Without knots it changes nothing. */
double sc_uneven_axis_place(const sc_uneven_axis *uneven, double even);

#endif
