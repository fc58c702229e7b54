/* Moves a geometry into another reference system, and mends it at the date line and the poles. */
#include "core/ops/shapes/geometry.h"

#include <inttypes.h>

#include "core/ops/shapes/cuts.h"

enum {
    POINTS_PER_BATCH = 4096,
    POINTS_ALONG_POLE = 3, /* that close a ring which goes round it */
    MOST_HALVINGS = 20,
};

typedef struct projector {
    const sc_projection *projection;
    const sc_point *original, *images;
    bool geographic;
    sc_point *points; /* of the result */
    size_t count;
    double pole; /* the latitude of the one that the polygon goes round, or 0 */
} projector;

/*
 * The degrees that the edge from `a` to `b` goes east, given the longitudes of their images. Where
 * those are far apart, only the points between can tell which way round it goes.
 */
static double degrees_east(const projector *self, sc_point a, sc_point b, double from, double to,
                           int halvings)
{
    double shortest = remainder(to - from, SC_FULL_CIRCLE);
    sc_point middle = sc_midway(a, b), image = middle;

    if (fabs(to - from) < SC_FULL_CIRCLE / 2 || halvings == MOST_HALVINGS)
        return shortest;
    sc_project(self->projection, &image, 1);
    if (isnan(image.x))
        return shortest;
    return degrees_east(self, a, middle, from, image.x, halvings + 1) +
           degrees_east(self, middle, b, image.x, to, halvings + 1);
}

static void close_along_pole(projector *self, size_t first)
{
    sc_point start = self->points[first], end = self->points[self->count - 1];
    double mean_latitude = 0;

    for (const sc_point *at = self->points + first; at < self->points + self->count - 1; at++)
        mean_latitude += (at[0].y + at[1].y) / 2 * (at[1].x - at[0].x) / (end.x - start.x);

    if (self->pole == 0)
        self->pole = copysign(SC_POLE, mean_latitude);
    self->points[self->count++] = (sc_point){end.x, self->pole};
    self->points[self->count++] = (sc_point){start.x, self->pole};
    self->points[self->count++] = start;
}

/* Adds the images of a path to the result. */
static void add_path(const sc_context *ctx, projector *self, sc_path *path, bool is_ring)
{
    size_t first = self->count;
    double turns = 0;

    for (size_t i = path->first; i < path->first + path->count; i++) {
        sc_point image = self->images[i];

        sc_poll(ctx);
        if (self->geographic && i > path->first) {
            double from = self->images[i - 1].x;
            double east =
                degrees_east(self, self->original[i - 1], self->original[i], from, image.x, 0);

            turns += rint((from + east - image.x) / SC_FULL_CIRCLE);
        }
        self->points[self->count++] = (sc_point){image.x + turns * SC_FULL_CIRCLE, image.y};
    }
    if (is_ring && turns != 0)
        close_along_pole(self, first);

    *path = (sc_path){first, self->count - first};
}

static void add_part(const sc_context *ctx, projector *self, sc_part *part, sc_path *paths)
{
    self->pole = 0;
    for (size_t i = 0; i < part->count; i++)
        add_path(ctx, self, &paths[i], part->is_polygon);
    part->is_on_globe = self->geographic;
    part->extent = SC_NO_AREA;
    for (size_t i = paths[0].first; i < self->count; i++)
        sc_area_include(&part->extent, self->points[i]);
}

static void project_vertices(sc_context *ctx, sc_geometry *geometry,
                             const sc_projection *projection, const sc_point *images,
                             bool geographic)
{
    size_t most = geometry->point_count + POINTS_ALONG_POLE * geometry->path_count;
    projector self = {.projection = projection,
                      .original = geometry->points,
                      .images = images,
                      .geographic = geographic,
                      .points = sc_allocate(ctx, most * sizeof(sc_point))};

    geometry->extent = SC_NO_AREA;
    for (sc_part *part = geometry->parts; part < geometry->parts + geometry->part_count; part++) {
        add_part(ctx, &self, part, geometry->paths + part->first);
        sc_area_include(&geometry->extent, (sc_point){part->extent.west, part->extent.south});
        sc_area_include(&geometry->extent, (sc_point){part->extent.east, part->extent.north});
    }
    sc_release(ctx, geometry->points);
    geometry->points = self.points;
    geometry->point_count = self.count;
}

/* A vertex without an image is an error, unless `may_be_hidden` and it is a place on the globe. */
static sc_status find_images(sc_context *ctx, const sc_geometry *geometry, bool may_be_hidden,
                             const sc_projection *projection, int32_t srid, sc_point *images,
                             bool *has_all)
{
    size_t count = geometry->point_count;

    sc_copy(ctx, images, geometry->points, count * sizeof *images);
    for (size_t first = 0; first < count; first += POINTS_PER_BATCH) {
        sc_poll(ctx);
        sc_project(projection, images + first, SC_MIN(count - first, POINTS_PER_BATCH));
    }
    *has_all = true;
    for (size_t i = 0; i < count; i++) {
        sc_point place = geometry->points[i];

        *has_all &= !isnan(images[i].x);
        if (isnan(images[i].x) &&
            !(may_be_hidden && fabs(place.y) <= SC_POLE && fabs(place.x) <= SC_FULL_CIRCLE))
            return sc_fail(ctx, SC_OUT_OF_RANGE,
                           "point (%g %g) of SRID %" PRId32 " has no place in SRID %" PRId32,
                           place.x, place.y, geometry->srid, srid);
    }
    return SC_OK;
}

sc_status sc_geometry_project(sc_context *ctx, sc_geometry *geometry, sc_round_trip *trip,
                              const sc_georeference *target)
{
    if (geometry->is_point && geometry->point_count > 0) {
        sc_point image = geometry->points[0];

        if (target->geographic)
            sc_project(&trip->out, &image, 1);
        else
            sc_trip_project_point(trip, &image);
        if (isnan(image.x))
            geometry->part_count = geometry->path_count = 0;
        project_vertices(ctx, geometry, &trip->out, &image, target->geographic);
    } else if (geometry->point_count > 0) {
        sc_point *images = sc_allocate(ctx, geometry->point_count * sizeof *images);
        bool has_all;

        SC_TRY(find_images(ctx, geometry, trip->from_degrees && !target->geographic, &trip->out,
                           target->srid, images, &has_all));
        if (target->geographic || (has_all && sc_trip_is_smooth_over(trip, &geometry->extent)))
            project_vertices(ctx, geometry, &trip->out, images, target->geographic);
        else
            SC_TRY(sc_geometry_project_across_cuts(ctx, geometry, trip, images));
        sc_release(ctx, images);
    }
    geometry->srid = target->srid;
    return SC_OK;
}
