/*
 * Each edge is halved until its image is straight, or is found to jump: across a cut, or over
 * ground that the map does not show. A line is broken at a jump. A ring is led round the outside of
 * the map instead, so that on the map it is just the image of the true ring.
 *
 * A place is inside a polygon if an odd number of rings surround it. So such rings are right on the
 * whole map, or else have inside and outside swapped on all of it, as they do for a polygon round
 * the point opposite the map's centre. Some points whose side is known tell which, and one more
 * ring round everything swaps them back.
 */
#include "core/ops/shapes/cuts.h"

enum {
    /* The ends of a long edge say little about its middle, so no piece is longer than this part. */
    PIECES_ACROSS = 32,
    MOST_HALVINGS = 14,
    HALVINGS_OF_JUMP = 24, /* after those */
    MOST_ADDED_POINTS = 1 << 22,
    /* A square grid of points tells whether a polygon is inside out. */
    WITNESSES_ACROSS = 8,
    WITNESSES = WITNESSES_ACROSS * WITNESSES_ACROSS,
};

/* The most bend of a straight piece, and the least of one that jumps, as parts of its length. */
#define STRAIGHT 1e-4
#define JUMP 0.25

/* In the map's units, which are metres or feet. */
#define SHORT_JUMP 1e4
#define BEYOND_MAP 1e10

typedef struct sample {
    sc_point place, image;
} sample;

typedef struct tracer {
    sc_context *ctx;
    const sc_round_trip *trip;
    const sc_geometry *original;
    const sc_point *images;
    sc_geometry result;
    size_t point_capacity, path_capacity, part_capacity;

    /* Of the part that is being traced. */
    bool is_polygon;
    double longest_piece;
    bool has_jumped; /* since the last point of the result */
} tracer;

/* Building the result */

static void start_part(tracer *self)
{
    sc_geometry *result = &self->result;

    result->parts = sc_reserve(self->ctx, result->parts, &self->part_capacity,
                               result->part_count + 1, sizeof *result->parts);
    result->parts[result->part_count++] = (sc_part){
        .first = result->path_count, .is_polygon = self->is_polygon, .extent = SC_NO_AREA};
}

static void start_path(tracer *self)
{
    sc_geometry *result = &self->result;

    if (!self->is_polygon)
        start_part(self);
    result->paths = sc_reserve(self->ctx, result->paths, &self->path_capacity,
                               result->path_count + 1, sizeof *result->paths);
    result->paths[result->path_count++] = (sc_path){.first = result->point_count};
    result->parts[result->part_count - 1].count++;
}

static void add_point(tracer *self, sc_point point)
{
    sc_geometry *result = &self->result;

    result->points = sc_reserve(self->ctx, result->points, &self->point_capacity,
                                result->point_count + 1, sizeof point);
    result->points[result->point_count++] = point;
    result->paths[result->path_count - 1].count++;
    sc_area_include(&result->parts[result->part_count - 1].extent, point);
    sc_area_include(&result->extent, point);
}

/* Jumps */

/* Whether the map has the point that lies at that part of the way along a line. */
static bool is_on_map(const sc_round_trip *trip, sc_point from, sc_point to, double part)
{
    sc_point point = {from.x + (to.x - from.x) * part, from.y + (to.y - from.y) * part};
    sc_point again = point;

    sc_project(&trip->back, &again, 1);
    sc_project(&trip->out, &again, 1);
    return sc_distance(again, point) <= sc_distance(from, to) / 100;
}

/*
 * Where the map lies between two points and ends at both, adds a way between them that stays off
 * it: the rest of the line through them, and a detour far outside. Across a gap, as that of a cone,
 * the straight way is off the map already.
 */
static void go_round(tracer *self, sc_point from, sc_point to)
{
    double length = sc_distance(from, to);

    if (length < SHORT_JUMP || !is_on_map(self->trip, from, to, 0.5) ||
        is_on_map(self->trip, from, to, -0.1) || is_on_map(self->trip, from, to, 1.1))
        return;

    double x = (to.x - from.x) / length * BEYOND_MAP, y = (to.y - from.y) / length * BEYOND_MAP;
    add_point(self, (sc_point){from.x - x, from.y - y});
    add_point(self, (sc_point){from.x - x - y, from.y - y + x});
    add_point(self, (sc_point){to.x + x - y, to.y + y + x});
    add_point(self, (sc_point){to.x + x, to.y + y});
}

