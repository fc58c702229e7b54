/*
 * Finds an array's cells from places on the map. On a geographic grid, longitudes that differ by a
 * multiple of 360 degrees are the same place. The arrays must have a georeference.
 */
#ifndef SEACOW_OPS_GEOGRAPHY_LOCATE_H
#define SEACOW_OPS_GEOGRAPHY_LOCATE_H

#include "core/ops/geography/georeference.h"

/* `count` consecutive multiples of 360 degrees, from `first` * 360 on, to add to a longitude. */
typedef struct sc_longitude_wraps {
    double first, count;
} sc_longitude_wraps;

/* The extent of `box`, padded to hold every point that snapping or rounding puts in its cells. */
sc_area sc_padded_extent(const sc_georeference *georeference, const sc_box *box);

/* The wraps that make `area` meet `padded`. A map that is not geographic has at most wrap 0. */
sc_longitude_wraps sc_wraps_meeting(bool geographic, const sc_area *padded, const sc_area *area);

/* Refuses a grid or an area that winds round the globe too often to be followed. */
sc_status sc_wraps_check(sc_context *ctx, sc_longitude_wraps wraps);

static inline double sc_wrap_degrees(sc_longitude_wraps wraps, int index)
{
    return (wraps.first + index) * SC_FULL_CIRCLE;
}

/* Whether `area` meets the array's extent. */
bool sc_locate_meets(const sc_spec *spec, const sc_area *area);

/* The cell that holds a point, if it is in the bounds. A border belongs to the later cell. */
bool sc_locate_point(const sc_spec *spec, sc_point at, int64_t *row, int64_t *column);

/* The same, but it gives the point's grid coordinates. */
bool sc_locate_place(const sc_spec *spec, sc_point at, sc_grid_point *found);

/* Sets `repeats_columns` for a whole raster with these bounds. Its tiles then inherit it. */
void sc_locate_note_repeats(sc_georeference *georeference, const sc_box *raster);

/*
 * The bounds without the columns of a global grid that repeat its first ones, so that no place
 * counts twice. False if nothing is left.
 */
bool sc_locate_own_bounds(const sc_spec *spec, sc_box *bounds);

/* Whether the point is this tile's and no other's: as sc_locate_point, within its own bounds. */
bool sc_locate_owns(const sc_spec *spec, sc_point at);

/* The least box within the bounds that has every cell that `area` touches; false if none does. */
bool sc_locate_near(const sc_spec *spec, const sc_area *area, sc_box *near);

/* A box of the array's rank with the given rows and columns, and open on the leading axes. */
sc_box sc_map_box(int ndims, int64_t first_row, int64_t last_row, int64_t first_column,
                  int64_t last_column);

typedef sc_status (*sc_box_visitor)(sc_context *ctx, void *state, const sc_box *box);

/* Visits disjoint boxes with just the cells of the own bounds whose centres are in `area`. */
sc_status sc_locate_regions(sc_context *ctx, const sc_spec *spec, const sc_area *area,
                            sc_box_visitor visit, void *state);

/* The same cells as one box, or an error. `*found` is false when there are none. */
sc_status sc_locate_region(sc_context *ctx, const sc_spec *spec, const sc_area *area, bool *found,
                           sc_box *region);

#endif
