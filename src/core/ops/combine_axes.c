/* Compares and merges axes, a range of indexes at a time. */
#include "core/ops/combine_axes.h"

#include <inttypes.h>
#include <stdio.h>

#include "core/base/scanner.h"
#include "core/ops/text/number.h"
#include "core/store/axes/builder.h"

enum {
    FIRST_GREGORIAN_YEAR = 1583, /* the first that the standard calendar has whole */
    DESCRIPTION_BYTES = 128,
};

/* Walking two axes side by side */

/*
 * A range of indexes within which each of two axes stays in one piece or has no coordinates. At
 * least one of them has a piece there. next_range steps through all such ranges up to `end`.
 */
typedef struct index_range {
    const sc_axis *axes[2];
    const sc_piece *pieces[2];
    int64_t first, last, end;
    size_t iteration;
} index_range;

static index_range start_ranges(const sc_axis *a, const sc_axis *b, int64_t first, int64_t last)
{
    return (index_range){.axes = {a, b}, .last = first - 1, .end = last};
}

static bool next_range(const sc_context *ctx, index_range *self)
{
    int64_t from = self->last + 1;

    sc_poll_at(ctx, self->iteration++);
    self->first = self->end + 1;
    self->last = self->end;
    for (int i = 0; i < 2; i++) {
        self->pieces[i] = sc_axis_piece_from(self->axes[i], from);
        if (self->pieces[i] != NULL)
            self->first = SC_MIN(self->first, SC_MAX(from, self->pieces[i]->first));
    }
    for (int i = 0; i < 2; i++) {
        const sc_piece *piece = self->pieces[i];

        if (piece != NULL && piece->first > self->first) {
            self->last = SC_MIN(self->last, piece->first - 1);
            self->pieces[i] = NULL;
        } else if (piece != NULL) {
            self->last = SC_MIN(self->last, piece->last);
        }
    }
    return self->first <= self->end;
}

static int64_t code_in(const index_range *self, int side, int64_t index)
{
    return sc_axis_piece_code(self->axes[side], self->pieces[side], index);
}

/* Finds the first index of the range at which the two axes have differing coordinates. */
static bool find_difference(const sc_context *ctx, const index_range *self, int64_t *index)
{
    if (self->pieces[0] == NULL || self->pieces[1] == NULL ||
        sc_pieces_share_formula(self->pieces[0], self->pieces[1]))
        return false;
    for (*index = self->first; *index <= self->last; ++*index) {
        sc_poll_at(ctx, (size_t)(*index - self->first));
        if (code_in(self, 0, *index) != code_in(self, 1, *index))
            return true;
    }
    return false;
}

/* Calendars and units */

/*
 * Whether the axis's calendar matters from `index` on. It does not if it is the standard or the
 * proleptic Gregorian one and the times start in 1583 or later, since those two then agree.
 */
static bool needs_own_calendar(const sc_axis *axis, int64_t index)
{
    sc_moment first;

    if (axis->calendar != SC_CALENDAR_STANDARD && axis->calendar != SC_CALENDAR_GREGORIAN)
        return true;
    return sc_axis_next(axis, &index) && sc_axis_moment(axis, index, &first) &&
           first.year < FIRST_GREGORIAN_YEAR;
}

/* One spelling for the units that files write in several ways. B-tree indexes depend on this. */
static const char *usual_units(const char *units)
{
    static const struct {
        const char *usual, *spellings;
    } known[] = {
        {"degrees_north", "degrees_north degree_north degrees_n degree_n degreesn degreen"},
        {"degrees_east", "degrees_east degree_east degrees_e degree_e degreese degreee"},
        {"hPa", "hpa mb mbar millibar millibars"},
        {"m", "m meter meters metre metres"}};

    for (size_t i = 0; i < SC_LENGTH(known); i++) {
        if (sc_is_one_of(units, strlen(units), known[i].spellings))
            return known[i].usual;
    }
    return units;
}

static int compare_units(const char *units, const char *other)
{
    return strcmp(usual_units(units), usual_units(other));
}

bool sc_axis_has_units(const sc_axis *axis, const char *units)
{
    return axis->kind == SC_AXIS_NUMBERS && compare_units(axis->coordinates->units, units) == 0;
}

