/* Lays grids over areas, and finds the area that a raster has in another reference system. */
#include "core/ops/warp/grids.h"

#include <inttypes.h>

#include "core/ops/geography/locate.h"
#include "core/ops/warp/source.h"

enum {
    MAX_ZOOM = 30,
    /* A raster's image is surveyed at this many points each way, and then ever closer. */
    SURVEY_SIDE = 33,
    CLOSER_SIDE = 9,
    CLOSER_LOOKS = 16,
    REACH_SIDE = 9,
    RASTER_TILE_SIDE = 512,
    CUBE_TILE_SIDE = 128,
    CUBE_TILE_PLANES = 32,
};

/* Half the side of the square that web maps show, in metres: pi times WGS 84's major semi-axis. */
#define WEB_MAP_EDGE 20037508.342789244

/* Grids over areas */

static sc_status check_cell_size(sc_context *ctx, double cell_size)
{
    if (cell_size > 0 && isfinite(cell_size))
        return SC_OK;
    return sc_fail(ctx, SC_INVALID_ARGUMENT, "cell_size must be positive and finite, not %g",
                   cell_size);
}

/* A length that is a whole number of cells but for rounding gets no further cell. */
static sc_status count_cells(sc_context *ctx, double length, double cell_size, const char *what,
                             int64_t *count)
{
    double cells = fmax(ceil(length / cell_size - SC_GRID_TOLERANCE), 1);

    if (cells > INT32_MAX) {
        sc_error_record(ctx, SC_TOO_LARGE, "the grid would have %.15g %s; the limit is %d", cells,
                        what, INT32_MAX);
        return sc_hint(ctx, "Take larger cells, or warp onto a seacow_grid over a smaller area.");
    }
    *count = (int64_t)cells;
    return SC_OK;
}

/* Gives the last two axes of `spec` the cells that cover an area. */
static sc_status cover(sc_context *ctx, const sc_area *area, double cell_size,
                       const sc_georeference *system, sc_spec *spec)
{
    double transform[6] = {area->west, cell_size, 0, area->north, 0, -cell_size};
    int rows = spec->bounds.ndims - 2;
    int64_t *upper = spec->bounds.upper;

    SC_TRY(check_cell_size(ctx, cell_size));
    if (!isfinite(area->west) || !isfinite(area->east) || !isfinite(area->south) ||
        !isfinite(area->north))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "a grid's area must be finite");
    SC_TRY(count_cells(ctx, area->north - area->south, cell_size, "rows", &upper[rows]));
    SC_TRY(count_cells(ctx, area->east - area->west, cell_size, "columns", &upper[rows + 1]));
    spec->bounds.lower[rows] = spec->bounds.lower[rows + 1] = 1;
    spec->georeference = sc_georeference_make(transform, system->srid, system->geographic);
    return sc_spec_check(ctx, spec);
}

sc_status sc_grid_of_area(sc_context *ctx, const sc_area *area, double cell_size,
                          const sc_georeference *system, const int64_t shape[2],
                          sc_tiled_grid *grid)
{
    grid->whole = sc_spec_plain(SC_UINT8, &(sc_box){.ndims = 2});
    grid->east = area->east;
    SC_TRY(cover(ctx, area, cell_size, system, &grid->whole));
    return sc_tiling_make(ctx, &grid->whole.bounds, shape, &grid->tiling);
}

sc_spec sc_grid_tile(const sc_tiled_grid *grid, uint64_t index)
{
    sc_spec tile = grid->whole;

    tile.bounds = sc_tiling_box(&grid->tiling, index);
    return tile;
}

