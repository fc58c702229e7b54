/* Finds the cells at a point or in an area. */
#include "core/ops/geography/locate.h"

#include <float.h>

enum {
    MAX_WRAPS = 1000
};

/*
 * How far snapping and rounding can move a point along one map coordinate. `terms` are that
 * coordinate's three terms of the transform.
 */
static double margin(const double *terms, double low, double high)
{
    return 2 * SC_SNAP_DISTANCE * (fabs(terms[1]) + fabs(terms[2])) +
           4 * DBL_EPSILON * (fabs(terms[0]) + fabs(low) + fabs(high));
}

sc_area sc_padded_extent(const sc_georeference *georeference, const sc_box *box)
{
    sc_area extent = sc_extent(georeference, box);
    double x = margin(georeference->transform, extent.west, extent.east);
    double y = margin(georeference->transform + 3, extent.south, extent.north);

    return (sc_area){extent.west - x, extent.south - y, extent.east + x, extent.north + y};
}

sc_longitude_wraps sc_wraps_meeting(bool geographic, const sc_area *padded, const sc_area *area)
{
    if (!(area->south <= padded->north && area->north >= padded->south))
        return (sc_longitude_wraps){0, 0};
    if (!geographic || !isfinite(area->west + area->east + padded->west + padded->east)) {
        bool endless = geographic && area->west < area->east;
        return (sc_longitude_wraps){
            0, endless || (area->west <= padded->east && area->east >= padded->west)};
    }

    double first = ceil((padded->west - area->east) / SC_FULL_CIRCLE);
    double last = floor((padded->east - area->west) / SC_FULL_CIRCLE);
    return (sc_longitude_wraps){first, last - first + 1};
}

sc_status sc_wraps_check(sc_context *ctx, sc_longitude_wraps wraps)
{
    if (wraps.count <= MAX_WRAPS)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE, "longitudes span more than the limit of %d turns",
                    MAX_WRAPS);
    return sc_hint(ctx, "The coordinates of a geographic grid are degrees.");
}

static sc_longitude_wraps wraps_in(const sc_spec *spec, const sc_area *area, sc_area *padded)
{
    *padded = sc_padded_extent(&spec->georeference, &spec->bounds);
    return sc_wraps_meeting(spec->georeference.geographic, padded, area);
}

bool sc_locate_meets(const sc_spec *spec, const sc_area *area)
{
    sc_area padded;
    return wraps_in(spec, area, &padded).count > 0;
}

static bool axis_holds(const sc_box *bounds, int axis, double coordinate)
{
    return coordinate >= (double)(bounds->lower[axis] - 1) &&
           coordinate < (double)bounds->upper[axis];
}

static bool bounds_hold(const sc_box *bounds, sc_grid_point at)
{
    return axis_holds(bounds, bounds->ndims - 2, at.row) &&
           axis_holds(bounds, bounds->ndims - 1, at.column);
}

/* Gives a point's grid coordinates. A point on a pole that is a border goes to the earlier row. */
static sc_grid_point place_point(const sc_georeference *georeference, sc_point at)
{
    sc_grid_point place = sc_map_to_grid(georeference, at);

    if (georeference->geographic && place.row == floor(place.row) &&
        place.row == sc_last_pole_row(georeference))
        place.row -= 0.5;
    return place;
}

/* Tries the longitude as it is written, and then its other wraps from west to east. */
bool sc_locate_place(const sc_spec *spec, sc_point at, sc_grid_point *found)
{
    sc_area padded;
    sc_longitude_wraps wraps = wraps_in(spec, &(sc_area){at.x, at.y, at.x, at.y}, &padded);
    if (wraps.count <= 0)
        return false;

    *found = place_point(&spec->georeference, at);
    if (wraps.first <= 0 && wraps.first + wraps.count > 0 && bounds_hold(&spec->bounds, *found))
        return true;
    for (int wrap = 0; wrap < SC_MIN(wraps.count, MAX_WRAPS); wrap++) {
        sc_point wrapped = {at.x + sc_wrap_degrees(wraps, wrap), at.y};

        *found = place_point(&spec->georeference, wrapped);
        if (bounds_hold(&spec->bounds, *found))
            return true;
    }
    return false;
}

bool sc_locate_point(const sc_spec *spec, sc_point at, int64_t *row, int64_t *column)
{
    sc_grid_point found;
    if (!sc_locate_place(spec, at, &found))
        return false;

    *row = (int64_t)floor(found.row) + 1;
    *column = (int64_t)floor(found.column) + 1;
    return true;
}

/*
 * Returns where the columns that only repeat others begin, counted in cells from the edge of column
 * 1, or infinity. A tile cannot see its neighbours, so it relies on the flag `repeats_columns`,
 * which it inherits from its raster.
 *
 * Without the flag, as in format 1, an array that is wider than the globe repeats its own first
 * columns. A narrower one is taken to hold a repeat if it ends one column past 360 degrees from
 * column 1.
 */
