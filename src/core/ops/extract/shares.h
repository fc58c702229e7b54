/*
 * The share of each cell that polygons cover, and the area of that share. A place is covered if it
 * lies inside an odd number of the rings of any one polygon. So the rings' directions do not
 * matter, rings may cross, and parts that overlap cover a place once.
 */
#ifndef SEACOW_OPS_EXTRACT_SHARES_H
#define SEACOW_OPS_EXTRACT_SHARES_H

#include "core/ops/geography/sample.h"
#include "core/ops/shapes/polygon_mask.h"

/*
 * Gives the pieces of the polygons' edges that have covered ground on just one side, between the
 * rows of `rect`. A piece's winding is 1 if that is the side of the later columns, and otherwise
 * -1. Edges along a row are left out.
 */
sc_status sc_boundary_open(sc_context *ctx, const sc_edges *edges, const sc_grid_rect *rect,
                           sc_edges *boundary);

/*
 * Moves edges from the even grid that stands in for two uneven axes to the real one. A straight
 * edge bends there at each border between cells, so it is cut at those.
 */
sc_status sc_edges_make_uneven(sc_context *ctx, sc_edges *edges, const sc_uneven_axis *rows,
                               const sc_uneven_axis *columns);

/* Some rows and columns, such as those of a block. Start with `{0}`. */
typedef struct sc_share_block {
    sc_box box;        /* of two axes */
    uint64_t *covered; /* a mask over the box; the other slots of the arrays hold anything */
    double *shares;
    double *areas; /* in the shares' `area_unit`; the same array if all cells are alike */

    /* Private. */
    size_t capacity;
} sc_share_block;

typedef struct sc_shares {
    sc_polygon_mask polygon; /* of two axes; says which boxes are covered wholly, or not at all */
    double area_unit;

    /* Private. */
    const sc_sampler *map;
    enum {
        SC_AREAS_ALIKE,
        SC_AREAS_BY_ROW,
        SC_AREAS_BY_ROW_AND_COLUMN,
        SC_AREAS_BY_CELL
    } areas;
    sc_edges boundary;
    struct sc_row_size *rows;
    size_t row_count;
    uint64_t *changes;
    size_t change_capacity;
} sc_shares;

/* The map's axes must be the last two of its tiles. The geometry's lines and points are ignored. */
sc_status sc_shares_open(sc_context *ctx, const sc_sampler *map, const sc_geometry *geometry,
                         sc_shares *shares);
void sc_shares_close(sc_context *ctx, sc_shares *shares);

/* Measures the rows and columns of `box`. No cell's share depends on the box. */
void sc_shares_measure(sc_context *ctx, sc_shares *shares, const sc_box *box,
                       sc_share_block *block);
void sc_share_block_release(sc_context *ctx, sc_share_block *block);

/* Whether all the cells of `box` have the same area. */
bool sc_shares_are_alike_in(const sc_shares *shares, const sc_box *box);

/* The area of all the rows and columns of `box`; false if that would take a step for each cell. */
bool sc_shares_area_of(const sc_context *ctx, sc_shares *shares, const sc_box *box, double *area);

#endif