/* `first_point` is the number that the path's first point has, or will get. */
static void go_to(tracer *self, size_t first_point, sc_point image)
{
    size_t count = self->result.point_count;

    if (isnan(image.x)) {
        self->has_jumped = true;
        return;
    }
    if (count == first_point || (self->has_jumped && !self->is_polygon))
        start_path(self);
    else if (self->has_jumped)
        go_round(self, self->result.points[count - 1], image);
    add_point(self, image);
    self->has_jumped = false;
}

/* Following edges */

static sample sample_between(const tracer *self, sample a, sample b)
{
    sc_point place = sc_midway(a.place, b.place);
    sample middle = {place, place};

    sc_trip_project(self->trip, &middle.image, 1);
    return middle;
}

/* Adds the last point before the jump in a very short piece, and the first after it. */
static void add_jump(tracer *self, size_t first_point, sample a, sample b)
{
    for (int i = 0; i < HALVINGS_OF_JUMP; i++) {
        sample middle = sample_between(self, a, b);
        bool is_before =
            isnan(a.image.x) || isnan(b.image.x)
                ? !isnan(middle.image.x) == !isnan(a.image.x)
                : sc_distance(a.image, middle.image) < sc_distance(middle.image, b.image);

        *(is_before ? &a : &b) = middle;
    }
    go_to(self, first_point, a.image);
    self->has_jumped = true;
    go_to(self, first_point, b.image);
}

/* Adds the points after `a`, up to and with `b`. */
static sc_status follow(tracer *self, size_t first_point, sample a, sample b, int halvings)
{
    bool is_long = sc_distance(a.place, b.place) > self->longest_piece && halvings < MOST_HALVINGS;

    sc_poll(self->ctx);
    if (self->result.point_count > self->original->point_count + MOST_ADDED_POINTS)
        return sc_fail(self->ctx, SC_TOO_LARGE,
                       "the geometry would need over %d more points in the other SRID",
                       MOST_ADDED_POINTS);
    if (!is_long && isnan(a.image.x) && isnan(b.image.x))
        return SC_OK;

    sample middle = sample_between(self, a, b);
    double length = sc_distance(a.image, b.image);
    double bend = sc_bend(a.image, middle.image, b.image);
    if (is_long || (!(bend <= STRAIGHT * length) && halvings < MOST_HALVINGS)) {
        SC_TRY(follow(self, first_point, a, middle, halvings + 1));
        return follow(self, first_point, middle, b, halvings + 1);
    }
    if (!(bend <= JUMP * length))
        add_jump(self, first_point, a, b);
    go_to(self, first_point, b.image);
    return SC_OK;
}

static sc_status trace_path(tracer *self, const sc_path *path, bool is_smooth)
{
    const sc_point *places = self->original->points, *images = self->images;
    size_t first_point = self->result.point_count;

    go_to(self, first_point, images[path->first]);
    for (size_t i = path->first + 1; i < path->first + path->count; i++) {
        sc_poll_at(self->ctx, i);
        if (is_smooth)
            go_to(self, first_point, images[i]);
        else
            SC_TRY(follow(self, first_point, (sample){places[i - 1], images[i - 1]},
                          (sample){places[i], images[i]}, 0));
    }
    if (self->is_polygon && self->has_jumped && self->result.point_count > first_point)
        go_to(self, first_point, self->result.points[first_point]);
    return SC_OK;
}

/* Inside and outside */