static int calendar_rank(const sc_axis *axis)
{
    return needs_own_calendar(axis, -SC_OPEN_END) ? (int)axis->calendar : -1;
}

int sc_axis_compare(const sc_context *ctx, const sc_axis *a, const sc_axis *b)
{
    if (a->kind != b->kind || a->kind == SC_AXIS_PLAIN)
        return (int)a->kind - (int)b->kind;

    int order = a->kind == SC_AXIS_TIMES
                    ? calendar_rank(a) - calendar_rank(b)
                    : compare_units(a->coordinates->units, b->coordinates->units);
    index_range both = start_ranges(a, b, -SC_OPEN_END, SC_OPEN_END);
    int64_t index;

    while (order == 0 && next_range(ctx, &both)) {
        order = (both.pieces[0] == NULL) - (both.pieces[1] == NULL);
        if (find_difference(ctx, &both, &index)) {
            int64_t left = code_in(&both, 0, index), right = code_in(&both, 1, index);
            bool is_less = a->kind == SC_AXIS_TIMES
                               ? left < right
                               : sc_number_of_code(left) < sc_number_of_code(right);

            order = is_less ? -1 : 1;
        }
    }
    return order;
}

/* Errors */

/* Clearing comes first, since a shift does nothing for arrays that start at the same index. */
static sc_status hint_at_remedies(sc_context *ctx, int number)
{
    return sc_hint(ctx,
                   "To pair them as they lie, clear the axis of one with "
                   "seacow_set_axis(a, %d, NULL, NULL). To pair other indexes, move one with "
                   "seacow_shift.",
                   number + 1);
}

/* Such as "2001-02-30 00:00:00 (360_day)" or "850 hPa". */
static const char *describe(const sc_axis *axis, int64_t index, bool with_calendar, char *text)
{
    char value[SC_MAX(SC_MOMENT_TEXT_BYTES, (int)SC_NUMBER_TEXT_BYTES)];
    sc_moment when;
    double number;

    if (sc_axis_moment(axis, index, &when)) {
        (void)snprintf(text, DESCRIPTION_BYTES, with_calendar ? "%s (%s)" : "%s",
                       sc_moment_text(&when, value), sc_calendar_name(axis->calendar));
    } else if (sc_axis_number(axis, index, &number)) {
        /* Units that would be cut, perhaps in the middle of a character, are left out. */
        const char *units = axis->coordinates->units;
        bool fits = *units != '\0' && strlen(units) < DESCRIPTION_BYTES / 2;

        (void)snprintf(text, DESCRIPTION_BYTES, fits ? "%s %s" : "%s",
                       sc_double_text(number, value), units);
    } else {
        return "none";
    }
    return text;
}

static sc_axis part_of(const sc_axis_union *self, int part)
{
    sc_axis axis = self->axis;

    axis.coordinates = self->parts[part];
    return axis;
}

/*
 * Fails because the added axis differs from the union in `what`. The message shows a coordinate of
 * each, at the same index if possible.
 */
static sc_status fail_mismatch(sc_context *ctx, const char *what, int number,
                               const sc_axis_union *self, const sc_axis *added, int64_t index)
{
    char first[DESCRIPTION_BYTES], second[DESCRIPTION_BYTES];
    sc_axis known = part_of(self, 0);
    sc_coordinates labelled = *known.coordinates;

    (void)sc_axis_next(added, &index);
    memcpy(labelled.units, self->units, sizeof labelled.units);
    known.coordinates = &labelled;

    int64_t own = index;
    if (!sc_axis_next(&known, &own) && labelled.count > 0)
        own = labelled.pieces[0].first;
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "arrays differ in the %s of axis %d: %s and %s", what,
                    number + 1, describe(&known, own, true, first),
                    describe(added, index, true, second));
    return hint_at_remedies(ctx, number);
}

/* One axis of a union */