sc_status sc_web_tile(sc_context *ctx, int64_t zoom, int64_t x, int64_t y, int64_t size,
                      sc_spec *spec)
{
    if (zoom < 0 || zoom > MAX_ZOOM)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "z must be from 0 to %d, not %" PRId64, MAX_ZOOM,
                       zoom);

    int64_t tiles = INT64_C(1) << zoom;
    if (x < 0 || x >= tiles || y < 0 || y >= tiles)
        return sc_fail(ctx, SC_INVALID_ARGUMENT,
                       "x and y must be from 0 to %" PRId64 " at zoom %" PRId64 ", not %" PRId64
                       " and %" PRId64,
                       tiles - 1, zoom, x, y);
    if (size < 1)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "size must be positive, not %" PRId64, size);

    double half = WEB_MAP_EDGE / (double)tiles, cell_size = 2 * half / (double)size;
    double transform[6] = {(double)(2 * x - tiles) * half, cell_size, 0,
                           (double)(tiles - 2 * y) * half, 0,         -cell_size};
    *spec = sc_spec_plain(SC_UINT8, &(sc_box){2, {1, 1}, {size, size}});
    spec->georeference = sc_georeference_make(transform, SC_SRID_WEB_MERCATOR, false);
    return SC_OK;
}

static void transform_from_web_map(void *state, sc_point *points, size_t count)
{
    double half_circle = SC_FULL_CIRCLE / 2;

    for (size_t i = 0; i < count; i++) {
        double north = points[i].y / WEB_MAP_EDGE * half_circle * SC_RADIANS_PER_DEGREE;

        points[i] = isfinite(points[i].x) && isfinite(north)
                        ? (sc_point){points[i].x / WEB_MAP_EDGE * half_circle,
                                     atan(sinh(north)) / SC_RADIANS_PER_DEGREE}
                        : (sc_point){NAN, NAN};
    }
}

sc_projection sc_projection_from_web_map(void)
{
    return (sc_projection){.transform = transform_from_web_map, .is_separable = true};
}

sc_status sc_write_empty(sc_context *ctx, const sc_spec *spec, sc_bytes *result)
{
    sc_writer writer;

    SC_TRY(sc_writer_open(ctx, &writer, spec, NULL));
    return sc_writer_finish(ctx, &writer, NULL, result);
}

/* A raster's image */

typedef struct survey {
    const sc_spec *source;
    sc_projection projection;
    const sc_georeference *system;
    bool from_greenwich; /* longitudes run from 0 to 360, and not from -180 to 180 */
    sc_point *points;
} survey;

/* The point that lies shares of the way across (x) and down (y) the source. */
static sc_point point_of_source(const sc_spec *source, sc_point shares)
{
    const sc_box *bounds = &source->bounds;
    int rows = bounds->ndims - 2;
    sc_grid_point at = {
        (double)(bounds->lower[rows] - 1) + shares.y * (double)sc_box_extent(bounds, rows),
        (double)(bounds->lower[rows + 1] - 1) + shares.x * (double)sc_box_extent(bounds, rows + 1)};
    sc_point point = sc_grid_to_map(&source->georeference, at);

    if (source->georeference.geographic)
        point.y = fmax(fmin(point.y, SC_POLE), -SC_POLE);
    return point;
}

/*
 * A pole or the date line within the raster makes some neighbouring points jump across the map.
 * Otherwise the image cannot bulge by more than they lie apart.
 */
sc_box sc_web_map_reach(const sc_spec *raster, const sc_projection *to_web_map,
                        const sc_spec *target)
{
    sc_area area = SC_NO_AREA, shown = sc_extent(&target->georeference, &target->bounds);
    double margin = 0, cell = sqrt(sc_square_units(&target->georeference));
    sc_point points[REACH_SIDE * REACH_SIDE];
    sc_box reach;

    for (int i = 0; i < REACH_SIDE * REACH_SIDE; i++)
        points[i] = point_of_source(
            raster, (sc_point){i % REACH_SIDE / (REACH_SIDE - 1.0),
                               (i - i % REACH_SIDE) / (REACH_SIDE * (REACH_SIDE - 1.0))});
    sc_project(to_web_map, points, SC_LENGTH(points));
    for (int i = 0; i < REACH_SIDE * REACH_SIDE; i++) {
        const sc_point *beside = &points[i % REACH_SIDE > 0 ? i - 1 : i];
        const sc_point *above = &points[i >= REACH_SIDE ? i - REACH_SIDE : i];

        if (isnan(points[i].x))
            return (sc_box){0};
        sc_area_include(&area, points[i]);
        margin = fmax(margin, fmax(hypot(points[i].x - beside->x, points[i].y - beside->y),
                                   hypot(points[i].x - above->x, points[i].y - above->y)));
    }
    area =
        (sc_area){area.west - margin, area.south - margin, area.east + margin, area.north + margin};
    if (margin > WEB_MAP_EDGE / 8 ||
        fmax(-fmin(area.west, shown.west), fmax(area.east, shown.east)) > WEB_MAP_EDGE + cell / 2)
        return (sc_box){0};
    if (!sc_locate_near(target, &area, &reach))
        reach = sc_map_box(target->bounds.ndims, -SC_OPEN_END, -SC_OPEN_END, 0, 0);
    return reach;
}

