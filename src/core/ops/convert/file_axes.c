/* Builds a file's own axes, and then fits them to those of the files before it. */
#include "core/ops/convert/file_axes.h"

#include <math.h>
#include <stdio.h>

#include "core/ops/combine_axes.h"
#include "core/ops/text/cf_time.h"

/* As a share of a coordinate. It covers one file having as float32 what another has as float64. */
#define TOLERANCE 1e-6

/* Cuts a long name short between two characters. */
static void copy_name(const char *name, size_t most, char *to)
{
    size_t length = strlen(name);

    if (length > most) {
        for (length = most; length > 0 && (name[length] & 0xc0) == 0x80;)
            length--;
    }
    memcpy(to, name, length);
    to[length] = '\0';
}

static bool parse_units(sc_context *ctx, const sc_file_axis *given, sc_cf_units *units)
{
    return sc_cf_is_time(given->units) &&
           sc_cf_units_parse(ctx, given->units, given->calendar, units) == SC_OK;
}

const char *sc_units_take_calendar(char *units)
{
    char *ending = sc_cf_is_time(units) ? strrchr(units, '(') : NULL;
    size_t length = ending != NULL ? strlen(ending) : 0;

    if (length < 3 || ending[-1] != ' ' || ending[length - 1] != ')')
        return NULL;
    ending[-1] = ending[length - 1] = '\0';
    return ending + 1;
}

/* Units that are too long are left out, since a part of them could mean something else. */
static sc_status build_numbers(sc_context *ctx, const sc_file_axis *given, const char *name,
                               int64_t first, size_t count, sc_axis *axis)
{
    char units[SC_MAX_UNITS_BYTES + 1];
    double *finite = sc_allocate(ctx, count * sizeof *finite);
    int length = sc_cf_is_time(given->units) && given->calendar != NULL
                     ? snprintf(units, sizeof units, "%s (%s)", given->units, given->calendar)
                     : snprintf(units, sizeof units, "%s", given->units ? given->units : "");

    for (size_t i = 0; i < count; i++)
        finite[i] = isfinite(given->values[i]) ? given->values[i] : NAN;
    SC_TRY(sc_axis_of_numbers(ctx, name, length <= SC_MAX_UNITS_BYTES ? units : NULL, first, finite,
                              count, axis));
    sc_release(ctx, finite);
    return SC_OK;
}

/* False if the dates make no time axis. */
static bool build_times(sc_context *ctx, const sc_file_axis *given, const char *name, int64_t first,
                        size_t count, sc_axis *axis)
{
    sc_cf_units units;
    sc_time_scale scale = parse_units(ctx, given, &units)
                              ? sc_cf_time_scale(&units)
                              : sc_time_scale_unix(SC_CALENDAR_GREGORIAN);

    return sc_axis_of_times(ctx, name, &scale, first, given->moments, count, axis) == SC_OK &&
           axis->coordinates->count > 0;
}

static int64_t first_index(const sc_axis *axis)
{
    return axis->coordinates->pieces[0].first;
}

static int64_t last_index(const sc_axis *axis)
{
    return axis->coordinates->pieces[axis->coordinates->piece_count - 1].last;
}

/* For an index at which both have a coordinate. */
static bool are_near(const sc_axis *a, const sc_axis *b, int64_t index)
{
    sc_moment first = {0}, second = {0};
    double x = 0, y = 0;

    if (a->kind == SC_AXIS_TIMES)
        return sc_axis_moment(a, index, &first) && sc_axis_moment(b, index, &second) &&
               sc_moment_compare(&first, &second) == 0;
    return sc_axis_number(a, index, &x) && sc_axis_number(b, index, &y) &&
           fabs(x - y) <= TOLERANCE * fmax(fabs(x), fabs(y));
}

/* Counts the indexes at which both have a coordinate. False if one of those differs. */
static bool count_shared(const sc_context *ctx, const sc_axis *own, const sc_axis *known,
                         uint64_t *count)
{
    int64_t last = SC_MIN(last_index(own), last_index(known)), code;

    *count = 0;
    for (int64_t index = SC_MAX(first_index(own), first_index(known));
         sc_axis_next(own, &index) && index <= last; index++) {
        if (!sc_axis_code(known, index, &code))
            continue;
        sc_poll_at(ctx, (size_t)(*count)++);
        if (!are_near(own, known, index))
            return false;
    }
    return true;
}