static double start_of_repeats(const sc_spec *spec)
{
    const sc_georeference *georeference = &spec->georeference;
    if (!georeference->geographic || !sc_georeference_is_upright(georeference))
        return INFINITY;

    double circle = SC_FULL_CIRCLE / fabs(georeference->transform[1]) - SC_SNAP_DISTANCE;
    double start = (double)spec->bounds.lower[spec->bounds.ndims - 1] - 1;
    double end = (double)spec->bounds.upper[spec->bounds.ndims - 1];

    if (georeference->repeats_columns)
        return fmax(circle, 1);
    if (end - start > circle - 0.5)
        return start + fmax(circle, 1);
    return end > circle + 0.5 && end < circle + 1.5 ? circle : INFINITY;
}

bool sc_locate_owns(const sc_spec *spec, sc_point at)
{
    sc_spec own = *spec;
    sc_grid_point found;

    if (!sc_locate_place(spec, at, &found))
        return false;
    return found.column < start_of_repeats(spec) ||
           (sc_locate_own_bounds(spec, &own.bounds) && sc_locate_place(&own, at, &found));
}

void sc_locate_note_repeats(sc_georeference *georeference, const sc_box *raster)
{
    int columns = raster->ndims - 1;

    georeference->repeats_columns =
        georeference->geographic && sc_georeference_is_upright(georeference) &&
        raster->lower[columns] == 1 &&
        ((double)raster->upper[columns] - 0.5) * fabs(georeference->transform[1]) > SC_FULL_CIRCLE;
}

bool sc_locate_own_bounds(const sc_spec *spec, sc_box *bounds)
{
    int columns = spec->bounds.ndims - 1;
    double last = ceil(start_of_repeats(spec) - 0.5);

    *bounds = spec->bounds;
    if (last < (double)bounds->upper[columns])
        bounds->upper[columns] = (int64_t)last;
    return bounds->lower[columns] <= bounds->upper[columns];
}

sc_box sc_map_box(int ndims, int64_t first_row, int64_t last_row, int64_t first_column,
                  int64_t last_column)
{
    sc_box box = {.ndims = ndims};

    for (int axis = 0; axis < ndims - 2; axis++) {
        box.lower[axis] = -SC_OPEN_END;
        box.upper[axis] = SC_OPEN_END;
    }
    box.lower[ndims - 2] = first_row;
    box.upper[ndims - 2] = last_row;
    box.lower[ndims - 1] = first_column;
    box.upper[ndims - 1] = last_column;
    return box;
}

/* The part of `area`, moved by `degrees`, that is within `padded`. */
static sc_area move_into(const sc_area *padded, const sc_area *area, double degrees)
{
    return (sc_area){fmax(area->west + degrees, padded->west), fmax(area->south, padded->south),
                     fmin(area->east + degrees, padded->east), fmin(area->north, padded->north)};
}

/* Narrows an axis to the cells whose centres are from `low` to `high`; false if none is left. */
static bool keep_centres(sc_box *box, int axis, double low, double high)
{
    double first = fmax(ceil(low + 0.5), (double)box->lower[axis]);
    double last = fmin(floor(high + 0.5), (double)box->upper[axis]);
    if (first > last)
        return false;

    box->lower[axis] = (int64_t)first;
    box->upper[axis] = (int64_t)last;
    return true;
}

/* The cells whose centres are within `cells` of the rows and columns that `area` spans. */
static bool span_area(const sc_spec *spec, const sc_area *area, double cells, sc_box *box)
{
    const sc_box *bounds = &spec->bounds;
    int rows = bounds->ndims - 2, columns = bounds->ndims - 1;
    sc_area span = SC_NO_AREA;

    for (int corner = 0; corner < 4; corner++) {
        sc_point point = {corner & 1 ? area->east : area->west,
                          corner & 2 ? area->north : area->south};
        sc_grid_point at = sc_map_to_grid(&spec->georeference, point);
        sc_area_include(&span, (sc_point){at.column, at.row});
    }
    *box = sc_map_box(bounds->ndims, bounds->lower[rows], bounds->upper[rows],
                      bounds->lower[columns], bounds->upper[columns]);
    return keep_centres(box, rows, span.south - cells, span.north + cells) &&
           keep_centres(box, columns, span.west - cells, span.east + cells);
}

bool sc_locate_near(const sc_spec *spec, const sc_area *area, sc_box *near)
{
    sc_area padded;
    sc_longitude_wraps wraps = wraps_in(spec, area, &padded);
    if (wraps.count <= 0)
        return false;

    sc_area all_wraps = *area;
    if (spec->georeference.geographic && !isfinite(area->east - area->west)) {
        all_wraps.west = -INFINITY;
        all_wraps.east = INFINITY;
    }
    all_wraps.east += (wraps.count - 1) * SC_FULL_CIRCLE;
    all_wraps = move_into(&padded, &all_wraps, sc_wrap_degrees(wraps, 0));
    return span_area(spec, &all_wraps, 0.5, near) && sc_box_intersect(near, &spec->bounds, near);
}

