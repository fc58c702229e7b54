/*
 * Finds where the points of one grid lie on the map of another.
 *
 * Between two reference systems that is too slow to do for each cell. So the target grid is cut
 * into squares of 64 by 64 cells, counted from position [1,1]. A few points of a square are
 * projected, and the others are interpolated if that is right to within an eighth of a source cell.
 * Otherwise the square is cut in four, down to single cells. The squares belong to the grid, so
 * where a point goes does not depend on which others are asked for. A separable projection needs no
 * squares, since one point for each row and column is enough.
 */
#ifndef SEACOW_OPS_WARP_LATTICE_H
#define SEACOW_OPS_WARP_LATTICE_H

#include "core/ops/geography/projection.h"

enum {
    SC_LATTICE_SIDE = 64
};

typedef struct sc_lattice {
    const sc_georeference *target, *source;
    sc_projection projection; /* from the target's reference system to the source's */
    bool is_for_display;      /* the eighth is of a target cell, as suits a picture at any scale */

    /*
     * Only the part of a target cell within this is placed. The target must be upright if it has a
     * finite side. Within one reference system, only its east counts, and only for corners.
     */
    sc_area ground;
} sc_lattice;

/* Up to 65 by 65 of the target's cells, and row-major arrays with a number for each. */
typedef struct sc_places {
    int64_t top, left; /* the first cell's position */
    int rows, columns;
    double *x, *y; /* on the source's map; NaN where there is no image */

    /*
     * Optional, and only for centres: how many of the source's columns and rows a cell spans, but
     * at least 1. As in gdalwarp, a number within 0.05 of a whole one is rounded.
     */
    double *widths, *heights;
} sc_places;

/* These give each cell's centre, or the corner that it shares with the row and column before. */
void sc_lattice_centres(sc_context *ctx, const sc_lattice *lattice, const sc_places *places);
void sc_lattice_corners(sc_context *ctx, const sc_lattice *lattice, const sc_places *places);

/* Whether each of the target's columns has one x on the source's map, and each row one y. */
bool sc_lattice_is_separable(const sc_lattice *lattice);

/* The centres of a separable lattice: an x and a width for each column, the rest for each row. */
void sc_lattice_lines(const sc_lattice *lattice, const sc_places *places);

/*
 * Makes the images of a cell's corners, in row-major order, an outline around that of its centre.
 * It mends a cell that crosses the date line or an edge of the source's map, holds a pole, or has
 * corners without an image. False if too little of the cell has an image.
 */
bool sc_lattice_mend(const sc_lattice *lattice, sc_point centre, sc_point corners[4]);

#endif
