/* Turns periods into times of the axis's own calendar, and searches the axis for those. */
#include "core/ops/periods.h"

#include "core/base/scanner.h"

sc_status sc_time_axis_require(sc_context *ctx, const sc_spec *spec, int *axis)
{
    *axis = sc_spec_time_axis(spec);
    if (*axis != SC_NO_AXIS)
        return SC_OK;
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "array has no time axis");
    return sc_hint(ctx, "Give it one with seacow_set_times.");
}

sc_period_end sc_period_end_after(sc_calendar calendar, int64_t time)
{
    sc_moment when = sc_moment_of_time(calendar, time);
    sc_period_end end = {0};

    end.inclusive = sc_moment_to_timestamp(&when, &end.timestamp);
    if (!end.inclusive) {
        when = sc_month_start(sc_month_number(&when) + 1);
        (void)sc_moment_to_timestamp(&when, &end.timestamp);
    }
    return end;
}

sc_period_end sc_period_end_before(sc_calendar calendar, int64_t time)
{
    sc_period_end end = sc_period_end_after(calendar, time);

    end.timestamp -= !end.inclusive;
    return end;
}

/*
 * Returns the calendar's first time that is later than the timestamp, comparing dates as they are
 * written. With `or_same`, an equal time counts too.
 */
static int64_t time_from(sc_calendar calendar, int64_t timestamp, bool or_same)
{
    sc_moment when = sc_moment_of_timestamp(timestamp);

    return sc_time_from(calendar, &when) + (!or_same && sc_date_exists(calendar, &when));
}

static bool find_region(const sc_spec *spec, int axis, int64_t start, int64_t end, sc_box *region)
{
    *region = (sc_box){.ndims = spec->bounds.ndims};
    for (int other = 0; other < region->ndims; other++) {
        region->lower[other] = -SC_OPEN_END;
        region->upper[other] = SC_OPEN_END;
    }
    return sc_axis_find_times(&spec->axes[axis], start, end, &region->lower[axis],
                              &region->upper[axis]);
}

bool sc_during(const sc_spec *spec, int axis, sc_period_end start, sc_period_end end,
               sc_box *region)
{
    sc_calendar calendar = spec->axes[axis].calendar;

    return find_region(spec, axis, time_from(calendar, start.timestamp, start.inclusive),
                       time_from(calendar, end.timestamp, !end.inclusive), region);
}

sc_status sc_period_unit_parse(sc_context *ctx, const char *text, sc_period_unit *unit)
{
    static const char *const names[] = {"hour", "day", "month", "season", "year"};

    for (size_t i = 0; i < SC_LENGTH(names); i++) {
        *unit = (sc_period_unit)i;
        if (sc_is_word(text, names[i]))
            return SC_OK;
    }
    return sc_fail(ctx, SC_INVALID_ARGUMENT,
                   "unit must be 'hour', 'day', 'month', 'season' or 'year'");
}

bool sc_period_from(const sc_spec *spec, int axis, sc_period_unit unit, int64_t index,
                    sc_moment *start, sc_box *region)
{
    const sc_axis *times = &spec->axes[axis];
    int64_t first, end;

    if (!sc_axis_next(times, &index) || !sc_axis_moment(times, index, start))
        return false;
    if (unit <= SC_PERIOD_DAY) {
        int64_t length = unit == SC_PERIOD_HOUR ? SC_HOUR : SC_DAY;

        start->microsecond -= start->microsecond % length;
        first = sc_time_of_moment(times->calendar, start);
        end = first + length;
    } else {
        int64_t length = unit == SC_PERIOD_MONTH ? 1 : unit == SC_PERIOD_SEASON ? 3 : 12;
        int64_t lead = unit == SC_PERIOD_SEASON;
        int64_t month = sc_floor_divide(sc_month_number(start) + lead, length) * length - lead;

        *start = sc_month_start(month);
        first = sc_month_day_number(times->calendar, month) * SC_DAY;
        end = sc_month_day_number(times->calendar, month + length) * SC_DAY;
    }
    return find_region(spec, axis, first, end, region);
}
