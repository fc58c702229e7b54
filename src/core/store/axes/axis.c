/* Looks coordinates up, and checks them. */
#include "core/store/axes/axis.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

void sc_axis_release(sc_context *ctx, sc_axis *axis)
{
    if (axis->coordinates != NULL) {
        sc_release(ctx, axis->coordinates->pieces);
        sc_release(ctx, axis->coordinates->listed);
        sc_release(ctx, (void *)axis->coordinates);
    }
    axis->coordinates = NULL;
}

/* Checking */

/* As in PostgreSQL, overlong forms, surrogates and code points past U+10FFFF are not valid. */
static bool is_utf8(const uint8_t *text)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};

    while (*text != 0) {
        int ones = 8 - sc_bit_length(*text ^ 0xffU), more = SC_MAX(ones - 1, 0);
        uint32_t point = *text++ & 0x7fU >> ones;

        if (ones == 1 || ones > 4)
            return false;
        for (int i = 0; i < more; i++) {
            if ((*text & 0xc0) != 0x80)
                return false;
            point = point << 6 | (*text++ & 0x3f);
        }
        if (point < least[more] || point > 0x10ffff || point >> 11 == 0xd800 >> 11)
            return false;
    }
    return true;
}

sc_status sc_label_check(sc_context *ctx, const char *what, const char *text, size_t most_bytes)
{
    if (strlen(text) > most_bytes)
        return sc_fail(ctx, SC_TOO_LARGE, "the %s of an axis may have %zu bytes, not %zu", what,
                       most_bytes, strlen(text));
    if (!is_utf8((const uint8_t *)text))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "the %s of an axis must be in UTF-8", what);
    return SC_OK;
}

sc_status sc_coordinate_count_check(sc_context *ctx, uint64_t count)
{
    if (count > SC_MAX_COORDINATES)
        return sc_fail(ctx, SC_TOO_LARGE, "an axis may have %d coordinates, not %" PRIu64,
                       SC_MAX_COORDINATES, count);
    return SC_OK;
}

static sc_status fail_to_increase(sc_context *ctx, const sc_axis *axis, int64_t earlier,
                                  int64_t later)
{
    char first[SC_MOMENT_TEXT_BYTES], second[SC_MOMENT_TEXT_BYTES];
    sc_moment a = {0}, b = {0};

    (void)sc_axis_moment(axis, earlier, &a);
    (void)sc_axis_moment(axis, later, &b);
    sc_error_record(ctx, SC_INVALID_ARGUMENT,
                    "times must increase along their axis, but index %" PRId64
                    " has %s and index %" PRId64 " has %s",
                    earlier, sc_moment_text(&a, first), later, sc_moment_text(&b, second));
    return sc_hint(ctx, "Put them in order, or use seacow_set_axis to make them plain numbers or "
                        "to clear the axis.");
}

sc_status sc_axis_check(sc_context *ctx, const sc_axis *axis)
{
    const sc_coordinates *all = axis->coordinates;
    int64_t earlier_index = 0, earlier = INT64_MIN;
    size_t iteration = 0;

    SC_TRY(sc_coordinate_count_check(ctx, all->count));
    for (size_t i = 0; i < all->piece_count && axis->kind == SC_AXIS_TIMES; i++) {
        const sc_piece *piece = &all->pieces[i];

        /* A formula increases by itself, so only its ends are looked at. */
        int64_t stride = piece->rule == SC_RULE_LISTED ? 1 : SC_MAX(piece->last - piece->first, 1);
        for (int64_t index = piece->first; index <= piece->last; index += stride) {
            int64_t time = sc_axis_piece_code(axis, piece, index);

            sc_poll_at(ctx, iteration++);
            if (time <= earlier)
                return fail_to_increase(ctx, axis, earlier_index, index);
            earlier = time;
            earlier_index = index;
        }
    }
    return SC_OK;
}

/* Reading */