static sc_status add_description(sc_context *ctx, sc_axis_union *self, int number,
                                 const sc_axis *added, int64_t first)
{
    const sc_coordinates *theirs = added->coordinates;

    if (self->axis.kind == SC_AXIS_PLAIN) {
        self->axis = *added;
        self->unit = theirs->unit;
        self->epoch = theirs->epoch;
    }
    if (self->axis.kind != added->kind)
        return fail_mismatch(ctx, "kind of coordinates", number, self, added, first);
    if (self->axis.name[0] == '\0')
        memcpy(self->axis.name, added->name, sizeof added->name);

    if (added->kind == SC_AXIS_NUMBERS) {
        if (self->units[0] == '\0')
            memcpy(self->units, theirs->units, sizeof self->units);
        if (theirs->units[0] != '\0' && compare_units(self->units, theirs->units) != 0)
            return fail_mismatch(ctx, "units", number, self, added, first);
        return SC_OK;
    }

    bool needs_own = needs_own_calendar(added, first);
    if (self->axis.calendar != added->calendar) {
        if (SC_MAX(self->axis.calendar, added->calendar) > SC_CALENDAR_GREGORIAN ||
            (self->needs_own_calendar && needs_own))
            return fail_mismatch(ctx, "calendar", number, self, added, first);
        if (!self->needs_own_calendar)
            self->axis.calendar = needs_own ? added->calendar : SC_CALENDAR_STANDARD;
    }
    self->needs_own_calendar |= needs_own;

    /* The earliest epoch wins, and then the shortest unit, so that the order does not matter. */
    if (theirs->epoch < self->epoch ||
        (theirs->epoch == self->epoch && theirs->unit < self->unit)) {
        self->unit = theirs->unit;
        self->epoch = theirs->epoch;
    }
    return SC_OK;
}

/* `*is_covered` says whether `known` has all that `added` has from `first` to `last`. */
static sc_status check_part(sc_context *ctx, int number, const sc_axis *known, const sc_axis *added,
                            int64_t first, int64_t last, bool *is_covered)
{
    char one[DESCRIPTION_BYTES], other[DESCRIPTION_BYTES];
    index_range both = start_ranges(known, added, first, last);
    int64_t index;

    *is_covered = true;
    while (next_range(ctx, &both)) {
        *is_covered &= both.pieces[0] != NULL;
        if (find_difference(ctx, &both, &index)) {
            sc_error_record(ctx, SC_INVALID_ARGUMENT,
                            "arrays differ in coordinates at index %" PRId64
                            " of axis %d: %s and %s",
                            index, number + 1, describe(known, index, false, one),
                            describe(added, index, false, other));
            return hint_at_remedies(ctx, number);
        }
    }
    return SC_OK;
}

static void release_parts(sc_context *ctx, sc_axis_union *self, int kept)
{
    while (self->part_count > kept) {
        sc_axis part = part_of(self, --self->part_count);

        sc_axis_release(ctx, &part);
    }
}

/* Makes one part of the last two, or a copy of the only one, with the union's units. */
static sc_status merge_last_parts(sc_context *ctx, sc_axis_union *self)
{
    int kept = SC_MAX(self->part_count - 2, 0);
    sc_axis earlier = part_of(self, kept), later = part_of(self, self->part_count - 1);
    sc_axis_builder builder = sc_axis_builder_open(ctx, &earlier);
    index_range both = start_ranges(&earlier, &later, -SC_OPEN_END, SC_OPEN_END);

    memcpy(builder.coordinates->units, self->units, sizeof self->units);
    builder.coordinates->unit = self->unit;

    /* An epoch in the first weeks of the standard calendar lies before the Gregorian range. */
    builder.coordinates->epoch =
        sc_time_is_in_range(earlier.calendar, self->epoch) ? self->epoch : 0;
    sc_axis_builder_expect(ctx, &builder,
                           1 + earlier.coordinates->piece_count + later.coordinates->piece_count);
    while (next_range(ctx, &both))
        sc_axis_builder_copy(ctx, &builder, both.axes[both.pieces[0] == NULL], both.first,
                             both.last);

    const sc_coordinates *merged = sc_axis_builder_finish(ctx, &builder).coordinates;
    release_parts(ctx, self, kept);
    self->parts[self->part_count++] = merged;
    return sc_coordinate_count_check(ctx, merged->count);
}

static size_t size_of_part(const sc_axis_union *self, int part)
{
    return 1 + self->parts[part]->piece_count + self->parts[part]->listed_count;
}