static void project_points(const survey *self, sc_point *points, size_t count)
{
    sc_project(&self->projection, points, count);
    for (size_t i = 0; i < count; i++) {
        if (self->from_greenwich && points[i].x < 0)
            points[i].x += SC_FULL_CIRCLE;

        /* Mercator's poles are endlessly far away. */
        if (self->system->srid == SC_SRID_WEB_MERCATOR && fabs(points[i].y) > WEB_MAP_EDGE)
            points[i].y = copysign(WEB_MAP_EDGE, points[i].y);
    }
}

static sc_point shares_at(sc_point centre, double reach, int side, int number)
{
    int row = number / side, column = number % side;
    double step = 2 * reach / (side - 1);

    return (sc_point){fmax(fmin(centre.x - reach + column * step, 1), 0),
                      fmax(fmin(centre.y - reach + row * step, 1), 0)};
}

/*
 * How far the image reaches in a direction, or -infinity if no point has an image. It keeps closing
 * in on the farthest point so far, and so also finds one at a pole or a cut inside the raster.
 */
static double reach_towards(const survey *self, sc_point direction)
{
    sc_point best = {0.5, 0.5};
    double farthest = -INFINITY, reach = 0.5;

    for (int look = 0, side = SURVEY_SIDE; look <= CLOSER_LOOKS; look++, side = CLOSER_SIDE) {
        sc_point centre = best;

        for (int i = 0; i < side * side; i++)
            self->points[i] = point_of_source(self->source, shares_at(centre, reach, side, i));
        project_points(self, self->points, (size_t)side * (size_t)side);
        for (int i = 0; i < side * side; i++) {
            double distance = self->points[i].x * direction.x + self->points[i].y * direction.y;

            if (distance > farthest) {
                farthest = distance;
                best = shares_at(centre, reach, side, i);
            }
        }
        reach = 2 * reach / (side - 1);
    }
    return farthest;
}

/* Takes the narrower way round the globe, and all of it for a raster that holds a pole. */
static void choose_longitudes(survey *self, sc_area *area)
{
    if (area->east - area->west <= SC_FULL_CIRCLE / 2)
        return;
    self->from_greenwich = true;

    double west = -reach_towards(self, (sc_point){-1, 0});
    double east = reach_towards(self, (sc_point){1, 0});
    self->from_greenwich = east - west < area->east - area->west - 1;
    if (self->from_greenwich) {
        area->west = west;
        area->east = east;
    } else if (area->east - area->west > SC_FULL_CIRCLE - 1) {
        area->west = -SC_FULL_CIRCLE / 2;
        area->east = SC_FULL_CIRCLE / 2;
    }
}