/* Whether tiles with the two axes could be put together. `known` may be NULL. */
static bool combines(sc_context *ctx, const sc_axis *own, const sc_axis *known)
{
    if (known == NULL)
        return true;

    sc_box both = {1,
                   {SC_MIN(first_index(own), first_index(known))},
                   {SC_MAX(last_index(own), last_index(known))}};
    return sc_axes_check_agreement(ctx, &(sc_spec){.bounds = both, .axes = {*own}},
                                   &(sc_spec){.bounds = both, .axes = {*known}}) == SC_OK;
}

/* The same axis of numbers, with the units and the coordinates of `known` where that has some. */
static sc_axis take_over(sc_context *ctx, sc_axis *own, const sc_axis *known)
{
    sc_axis_builder builder = sc_axis_builder_open(ctx, own);
    int64_t code = 0;

    memcpy(builder.coordinates->units, known->coordinates->units, SC_MAX_UNITS_BYTES + 1);
    for (int64_t index = first_index(own); sc_axis_next(own, &index); index++) {
        sc_poll_at(ctx, (size_t)(index - first_index(own)));
        if (!sc_axis_code(known, index, &code))
            (void)sc_axis_code(own, index, &code);
        sc_axis_builder_add(ctx, &builder, index, code);
    }
    sc_axis_release(ctx, own);
    return sc_axis_builder_finish(ctx, &builder);
}

void sc_raster_axes_add(sc_context *ctx, sc_raster_axes *raster, int number, const sc_axis *axis)
{
    struct sc_axis_list *list = &raster->axes[number];

    if (axis->kind == SC_AXIS_PLAIN || axis->coordinates->count == 0)
        return;
    list->items = sc_reserve(ctx, list->items, &list->capacity, list->count + 1, sizeof *axis);
    list->items[list->count++] = *axis;
}

/* False if the axis contradicts the raster's. The latest files come first, as they fit best. */
static bool fit(sc_context *ctx, sc_raster_axes *raster, int number, sc_axis *own)
{
    const struct sc_axis_list *list = &raster->axes[number];
    const sc_axis *before = NULL, *after = NULL; /* the nearest that it does not overlap */

    for (size_t i = list->count; i-- > 0;) {
        const sc_axis *known = &list->items[i];
        uint64_t shared;

        if (last_index(known) < first_index(own)) {
            before = before == NULL || last_index(known) > last_index(before) ? known : before;
            continue;
        }
        if (first_index(known) > last_index(own)) {
            after = after == NULL || first_index(known) < first_index(after) ? known : after;
            continue;
        }
        if (known->kind != own->kind || !count_shared(ctx, own, known, &shared))
            return false;
        if (shared == own->coordinates->count && shared == known->coordinates->count) {
            sc_axis same = *known;

            memcpy(same.name, own->name, sizeof same.name);
            sc_axis_release(ctx, own);
            *own = same;
            return true;
        }
        if (own->kind == SC_AXIS_NUMBERS)
            *own = take_over(ctx, own, known);
        if (!combines(ctx, own, known))
            return false;
    }
    if (!combines(ctx, own, before) || !combines(ctx, own, after))
        return false;
    sc_raster_axes_add(ctx, raster, number, own);
    return true;
}

sc_status sc_raster_axes_join(sc_context *ctx, sc_raster_axes *raster, const sc_file_axis *given,
                              sc_spec *spec, sc_axis_outcome *outcomes)
{
    size_t room_for_names = SC_MAX_ALL_NAMES_BYTES;
    bool has_times = false;

    memset(outcomes, 0, SC_MAX_DIMS * sizeof *outcomes);
    for (int number = 0; number < sc_axes_off_map(spec); number++, given++) {
        int64_t first = spec->bounds.lower[number];
        size_t count = (size_t)sc_box_extent(&spec->bounds, number);
        char name[SC_MAX_NAME_BYTES + 1];
        sc_axis own;

        if (given->values == NULL || count > SC_MAX_COORDINATES)
            continue;
        copy_name(given->name != NULL ? given->name : "", SC_MIN(room_for_names, SC_MAX_NAME_BYTES),
                  name);
        room_for_names -= strlen(name);

        /* An array has one time axis at most. */
        bool is_dated = given->moments != NULL && !has_times;
        if (is_dated && build_times(ctx, given, name, first, count, &own)) {
            has_times = true;
        } else {
            SC_TRY(build_numbers(ctx, given, name, first, count, &own));
            outcomes[number] = is_dated ? SC_AXIS_UNORDERED : SC_AXIS_AS_IN_FILE;
        }
        if (own.coordinates->count == 0)
            continue;
        if (fit(ctx, raster, number, &own))
            SC_TRY(sc_spec_set_axis(ctx, spec, number, &own));
        else
            outcomes[number] = SC_AXIS_CONTRADICTS;
    }
    return SC_OK;
}