/* Passes boxes on, joining each to the one before where the two make a box. */
typedef struct box_joiner {
    sc_box pending;
    sc_box_visitor visit;
    void *state;
} box_joiner;

static bool adjoin_along(const sc_box *a, const sc_box *b, int axis, int across)
{
    return a->lower[across] == b->lower[across] && a->upper[across] == b->upper[across] &&
           a->lower[axis] <= b->upper[axis] + 1 && b->lower[axis] <= a->upper[axis] + 1;
}

static sc_status joiner_flush(sc_context *ctx, const box_joiner *joiner)
{
    return joiner->pending.ndims > 0 ? joiner->visit(ctx, joiner->state, &joiner->pending) : SC_OK;
}

static sc_status joiner_add(sc_context *ctx, box_joiner *joiner, const sc_box *box)
{
    int rows = box->ndims - 2, columns = box->ndims - 1;
    sc_box *pending = &joiner->pending;

    if (pending->ndims > 0 &&
        (adjoin_along(pending, box, rows, columns) || adjoin_along(pending, box, columns, rows))) {
        sc_box_include(pending, box);
        return SC_OK;
    }
    SC_TRY(joiner_flush(ctx, joiner));
    *pending = *box;
    return SC_OK;
}

/* Narrows a row to the cells whose centres have one map coordinate from `low` to `high`. */
static bool keep_between(sc_box *row, const double *terms, double low, double high)
{
    double start = terms[0] + ((double)row->lower[row->ndims - 2] - 0.5) * terms[2];
    double slack = SC_SNAP_DISTANCE * (fabs(terms[1]) + fabs(terms[2]));

    if (terms[1] == 0)
        return start >= low - slack && start <= high + slack;

    double a = (low - slack - start) / terms[1], b = (high + slack - start) / terms[1];
    return keep_centres(row, row->ndims - 1, fmin(a, b), fmax(a, b));
}

static sc_status add_area(sc_context *ctx, box_joiner *joiner, const sc_spec *spec,
                          const sc_area *area)
{
    const double *transform = spec->georeference.transform;
    int rows = spec->bounds.ndims - 2;
    sc_box span;

    if (!span_area(spec, area, 0, &span))
        return SC_OK;
    if (sc_georeference_is_upright(&spec->georeference))
        return joiner_add(ctx, joiner, &span);

    for (int64_t position = span.lower[rows]; position <= span.upper[rows]; position++) {
        sc_box row = span;

        sc_poll(ctx);
        row.lower[rows] = row.upper[rows] = position;
        if (keep_between(&row, transform, area->west, area->east) &&
            keep_between(&row, transform + 3, area->south, area->north))
            SC_TRY(joiner_add(ctx, joiner, &row));
    }
    return SC_OK;
}

sc_status sc_locate_regions(sc_context *ctx, const sc_spec *spec, const sc_area *area,
                            sc_box_visitor visit, void *state)
{
    box_joiner joiner = {.visit = visit, .state = state};
    sc_area wanted = *area, padded;
    sc_spec own = *spec;

    if (!sc_locate_own_bounds(spec, &own.bounds))
        return SC_OK;

    /* Otherwise a cell could be found at both ends of the area. */
    if (spec->georeference.geographic &&
        area->east - area->west >=
            SC_FULL_CIRCLE - margin(spec->georeference.transform, 0, SC_FULL_CIRCLE)) {
        wanted.west = -INFINITY;
        wanted.east = INFINITY;
    }

    sc_longitude_wraps wraps = wraps_in(&own, &wanted, &padded);
    SC_TRY(sc_wraps_check(ctx, wraps));
    for (int wrap = 0; wrap < wraps.count; wrap++) {
        sc_area part = move_into(&padded, &wanted, sc_wrap_degrees(wraps, wrap));
        SC_TRY(add_area(ctx, &joiner, &own, &part));
    }
    return joiner_flush(ctx, &joiner);
}

static sc_status keep_only_box(sc_context *ctx, void *state, const sc_box *box)
{
    sc_box *region = state;

    if (region->ndims == 0) {
        *region = *box;
        return SC_OK;
    }
    sc_error_record(ctx, SC_INVALID_ARGUMENT,
                    "area is not one box of cells: the grid is rotated, or the area crosses its "
                    "longitude seam");
    return sc_hint(ctx, "Use seacow_regions, which returns several boxes.");
}

sc_status sc_locate_region(sc_context *ctx, const sc_spec *spec, const sc_area *area, bool *found,
                           sc_box *region)
{
    *region = (sc_box){0};
    SC_TRY(sc_locate_regions(ctx, spec, area, keep_only_box, region));
    *found = region->ndims > 0;
    return SC_OK;
}
