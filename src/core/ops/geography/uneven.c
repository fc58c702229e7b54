/* Lists the centres of an uneven axis, and interpolates between them. */
#include "core/ops/geography/uneven.h"

#include "core/base/scanner.h"
#include "core/ops/combine_axes.h"

static int find_axis(const sc_spec *spec, const char *names, const char *units)
{
    for (int number = spec->bounds.ndims - 1; number >= 0; number--) {
        const sc_axis *axis = &spec->axes[number];

        if (axis->kind == SC_AXIS_NUMBERS && (sc_is_one_of(axis->name, strlen(axis->name), names) ||
                                              (units != NULL && sc_axis_has_units(axis, units))))
            return number;
    }
    return SC_NO_AXIS;
}

static bool are_two_axes(int y, int x)
{
    return y != SC_NO_AXIS && x != SC_NO_AXIS && y != x;
}

bool sc_find_uneven_map(const sc_spec *spec, int *y, int *x, bool *geographic)
{
    *y = find_axis(spec, "lat latitude", "degrees_north");
    *x = find_axis(spec, "lon longitude", "degrees_east");
    *geographic = are_two_axes(*y, *x);
    if (!*geographic) {
        *y = find_axis(spec, "y", NULL);
        *x = find_axis(spec, "x", NULL);
    }
    return are_two_axes(*y, *x);
}

bool sc_find_misplaced_map(const sc_spec *spec, int *y, int *x)
{
    bool geographic;

    return !spec->georeference.present && sc_find_uneven_map(spec, y, x, &geographic) &&
           (*y != spec->bounds.ndims - 2 || *x != *y + 1);
}

/*
 * Lists the coordinates after the first knot. An index in a gap between tiles has none, and gets
 * one in proportion between its neighbours'.
 */
static sc_status list_centres(sc_context *ctx, const sc_spec *spec, int axis, sc_uneven_axis *list)
{
    size_t count = (size_t)sc_box_extent(&spec->bounds, axis), last = 0;
    bool rises = true, falls = true;

    SC_TRY(sc_coordinate_count_check(ctx, count));
    *list = (sc_uneven_axis){.knots = sc_allocate(ctx, (count + 2) * sizeof(double)),
                             .count = count + 2};

    double *centres = list->knots + 1;
    for (size_t i = 0; i < count; i++) {
        sc_poll_at(ctx, i);
        if (!sc_axis_number(&spec->axes[axis], spec->bounds.lower[axis] + (int64_t)i,
                            centres + i)) {
            centres[i] = NAN;
        } else if (i > 0) {
            double step = (centres[i] - centres[last]) / (double)(i - last);

            rises &= step > 0;
            falls &= step < 0;
            while (++last < i)
                centres[last] = centres[last - 1] + step;
        }
    }
    if (rises == falls || last != count - 1)
        return sc_fail(ctx, SC_INVALID_ARGUMENT,
                       "axis %d needs two or more coordinates that rise or fall", axis + 1);
    return SC_OK;
}

/* Half a step beyond the last centre, or the pole if that is less than a whole step away. */
static double outer_edge(double last, double before, bool is_latitude)
{
    double step = last - before;

    return is_latitude && (last + step) * copysign(1, step) > SC_POLE && fabs(last) < SC_POLE
               ? copysign(SC_POLE, step)
               : last + step / 2;
}

sc_status sc_uneven_axis_open(sc_context *ctx, const sc_spec *spec, int axis, bool is_latitude,
                              sc_uneven_axis *uneven)
{
    SC_TRY(list_centres(ctx, spec, axis, uneven));

    double *knots = uneven->knots;
    size_t last = uneven->count - 1;
    knots[0] = outer_edge(knots[1], knots[2], is_latitude);
    knots[last] = outer_edge(knots[last - 1], knots[last - 2], is_latitude);
    uneven->start = (double)(spec->bounds.lower[axis] - 1);
    uneven->step = (knots[last] - knots[0]) / (double)(last - 1);
    uneven->origin = knots[0] - uneven->step * uneven->start;
    for (size_t i = 0; i <= last; i++)
        knots[i] = (knots[i] - uneven->origin) / uneven->step;
    return SC_OK;
}

double sc_uneven_border(const sc_uneven_axis *axis, int64_t index)
{
    int64_t before = index - (int64_t)axis->start;

    if (before == 0 || before == (int64_t)axis->count - 2)
        return (double)index;
    return (axis->knots[before] + axis->knots[before + 1]) / 2;
}

double sc_uneven_axis_edge(const sc_uneven_axis *uneven, size_t edge)
{
    double even = sc_uneven_border(uneven, (int64_t)uneven->start + (int64_t)edge);

    return uneven->origin + uneven->step * even;
}

double sc_uneven_axis_place(const sc_uneven_axis *uneven, double even)
{
    size_t low = 0, high = uneven->count - 1;

    if (uneven->knots == NULL || !(even > uneven->knots[low] && even < uneven->knots[high]))
        return even;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;

        *(uneven->knots[middle] <= even ? &low : &high) = middle;
    }

    double from = low == 0 ? 0 : (double)low - 0.5;
    double to = (double)high - (high == uneven->count - 1 ? 1 : 0.5);
    double share = (even - uneven->knots[low]) / (uneven->knots[high] - uneven->knots[low]);
    double place = uneven->start + from + share * (to - from), half = rint(place * 2) / 2;
    bool is_last_edge = half == uneven->start + (double)(uneven->count - 2);

    return fabs(place - half) <= SC_SNAP_DISTANCE && !is_last_edge ? half : place;
}
