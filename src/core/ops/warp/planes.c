/* Finds which axes are the same, and which of their indexes have the same coordinate. */
#include "core/ops/warp/planes.h"

#include "core/ops/combine_axes.h"

typedef enum likeness {
    BOTH_HAVE_TIMES,
    SAME_NAME,
    SAME_PLACE,
    LIKENESSES,
} likeness;

static bool are_alike(likeness how, const sc_axis *own, const sc_axis *theirs, bool same_place)
{
    bool same_name = own->name[0] != '\0' && strcmp(own->name, theirs->name) == 0;

    if (own->kind == SC_AXIS_PLAIN || theirs->kind == SC_AXIS_PLAIN)
        return how == SAME_PLACE && same_place;
    if (own->kind != theirs->kind)
        return false;
    if (own->kind == SC_AXIS_TIMES)
        return how == BOTH_HAVE_TIMES;
    if (how == SAME_NAME)
        return same_name;
    return how == SAME_PLACE && same_place && sc_axis_has_units(own, theirs->coordinates->units);
}

static sc_status adopt_axis(sc_context *ctx, const sc_spec *reference, int theirs, sc_spec *result,
                            int own, sc_plane_pairs *pairs)
{
    const sc_axis *other = &reference->axes[theirs];
    sc_axis *axis = &result->axes[own];

    pairs->by_coordinate[own] = axis->kind != SC_AXIS_PLAIN && other->kind != SC_AXIS_PLAIN;
    if (pairs->by_coordinate[own] && axis->kind == SC_AXIS_NUMBERS &&
        !sc_axis_has_units(axis, other->coordinates->units))
        return sc_fail(ctx, SC_INVALID_ARGUMENT,
                       "axis \"%s\" is in \"%s\" in the layer, but in \"%s\" in the reference",
                       axis->name, axis->coordinates->units, other->coordinates->units);

    /* An array has at most one time axis. */
    if (pairs->by_coordinate[own] || other->kind == SC_AXIS_NUMBERS ||
        (other->kind == SC_AXIS_TIMES && sc_spec_time_axis(result) == SC_NO_AXIS))
        *axis = *other;
    result->bounds.lower[own] = reference->bounds.lower[theirs];
    result->bounds.upper[own] = reference->bounds.upper[theirs];
    return SC_OK;
}

sc_status sc_planes_pair(sc_context *ctx, const sc_spec *reference, sc_spec *result,
                         sc_plane_pairs *pairs)
{
    int own_axes = result->bounds.ndims - 2, their_axes = reference->bounds.ndims - 2;
    bool paired[SC_MAX_DIMS] = {0}, taken[SC_MAX_DIMS] = {0};

    *pairs = (sc_plane_pairs){0};
    for (likeness how = BOTH_HAVE_TIMES; how < LIKENESSES; how++) {
        for (int own = 0; own < own_axes; own++) {
            for (int theirs = 0; theirs < their_axes && !paired[own]; theirs++) {
                if (taken[theirs] || !are_alike(how, &result->axes[own], &reference->axes[theirs],
                                                own_axes - own == their_axes - theirs))
                    continue;
                paired[own] = taken[theirs] = true;
                SC_TRY(adopt_axis(ctx, reference, theirs, result, own, pairs));
            }
        }
    }
    return SC_OK;
}

/* Dates are compared as they are written, so that two calendars can meet. */
static bool find_date(const sc_axis *source, const sc_axis *result, int64_t index, int64_t *found)
{
    sc_moment when;
    int64_t last;

    if (!sc_axis_moment(result, index, &when) || !sc_date_exists(source->calendar, &when))
        return false;

    int64_t time = sc_time_of_moment(source->calendar, &when);
    return sc_axis_find_times(source, time, time + 1, found, &last);
}

/* Numbers need have no order. If the source repeats one, the same position wins, then the first. */
static bool find_number(sc_context *ctx, const sc_axis *source, const sc_axis *result,
                        int64_t index, int64_t *found)
{
    int64_t wanted, code;

    if (!sc_axis_code(result, index, &wanted))
        return false;
    *found = index;
    if (sc_axis_code(source, index, &code) && code == wanted)
        return true;
    *found = -SC_OPEN_END;
    for (size_t tried = 0; sc_axis_next(source, found); tried++, ++*found) {
        sc_poll_at(ctx, tried);
        if (sc_axis_code(source, *found, &code) && code == wanted)
            return true;
    }
    return false;
}

static bool find_plane(sc_context *ctx, const sc_axis *source, const sc_axis *result, int64_t index,
                       int64_t *found)
{
    sc_poll(ctx);
    return source->kind == SC_AXIS_TIMES ? find_date(source, result, index, found)
                                         : find_number(ctx, source, result, index, found);
}

bool sc_planes_next_run(sc_context *ctx, const sc_plane_pairs *pairs, const sc_spec *source,
                        const sc_spec *result, int axis, int64_t *first, int64_t *last,
                        int64_t *shift)
{
    const sc_axis *from = &source->axes[axis], *to = &result->axes[axis];
    int64_t found = 0, end;

    *shift = 0;
    if (!pairs->by_coordinate[axis])
        return *first <= *last;
    while (*first <= *last && !find_plane(ctx, from, to, *first, &found))
        ++*first;
    if (*first > *last)
        return false;

    *shift = found - *first;
    for (end = *first; end < *last; end++) {
        if (!find_plane(ctx, from, to, end + 1, &found) || found != end + 1 + *shift)
            break;
    }
    *last = end;
    return true;
}
