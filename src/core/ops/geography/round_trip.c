/* Projects points out and back, and drops the images of those that do not return. */
#include "core/ops/geography/round_trip.h"

enum {
    POINTS_PER_BATCH = 64,
    /* Testing an area costs about as much as checking ten single points. */
    CHECKS_PER_AREA_TEST = 64,
};

/* In metres or feet, and in degrees. They are far more than a change of datum and back moves. */
#define RETURN_DISTANCE 1e4
#define RETURN_DEGREES 0.1

/* Over this distance from the equator, a map that does not repeat changes in width. */
#define ANOTHER_LATITUDE 1e6

/* The most that a line may bend in a smooth area, as a part of its length. */
#define SMOOTH 0.125

/* A bend of this many metres or feet is only rounding. */
#define NEGLIGIBLE 1e-3

sc_round_trip sc_round_trip_make(sc_projection out, sc_projection back, bool from_degrees)
{
    return (sc_round_trip){out, back, from_degrees, .checked = SC_NO_AREA, .trusted = SC_NO_AREA};
}

/* Such a map moves a point by the same distance at every latitude. */
static bool repeats_side_by_side(const sc_round_trip *trip, sc_point start, sc_point end)
{
    sc_point other = {start.x,
                      fabs(start.y) > ANOTHER_LATITUDE ? start.y / 2 : 2 * ANOTHER_LATITUDE};

    if (fabs(end.y - start.y) > RETURN_DISTANCE / 100)
        return false;
    sc_project(&trip->out, &other, 1);
    sc_project(&trip->back, &other, 1);
    return fabs(other.x - end.x) < RETURN_DISTANCE / 100;
}

static bool has_returned(const sc_round_trip *trip, sc_point start, sc_point end)
{
    if (trip->from_degrees)
        return hypot(remainder(end.x - start.x, SC_FULL_CIRCLE) *
                         cos(start.y * SC_RADIANS_PER_DEGREE),
                     end.y - start.y) <= RETURN_DEGREES;
    return sc_distance(start, end) <= RETURN_DISTANCE || repeats_side_by_side(trip, start, end);
}

/* An image that leads nowhere is kept: on the very edge of a map, that is a matter of rounding. */
static void drop_false_in_batch(const sc_round_trip *trip, const sc_point *starts, sc_point *images,
                                size_t count)
{
    sc_point ends[POINTS_PER_BATCH];

    memcpy(ends, images, count * sizeof *images);
    sc_project(&trip->back, ends, count);
    for (size_t i = 0; i < count; i++) {
        if (!isnan(ends[i].x) && !has_returned(trip, starts[i], ends[i]))
            images[i] = (sc_point){NAN, NAN};
    }
}

void sc_trip_drop_false_images(const sc_context *ctx, const sc_round_trip *trip,
                               const sc_point *starts, sc_point *images, size_t count)
{
    for (size_t first = 0; first < count; first += POINTS_PER_BATCH) {
        sc_poll(ctx);
        drop_false_in_batch(trip, starts + first, images + first,
                            SC_MIN(count - first, POINTS_PER_BATCH));
    }
}

void sc_trip_project(const sc_round_trip *trip, sc_point *points, size_t count)
{
    sc_point starts[POINTS_PER_BATCH];

    for (size_t first = 0; first < count; first += POINTS_PER_BATCH) {
        size_t batch = SC_MIN(count - first, POINTS_PER_BATCH);

        memcpy(starts, points + first, batch * sizeof *points);
        sc_project(&trip->out, points + first, batch);
        drop_false_in_batch(trip, starts, points + first, batch);
    }
}

static void transform_with_check(void *trip, sc_point *points, size_t count)
{
    sc_trip_project(trip, points, count);
}

sc_projection sc_trip_projection(sc_round_trip *trip)
{
    return (sc_projection){.transform = transform_with_check, .state = trip};
}

/* The area is wider than the points so far, for the sake of those that come in sorted order. */
void sc_trip_project_point(sc_round_trip *trip, sc_point *point)
{
    if (sc_area_holds(&trip->trusted, *point)) {
        sc_project(&trip->out, point, 1);
        return;
    }
    sc_area_include(&trip->checked, *point);
    if (++trip->checks % CHECKS_PER_AREA_TEST == 0) {
        sc_point low = sc_area_point(&trip->checked, -0.125, -0.125);
        sc_point high = sc_area_point(&trip->checked, 1.125, 1.125);
        sc_area wider = {low.x, low.y, high.x, high.y};

        if (sc_trip_is_smooth_over(trip, &wider))
            trip->trusted = wider;
        else
            trip->checked = SC_NO_AREA;
    }
    sc_trip_project(trip, point, 1);
}

double sc_bend(sc_point start, sc_point middle, sc_point end)
{
    return sc_distance(middle, sc_midway(start, end)) - NEGLIGIBLE;
}

static bool is_straight(sc_point start, sc_point middle, sc_point end)
{
    return sc_bend(start, middle, end) <= SMOOTH * sc_distance(start, end);
}

/*
 * Each of three rows and three columns is measured against its own length. The area's size would
 * not do: from pole to pole, Mercator's map is so tall that the date line is a small jump.
 */
bool sc_trip_is_smooth_over(const sc_round_trip *trip, const sc_area *area)
{
    sc_point p[9];

    for (int i = 0; i < 9; i++)
        p[i] = sc_area_point(area, (double)(i % 3) / 2, (double)(i - i % 3) / 6);
    sc_trip_project(trip, p, 9);
    for (size_t i = 0; i < 3; i++) {
        if (!is_straight(p[3 * i], p[3 * i + 1], p[3 * i + 2]) ||
            !is_straight(p[i], p[i + 3], p[i + 6]))
            return false;
    }
    return true;
}