static sc_status find_image(sc_context *ctx, survey *self, sc_area *area)
{
    if (sc_projection_is_identity(&self->projection)) {
        *area = sc_extent(&self->source->georeference, &self->source->bounds);
        return SC_OK;
    }
    self->points = sc_allocate(ctx, sizeof(sc_point) * SURVEY_SIDE * SURVEY_SIDE);
    *area =
        (sc_area){-reach_towards(self, (sc_point){-1, 0}), -reach_towards(self, (sc_point){0, -1}),
                  reach_towards(self, (sc_point){1, 0}), reach_towards(self, (sc_point){0, 1})};
    if (area->west > area->east)
        return sc_fail(ctx, SC_INVALID_ARGUMENT,
                       "no part of the layer has a place in SRID %" PRId32, self->system->srid);
    if (self->system->geographic)
        choose_longitudes(self, area);
    sc_release(ctx, self->points);
    return SC_OK;
}

/*
 * As gdalwarp does, it measures the diagonal between the images of the first and the last corner.
 * Where those have none, or come together as on a map of the world, it takes the area's.
 */
static double natural_cell_size(const survey *self, const sc_area *area)
{
    const sc_box *bounds = &self->source->bounds;
    sc_point ends[2] = {point_of_source(self->source, (sc_point){0, 0}),
                        point_of_source(self->source, (sc_point){1, 1})};
    double width = area->east - area->west, height = area->north - area->south;

    if (sc_projection_is_identity(&self->projection))
        return sqrt(sc_square_units(&self->source->georeference));
    project_points(self, ends, 2);

    double diagonal = hypot(ends[1].x - ends[0].x, ends[1].y - ends[0].y);
    double size = (diagonal > hypot(width, height) * 0.75 ? diagonal : hypot(width, height)) /
                  hypot((double)sc_box_extent(bounds, bounds->ndims - 2),
                        (double)sc_box_extent(bounds, bounds->ndims - 1));

    /* A global grid should close. */
    if (self->system->geographic && width == SC_FULL_CIRCLE)
        return SC_FULL_CIRCLE / fmax(rint(SC_FULL_CIRCLE / size), 1);
    return size;
}

/* Moves a grid that would run past the south pole north, to end there, if it has room. */
static void end_at_south_pole(sc_area *area, double cell_size)
{
    double height = ceil((area->north - area->south) / cell_size - SC_GRID_TOLERANCE) * cell_size;

    if (area->north - height < -SC_POLE && height <= 2 * SC_POLE) {
        area->south = -SC_POLE;
        area->north = height - SC_POLE;
    }
}

static sc_status cut_into_tiles(sc_context *ctx, const sc_box *bounds, sc_tiling *tiling)
{
    int rows = bounds->ndims - 2;
    int64_t shape[SC_MAX_DIMS], planes = 1;

    for (int axis = rows - 1; axis >= 0; axis--) {
        shape[axis] = SC_MIN(sc_box_extent(bounds, axis), CUBE_TILE_PLANES / planes);
        planes *= shape[axis];
    }
    shape[rows] = shape[rows + 1] = planes > 4 ? CUBE_TILE_SIDE : RASTER_TILE_SIDE;
    if (sc_tiling_make(ctx, bounds, shape, tiling) != SC_OK)
        return sc_hint(ctx, "The cell size is in the units of the new reference system.");
    return SC_OK;
}

sc_status sc_grid_of_image(sc_context *ctx, sc_tiles *tiles, sc_projection projection,
                           const sc_georeference *system, const double *cell_size,
                           sc_tiled_grid *grid)
{
    sc_warp_source source;
    survey self = {.source = &source.spec, .projection = projection, .system = system};
    sc_area area;

    SC_TRY(sc_warp_source_open(ctx, &source, tiles, system));
    SC_TRY(find_image(ctx, &self, &area));

    double size = cell_size != NULL ? *cell_size : natural_cell_size(&self, &area);
    if (system->geographic && !sc_projection_is_identity(&projection))
        end_at_south_pole(&area, size);
    grid->whole = sc_spec_plain(SC_UINT8, &source.spec.bounds);
    grid->east = area.east;
    SC_TRY(cover(ctx, &area, size, system, &grid->whole));
    sc_warp_source_close(ctx, &source);
    return cut_into_tiles(ctx, &grid->whole.bounds, &grid->tiling);
}