const sc_piece *sc_axis_piece_from(const sc_axis *axis, int64_t index)
{
    if (axis->kind == SC_AXIS_PLAIN)
        return NULL;

    const sc_coordinates *all = axis->coordinates;
    size_t low = 0, high = all->piece_count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (all->pieces[middle].last < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low < all->piece_count ? &all->pieces[low] : NULL;
}

bool sc_axis_next(const sc_axis *axis, int64_t *index)
{
    const sc_piece *piece = sc_axis_piece_from(axis, *index);

    if (piece != NULL)
        *index = SC_MAX(*index, piece->first);
    return piece != NULL;
}

bool sc_axis_code(const sc_axis *axis, int64_t index, int64_t *code)
{
    const sc_piece *piece = sc_axis_piece_from(axis, index);

    if (piece == NULL || piece->first > index)
        return false;
    *code = sc_axis_piece_code(axis, piece, index);
    return true;
}

bool sc_axis_number(const sc_axis *axis, int64_t index, double *number)
{
    int64_t code;

    if (!sc_axis_code(axis, index, &code))
        return false;
    if (axis->kind == SC_AXIS_NUMBERS) {
        *number = sc_number_of_code(code);
        return true;
    }

    /* Whole units come out exactly, even where the microseconds are too many for a double. */
    int64_t elapsed = code - axis->coordinates->epoch, unit = axis->coordinates->unit;
    int64_t whole = elapsed / unit;
    *number = elapsed % unit == 0 ? (double)whole : (double)elapsed / (double)unit;
    return true;
}

bool sc_axis_moment(const sc_axis *axis, int64_t index, sc_moment *when)
{
    int64_t time;

    if (axis->kind != SC_AXIS_TIMES || !sc_axis_code(axis, index, &time))
        return false;
    *when = sc_moment_of_time(axis->calendar, time);
    return true;
}

/* Finds the least index from `low` to `high` from which on no time is earlier than `time`. */
static int64_t search_time(const sc_axis *axis, int64_t low, int64_t high, int64_t time)
{
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        const sc_piece *piece = sc_axis_piece_from(axis, middle);

        if (piece != NULL && sc_axis_piece_code(axis, piece, SC_MAX(middle, piece->first)) < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void sc_axis_number_range(const sc_axis *axis, double *least, double *greatest)
{
    *least = INFINITY;
    *greatest = -INFINITY;
    for (size_t i = 0; i < axis->coordinates->piece_count; i++) {
        const sc_piece *piece = &axis->coordinates->pieces[i];

        /* A formula is monotonic, so its ends are enough. */
        int64_t step = piece->rule == SC_RULE_LISTED ? 1 : SC_MAX(piece->last - piece->first, 1);
        for (int64_t index = piece->first; index <= piece->last; index += step) {
            double number = sc_number_of_code(sc_axis_piece_code(axis, piece, index));

            *least = SC_MIN(*least, number);
            *greatest = SC_MAX(*greatest, number);
        }
    }
}

bool sc_axis_find_times(const sc_axis *axis, int64_t start, int64_t end, int64_t *first,
                        int64_t *last)
{
    const sc_coordinates *all = axis->coordinates;

    if (all->count == 0)
        return false;

    int64_t beyond = all->pieces[all->piece_count - 1].last + 1;
    *first = search_time(axis, all->pieces[0].first, beyond, start);
    *last = search_time(axis, *first, beyond, end) - 1;
    return sc_axis_next(axis, first) && *first <= *last;
}

const char *sc_time_unit_name(int64_t unit)
{
    switch (unit) {
    case 1:
        return "microseconds";
    case SC_SECOND / 1000:
        return "milliseconds";
    case SC_SECOND:
        return "seconds";
    case SC_MINUTE:
        return "minutes";
    case SC_HOUR:
        return "hours";
    case SC_DAY:
        return "days";
    default:
        return NULL;
    }
}

const char *sc_axis_units(const sc_axis *axis, char text[SC_MAX_UNITS_BYTES + 1])
{
    if (axis->kind != SC_AXIS_TIMES)
        return axis->kind == SC_AXIS_NUMBERS ? axis->coordinates->units : "";

    sc_moment epoch = sc_moment_of_time(axis->calendar, axis->coordinates->epoch);
    char date[SC_MOMENT_TEXT_BYTES];

    (void)snprintf(text, SC_MAX_UNITS_BYTES + 1, "%s since %s",
                   sc_time_unit_name(axis->coordinates->unit), sc_moment_text(&epoch, date));
    return text;
}