static sc_status add_axis(sc_context *ctx, sc_axis_union *self, int number, const sc_axis *added,
                          int64_t first, int64_t last)
{
    SC_TRY(add_description(ctx, self, number, added, first));
    for (int part = 0; part < self->part_count; part++) {
        sc_axis known = part_of(self, part);
        bool is_covered;

        /* The parts agree with each other, so if one covers the range there is nothing to add. */
        SC_TRY(check_part(ctx, number, &known, added, first, last, &is_covered));
        if (is_covered)
            return SC_OK;
    }
    self->parts[self->part_count++] = sc_axis_cut(ctx, added, first, last).coordinates;
    while (self->part_count > 1 &&
           size_of_part(self, self->part_count - 2) <= 2 * size_of_part(self, self->part_count - 1))
        SC_TRY(merge_last_parts(ctx, self));
    return SC_OK;
}

static sc_status finish_axis(sc_context *ctx, sc_axis_union *self, int number, const sc_spec *spec)
{
    char text[DESCRIPTION_BYTES];
    int64_t index = -SC_OPEN_END;

    do
        SC_TRY(merge_last_parts(ctx, self));
    while (self->part_count > 1);

    sc_axis whole = part_of(self, 0);
    if (!sc_spec_is_map_axis(spec, number))
        return sc_axis_check(ctx, &whole);
    (void)sc_axis_next(&whole, &index);
    sc_error_record(
        ctx, SC_INVALID_ARGUMENT,
        "axis %d has a georeference in one array, and in another coordinates such as %s",
        number + 1, describe(&whole, index, false, text));
    return sc_hint(ctx, "Clear them with seacow_set_axis, or give that array a georeference with "
                        "seacow_set_transform.");
}

/* The union */

static sc_status drop_or_fail(sc_context *ctx, sc_axes_union *all, int number, sc_status status)
{
    if (status != SC_INVALID_ARGUMENT || !all->drops_differences)
        return status;
    release_parts(ctx, &all->axes[number], 0);
    all->axes[number].dropped = true;
    return SC_OK;
}

sc_status sc_axes_union_add(sc_context *ctx, sc_axes_union *all, const sc_spec *spec,
                            const sc_box *box)
{
    for (int i = 0; i < box->ndims; i++) {
        if (spec->axes[i].kind != SC_AXIS_PLAIN && !all->axes[i].dropped)
            SC_TRY(drop_or_fail(
                ctx, all, i,
                add_axis(ctx, &all->axes[i], i, &spec->axes[i], box->lower[i], box->upper[i])));
    }
    return SC_OK;
}

static sc_status check_only_time_axis(sc_context *ctx, const sc_axes_union *all, int number)
{
    for (int other = 0; other < SC_MAX_DIMS && all->axes[number].axis.kind == SC_AXIS_TIMES;
         other++) {
        if (other != number && all->axes[other].axis.kind == SC_AXIS_TIMES) {
            sc_error_record(ctx, SC_INVALID_ARGUMENT, "arrays differ in their time axis: %d and %d",
                            number + 1, other + 1);
            return sc_hint(ctx, "Clear one of them with seacow_set_axis.");
        }
    }
    return SC_OK;
}

sc_status sc_axes_union_finish(sc_context *ctx, sc_axes_union *all, sc_spec *spec)
{
    for (int i = 0; i < spec->bounds.ndims; i++) {
        sc_axis_union *self = &all->axes[i];

        if (self->part_count > 0)
            SC_TRY(drop_or_fail(ctx, all, i, check_only_time_axis(ctx, all, i)));
        if (self->part_count > 0)
            SC_TRY(drop_or_fail(ctx, all, i, finish_axis(ctx, self, i, spec)));
        spec->axes[i] = self->part_count > 0 ? part_of(self, 0) : (sc_axis){0};
    }
    return SC_OK;
}

sc_status sc_axes_check_agreement(sc_context *ctx, const sc_spec *spec, const sc_spec *other)
{
    if (!sc_spec_has_axes(spec) && !sc_spec_has_axes(other))
        return SC_OK;

    sc_axes_union all = {0};
    sc_spec both = spec->georeference.present ? *spec : *other;

    SC_TRY(sc_axes_union_add(ctx, &all, spec, &other->bounds));
    SC_TRY(sc_axes_union_add(ctx, &all, other, &other->bounds));
    SC_TRY(sc_axes_union_finish(ctx, &all, &both));
    for (int i = 0; i < both.bounds.ndims; i++)
        sc_axis_release(ctx, &both.axes[i]);
    return SC_OK;
}
