/*
 * The tiles' own coordinates have the last word. T_axes serves where they have none, and where it
 * agrees with them, since it has the sources' own units and the steps that were cut out.
 */
#include "cli/export/coordinates.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "core/ops/combine_axes.h"
#include "core/ops/convert/file_axes.h"
#include "core/ops/text/cf_time.h"

enum {
    /* Halves, quarters and so on of a unit are exact in a float64, so readers get them right. */
    EXACT_PARTS = 64
};

/* Adds the coordinates that the tiles have within the bounds of their selection. */
static sc_status add_axes(sc_context *ctx, const selection *tiles, sc_axes_union *all)
{
    for (const selected_band *band = tiles->bands; band < tiles->bands + tiles->band_count;
         band++) {
        for (size_t i = 0; i < band->count; i++) {
            sc_array tile;

            selection_open_tile(ctx, &band->tiles[i], &tile);
            require(ctx, sc_array_load_axes(ctx, &tile), NULL);
            SC_TRY(sc_axes_union_add(ctx, all, sc_array_spec(&tile), &tiles->bounds));
            sc_array_close(&tile);
        }
    }
    return SC_OK;
}

static sc_status unite_axes(selection *const *variables, size_t count, sc_spec *spec)
{
    sc_context *ctx = main_context();
    sc_axes_union all = {0};

    *spec = (sc_spec){.bounds = variables[0]->bounds, .georeference = variables[0]->georeference};
    for (size_t i = 0; i < count; i++) {
        SC_TRY(sc_combine_check(ctx, spec, &variables[i]->headers.spec));
        sc_box_include(&spec->bounds, &variables[i]->bounds);
        SC_TRY(add_axes(ctx, variables[i], &all));
    }
    return sc_axes_union_finish(ctx, &all, spec);
}

bool coordinates_agree(selection *a, selection *b)
{
    axis_notes first[SC_MAX_DIMS] = {0}, second[SC_MAX_DIMS] = {0};
    sc_spec spec;

    if (a->bounds.ndims != b->bounds.ndims || a->georeference.present != b->georeference.present)
        return false;
    coordinates_choose(&a, 1, first);
    coordinates_choose(&b, 1, second);
    for (int axis = 0; axis < a->bounds.ndims; axis++) {
        if (!text_equal(first[axis].name, second[axis].name))
            return false;
    }
    return unite_axes((selection *[]){a, b}, 2, &spec) == SC_OK;
}

/* Its own, or the next shorter one that counts every time exactly, as days cannot count hours. */
static int64_t choose_time_unit(const sc_axis *axis)
{
    static const int64_t units[] = {SC_DAY, SC_HOUR, SC_MINUTE, SC_SECOND, SC_SECOND / 1000, 1};
    const int64_t *unit = units;
    int64_t time;

    while (*unit > axis->coordinates->unit)
        unit++;
    for (int64_t index = -SC_OPEN_END; sc_axis_next(axis, &index); index++) {
        while (sc_axis_code(axis, index, &time) &&
               (time - axis->coordinates->epoch) % *unit * EXACT_PARTS % *unit != 0)
            unit++;
    }
    return *unit;
}

static axis_notes describe_own(sc_axis axis, int64_t first, int64_t length)
{
    sc_coordinates counted = *axis.coordinates;
    char text[SC_MAX_UNITS_BYTES + 1];

    if (axis.kind == SC_AXIS_TIMES)
        counted.unit = choose_time_unit(&axis);
    axis.coordinates = &counted;

    char *units = text_or_null(sc_axis_units(&axis, text));
    axis_notes own = {text_or_null(axis.name), units,
                      axis.kind == SC_AXIS_TIMES ? sc_calendar_name(axis.calendar)
                                                 : sc_units_take_calendar(units),
                      .values = allocate((size_t)length, sizeof(double))};
    for (int64_t i = 0; i < length; i++) {
        if (!sc_axis_number(&axis, first + i, &own.values[i]))
            own.values[i] = NAN;
    }
    return own;
}

/* Whether the notes have each coordinate that the tiles have, under the same name. */
static bool agrees(const axis_notes *noted, const axis_notes *own, const sc_axis *axis,
                   int64_t first, int64_t length)
{
    bool is_time = axis->kind == SC_AXIS_TIMES;
    sc_cf_units units;

    if (noted->values == NULL || !text_equal(noted->name, own->name))
        return false;
    if (is_time
            ? !sc_cf_is_time(noted->units) ||
                  sc_cf_units_parse(main_context(), noted->units, noted->calendar, &units) != SC_OK
            : !text_equal(noted->units, own->units))
        return false;
    for (int64_t i = 0; i < length; i++) {
        sc_moment when;

        if (is_time && sc_axis_moment(axis, first + i, &when)) {
            sc_moment decoded = sc_cf_decode(&units, noted->values[i], false);

            if (sc_moment_compare(&decoded, &when) != 0)
                return false;
        } else if (!isnan(own->values[i]) && own->values[i] != noted->values[i]) {
            return false;
        }
    }
    return true;
}

/* Notes in units of our own making are better only if they fill a gap. */
static bool are_notes_better(const axis_notes *noted, const sc_axis *axis, int64_t length)
{
    return !noted->in_other_units || axis->coordinates->count < (uint64_t)length;
}

void coordinates_choose(selection *const *variables, size_t count, axis_notes *axes)
{
    const selection *tiles = variables[0];
    sc_spec spec;

    selection_require_one_raster(tiles, main_context(), unite_axes(variables, count, &spec));
    for (int number = 0; number < spec.bounds.ndims; number++) {
        const sc_axis *axis = &spec.axes[number];
        int64_t first = spec.bounds.lower[number], length = sc_box_extent(&spec.bounds, number);
        axis_notes *chosen = &axes[number];

        *chosen = notes_fetch_axis(tiles, number);
        if (axis->kind == SC_AXIS_PLAIN || axis->coordinates->count == 0)
            continue;

        axis_notes own = describe_own(*axis, first, length);
        if (!agrees(chosen, &own, axis, first, length) || !are_notes_better(chosen, axis, length))
            *chosen = own;
    }
}
