/* The edges of a geometry in an array's grid coordinates, indexed by the cells that they affect. */
#ifndef SEACOW_OPS_SHAPES_EDGES_H
#define SEACOW_OPS_SHAPES_EDGES_H

#include "core/ops/shapes/geometry.h"

/* A rectangle in grid coordinates. */
typedef struct sc_grid_rect {
    double top, bottom, left, right;
} sc_grid_rect;

/* Which cells a geometry takes. polygon_mask.h has the details. */
typedef enum sc_cell_rule {
    SC_BY_CENTRE,   /* those whose centres lie in a polygon */
    SC_ALL_TOUCHED, /* also those that any edge, line or point meets */
    SC_THIN_LINES,  /* by centre, and one cell for each point and for each step of a line */
    SC_BY_SHARE,    /* the polygons exactly as they are, for measuring what they cover */
} sc_cell_rule;

typedef struct sc_edge {
    sc_grid_point start, end; /* the start is not below the end */
    /* of its whole polygon, since an edge decides what is inside for all those columns */
    double left, right;
    size_t polygon; /* counted from 1; 0 for a line, and for a point, which has no length */
    int winding;    /* 1 if its path goes from the start to the end, and -1 if the other way */
} sc_edge;

typedef struct sc_edges {
    sc_grid_rect rect; /* of the parts that meet the array */
    sc_edge *all;
    size_t count;

    /* Private: a binary tree over runs of edges, which lie close together along a ring. */
    sc_grid_rect *tree;
    size_t leaves;
    const sc_edge **found;
} sc_edges;

/* The outer edges of the rows and columns of a box. */
sc_grid_rect sc_grid_rect_of(const sc_box *box);

/*
 * Takes the parts that meet the array, on a geographic grid once for each wrap of the longitude in
 * which they do. Lines and points are left out unless the rule takes cells for them.
 */
sc_status sc_edges_open(sc_context *ctx, const sc_spec *spec, const sc_geometry *geometry,
                        sc_cell_rule rule, sc_edges *edges);
void sc_edges_close(sc_context *ctx, sc_edges *edges);

/* For a caller that lists edges itself: the limit on their number, and the last step of opening. */
sc_status sc_edge_count_check(sc_context *ctx, size_t count);
void sc_edges_build_tree(sc_context *ctx, sc_edges *edges);

/*
 * Finds the edges that enter the rows of `rect`, among the parts that enter its columns, in the
 * order of their parts. They stay valid until the next call.
 */
size_t sc_edges_find(const sc_context *ctx, sc_edges *edges, const sc_grid_rect *rect,
                     const sc_edge *const **found);

/* The nearest whole number at or below `number` that is from `least` to `most`. */
static inline int64_t sc_floor_within(double number, double least, double most)
{
    double within = SC_MIN(SC_MAX(number, least), most);
    int64_t truncated = (int64_t)within;

    return truncated - ((double)truncated > within);
}

static inline int64_t sc_ceiling_within(double number, double least, double most)
{
    return -sc_floor_within(-number, -most, -least);
}

/* Where the edge is at `row`, or its nearer end. Rounding keeps the order of the results. */
static inline double sc_edge_column(const sc_edge *edge, double row)
{
    sc_grid_point a = edge->start, b = edge->end;

    if (row >= b.row)
        return b.column;
    if (row <= a.row)
        return a.column;

    double column = (row - a.row) * (b.column - a.column) / (b.row - a.row) + a.column;
    return a.column < b.column ? SC_MIN(column, b.column) : SC_MAX(column, b.column);
}

#endif