static bool holds(const sc_context *ctx, const sc_geometry *geometry, const sc_part *polygon,
                  sc_point point)
{
    bool is_inside = false;

    if (!sc_area_holds(&polygon->extent, point))
        return false;
    for (size_t ring = polygon->first; ring < polygon->first + polygon->count; ring++) {
        const sc_point *a = geometry->points + geometry->paths[ring].first;

        for (size_t i = 1; i < geometry->paths[ring].count; i++, a++) {
            const sc_point *b = a + 1;

            sc_poll_at(ctx, i);
            if ((a->y > point.y) != (b->y > point.y))
                is_inside ^= point.x < a->x + (point.y - a->y) / (b->y - a->y) * (b->x - a->x);
        }
    }
    return is_inside;
}

/* Each point of a grid over `area` counts 1 if the result has it on the wrong side, or else -1. */
static int votes_for_swap(const tracer *self, const sc_part *polygon, const sc_area *area)
{
    const sc_part *traced = &self->result.parts[self->result.part_count - 1];
    sc_point places[WITNESSES], images[WITNESSES], *next = places;
    int turns = self->trip->from_degrees, votes = 0;

    for (int up = 0; up < WITNESSES_ACROSS; up++) {
        for (int across = 0; across < WITNESSES_ACROSS; across++)
            *next++ = sc_area_point(area, (across + 0.5) / WITNESSES_ACROSS,
                                    (up + 0.5) / WITNESSES_ACROSS);
    }
    memcpy(images, places, sizeof images);
    sc_trip_project(self->trip, images, WITNESSES);
    for (size_t i = 0; i < WITNESSES; i++) {
        bool is_inside = false;

        if (isnan(images[i].x))
            continue;
        for (int turn = -turns; turn <= turns; turn++)
            is_inside |= holds(self->ctx, self->original, polygon,
                               (sc_point){places[i].x + turn * SC_FULL_CIRCLE, places[i].y});
        votes += is_inside != holds(self->ctx, &self->result, traced, images[i]) ? 1 : -1;
    }
    return votes;
}

/* Points all over the globe come first, since near the edge of a map the sides are hard to tell. */
static bool is_inside_out(const tracer *self, const sc_part *polygon)
{
    const sc_area globe = {-SC_FULL_CIRCLE / 2, -SC_POLE, SC_FULL_CIRCLE / 2, SC_POLE};
    int votes = self->trip->from_degrees ? votes_for_swap(self, polygon, &globe) : 0;

    return (votes != 0 ? votes : votes_for_swap(self, polygon, &polygon->extent)) > 0;
}

static void surround_everything(tracer *self)
{
    static const sc_point corners[] = {{-4, -4}, {4, -4}, {4, 4}, {-4, 4}, {-4, -4}};

    start_path(self);
    for (size_t i = 0; i < SC_LENGTH(corners); i++)
        add_point(self, (sc_point){corners[i].x * BEYOND_MAP, corners[i].y * BEYOND_MAP});
}

static sc_status trace_part(tracer *self, const sc_part *part)
{
    const sc_area *extent = &part->extent;
    bool is_smooth = sc_trip_is_smooth_over(self->trip, extent);

    self->is_polygon = part->is_polygon;
    self->longest_piece =
        hypot(extent->east - extent->west, extent->north - extent->south) / PIECES_ACROSS;
    if (part->is_polygon)
        start_part(self);
    for (size_t i = 0; i < part->count; i++)
        SC_TRY(trace_path(self, &self->original->paths[part->first + i], is_smooth));
    if (!part->is_polygon)
        return SC_OK;

    if (!is_smooth && is_inside_out(self, part))
        surround_everything(self);
    if (self->result.parts[self->result.part_count - 1].count == 0)
        self->result.part_count--;
    return SC_OK;
}

sc_status sc_geometry_project_across_cuts(sc_context *ctx, sc_geometry *geometry,
                                          const sc_round_trip *trip, sc_point *images)
{
    tracer self = {ctx, trip, geometry, images, .result = {.extent = SC_NO_AREA}};

    sc_trip_drop_false_images(ctx, trip, geometry->points, images, geometry->point_count);
    for (size_t i = 0; i < geometry->part_count; i++)
        SC_TRY(trace_part(&self, &geometry->parts[i]));
    sc_release(ctx, geometry->points);
    sc_release(ctx, geometry->paths);
    sc_release(ctx, geometry->parts);
    *geometry = self.result;
    return SC_OK;
}
