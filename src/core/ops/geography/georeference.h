/*
 * The arithmetic between positions and map coordinates.
 *
 * Grid coordinates are continuous: the cell in row r and column c, the last two axes, reaches from
 * (r - 1, c - 1) to (r, c). Unless it says otherwise, a function needs a georeference that is
 * present and has passed sc_spec_check.
 */
#ifndef SEACOW_OPS_GEOGRAPHY_GEOREFERENCE_H
#define SEACOW_OPS_GEOGRAPHY_GEOREFERENCE_H

#include <math.h>

#include "core/store/spec.h"

enum {
    SC_SRID_WGS84 = 4326
};

/* Degrees of longitude after which a geographic grid repeats. */
#define SC_FULL_CIRCLE 360.0

#define SC_RADIANS_PER_DEGREE (3.14159265358979323846 / 180)

/* The latitude of the North Pole. */
#define SC_POLE 90.0

/* Grids that lie within this many cells of each other are the same grid. */
#define SC_GRID_TOLERANCE 1e-6

/*
 * In cells. It exceeds the rounding errors of all but the finest grids, and is far below the
 * accuracy of any measurement.
 */
#define SC_SNAP_DISTANCE 1e-7

typedef struct sc_point {
    double x, y;
} sc_point;

typedef struct sc_grid_point {
    double row, column;
} sc_grid_point;

/* A rectangle on the map, edges included. */
typedef struct sc_area {
    double west, south, east, north;
} sc_area;

/* Holds no point. */
#define SC_NO_AREA ((sc_area){INFINITY, INFINITY, -INFINITY, -INFINITY})

static inline sc_point sc_midway(sc_point a, sc_point b)
{
    return (sc_point){a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
}

static inline double sc_distance(sc_point a, sc_point b)
{
    return hypot(a.x - b.x, a.y - b.y);
}

/* The point that lies those parts of the way from the area's south-west corner. */
static inline sc_point sc_area_point(const sc_area *area, double across, double up)
{
    return (sc_point){area->west + (area->east - area->west) * across,
                      area->south + (area->north - area->south) * up};
}

static inline bool sc_area_holds(const sc_area *area, sc_point point)
{
    return point.x >= area->west && point.x <= area->east && point.y >= area->south &&
           point.y <= area->north;
}

static inline void sc_area_include(sc_area *area, sc_point point)
{
    area->west = SC_MIN(area->west, point.x);
    area->south = SC_MIN(area->south, point.y);
    area->east = SC_MAX(area->east, point.x);
    area->north = SC_MAX(area->north, point.y);
}

/* An EPSG code for longitude and latitude is geographic whatever `geographic` says. */
sc_georeference sc_georeference_make(const double transform[6], int32_t srid, bool geographic);

/* Fails unless the array has a georeference. */
sc_status sc_georeference_require(sc_context *ctx, const sc_spec *spec);

/* Fails unless the two are one SRID. */
sc_status sc_srid_check_same(sc_context *ctx, int32_t srid, int32_t other);

/* Whether rows run along x and columns along y. */
static inline bool sc_georeference_is_upright(const sc_georeference *georeference)
{
    return georeference->transform[2] == 0 && georeference->transform[4] == 0;
}

/* A cell's area in the map's own units. */
static inline double sc_square_units(const sc_georeference *georeference)
{
    const double *t = georeference->transform;
    return fabs(t[1] * t[5] - t[2] * t[4]);
}

sc_point sc_grid_to_map(const sc_georeference *georeference, sc_grid_point at);

/*
 * A coordinate within SC_SNAP_DISTANCE of a cell's edge or centre comes out exactly on it, so that
 * 0.3 is the border that the user means on a grid with steps of 0.1. On an upright grid, so does
 * one that is off by no more than its own rounding.
 */
sc_grid_point sc_map_to_grid(const sc_georeference *georeference, sc_point at);

/*
 * The row coordinate of the pole that the rows run towards; NaN unless the grid is geographic and
 * upright. A border normally belongs to the later row, but no row lies past a pole, so callers give
 * that border to the earlier one.
 */
double sc_last_pole_row(const sc_georeference *georeference);

sc_point sc_cell_centre(const sc_georeference *georeference, int64_t row, int64_t column);

/*
 * The coordinate of an index within the bounds of any spec with loaded axes; false if it has none.
 * On the axes of an upright map it is the cell's centre.
 */
bool sc_coordinate_at(const sc_spec *spec, int axis, int64_t index, double *number);

/*
 * As sc_spec_remove_axis, for a spec with loaded axes. If one axis of a cube's upright map goes,
 * the other gets its cells' centres as coordinates, unless they are more than an axis may have. An
 * array without coordinates gains none, so that a raster's profile stays a plain list of numbers.
 */
void sc_spec_collapse_axis(sc_context *ctx, sc_spec *spec, int axis);

/* The least area that holds the outer edges of the cells of `box`, which is closed. */
sc_area sc_extent(const sc_georeference *georeference, const sc_box *box);

/* These two leave a georeference that is not present as it is. */

/* For cells that stay in place while `rows` and `columns` are added to their positions. */
sc_georeference sc_georeference_renumber(const sc_georeference *georeference, int64_t rows,
                                         int64_t columns);

/* For cells that each stand for `rows` by `columns` of the old ones, counted from [1,1]. */
sc_georeference sc_georeference_coarsen(const sc_georeference *georeference, int64_t rows,
                                        int64_t columns);

/*
 * For arrays that are combined by position; either may have no georeference. Fails unless `other`
 * agrees with `georeference` over its bounds, and gives `georeference` the other's if it has none.
 */
sc_status sc_georeference_combine(sc_context *ctx, sc_georeference *georeference,
                                  const sc_spec *other);

/*
 * What to add to the rows and columns of `spec` to number its cells as `reference` does. Fails
 * unless the two share a grid. Longitudes count as they are written: -60 is not 300.
 */
sc_status sc_georeference_offset(sc_context *ctx, const sc_spec *spec,
                                 const sc_georeference *reference, int64_t *rows, int64_t *columns);

/* The square metres between the equator and a latitude, for one degree of longitude. */
double sc_zone_area(double latitude);

/* The length of a degree of longitude, and of latitude, on the WGS 84 ellipsoid. */
sc_point sc_metres_per_degree(double latitude);

/*
 * Square metres of the WGS 84 ellipsoid on a geographic grid, where ground past the poles counts
 * for nothing, and otherwise square map units.
 */
double sc_area_of_cell(const sc_georeference *georeference, int64_t row, int64_t column);

/* A float64 array of those areas, over the bounds of `spec`. */
sc_status sc_cell_area(sc_context *ctx, const sc_spec *spec, sc_bytes *result);

#endif
