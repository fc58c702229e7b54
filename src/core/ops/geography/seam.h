/* The seam of a global grid: the meridian where its last column meets its first. */
#ifndef SEACOW_OPS_GEOGRAPHY_SEAM_H
#define SEACOW_OPS_GEOGRAPHY_SEAM_H

#include "core/ops/tiles/tiles.h"

/*
 * After how many columns the grid comes back to the same cells. It is 0 unless the grid is
 * geographic and upright, and its cells divide 360 degrees to within `tolerance` of a cell.
 */
int64_t sc_columns_per_circle(const sc_georeference *georeference, double tolerance);

/*
 * Cells are neighbours across the seam if the grid closes to within this share of a cell. Many
 * files give the cells' size with only a few digits.
 */
#define SC_SEAM_TOLERANCE 0.1

/* In what follows, `axis` comes round after `circle` indexes, or never if that is 0. */

typedef struct sc_seam_wraps {
    int64_t first, last; /* there are none if `first` is the greater */
} sc_seam_wraps;

/* The numbers of circles by which `box` can move along the axis, and meet `bounds` on it. */
sc_seam_wraps sc_seam_wraps_meeting(const sc_box *bounds, const sc_box *box, int axis,
                                    int64_t circle);

/* Refuses more of them than the limit on longitudes allows. */
sc_status sc_seam_wraps_check(sc_context *ctx, sc_seam_wraps turns);

/*
 * As sc_tiles_paste for dense cells, but a position where the tiles have no cell takes the one that
 * lies a whole number of circles away, if there is one. `spare` is working space.
 */
sc_status sc_tiles_paste_around(sc_context *ctx, sc_tiles *tiles, int axis, int64_t circle,
                                sc_cells *cells, sc_spare_cells *spare);

#endif
