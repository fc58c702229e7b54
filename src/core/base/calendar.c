/* Counts days in the CF calendars. */
#include "core/base/calendar.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    DAYS_BEFORE_2000 = 730485 /* in the Gregorian calendar */
};

static const sc_moment gregorian_reform = {1582, 10, 15, 0};

const char *sc_calendar_name(sc_calendar calendar)
{
    static const char *const names[SC_CALENDARS] = {
        "standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"};

    return names[calendar];
}

int sc_moment_compare(const sc_moment *a, const sc_moment *b)
{
    int64_t difference = a->year != b->year     ? a->year - b->year
                         : a->month != b->month ? a->month - b->month
                         : a->day != b->day     ? a->day - b->day
                                                : a->microsecond - b->microsecond;

    return (difference > 0) - (difference < 0);
}

int64_t sc_day_number(sc_calendar calendar, const sc_moment *date)
{
    static const int days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    int64_t common = 365 * date->year + days_before[date->month - 1] + date->day - 1;
    int64_t februaries = date->year + (date->month > 2);
    int64_t fourth_years = sc_floor_divide(februaries + 3, 4);

    if (calendar == SC_CALENDAR_STANDARD)
        calendar = sc_moment_compare(date, &gregorian_reform) < 0 ? SC_CALENDAR_JULIAN
                                                                  : SC_CALENDAR_GREGORIAN;
    switch (calendar) {
    case SC_CALENDAR_360_DAY:
        return 360 * date->year + 30 * (date->month - 1) + date->day - 1;
    case SC_CALENDAR_NO_LEAP:
        return common;
    case SC_CALENDAR_ALL_LEAP:
        return common + februaries;
    case SC_CALENDAR_JULIAN:
        return common + fourth_years - 2;
    default:
        return common + fourth_years - sc_floor_divide(februaries + 99, 100) +
               sc_floor_divide(februaries + 399, 400);
    }
}

sc_moment sc_month_start(int64_t month)
{
    int64_t year = sc_floor_divide(month, 12);

    return (sc_moment){year, (int)(month - 12 * year) + 1, 1, 0};
}

int64_t sc_month_day_number(sc_calendar calendar, int64_t month)
{
    sc_moment start = sc_month_start(month);

    return sc_day_number(calendar, &start);
}

sc_moment sc_date_of_day(sc_calendar calendar, int64_t day)
{
    static const double days_in_year[SC_CALENDARS] = {0, 365.2425, 365.25, 365, 366, 360};

    if (calendar == SC_CALENDAR_STANDARD)
        calendar = day < sc_day_number(SC_CALENDAR_GREGORIAN, &gregorian_reform)
                       ? SC_CALENDAR_JULIAN
                       : SC_CALENDAR_GREGORIAN;

    int64_t month = (int64_t)((double)day * 12 / days_in_year[calendar]);
    while (sc_month_day_number(calendar, month) > day)
        month--;
    while (sc_month_day_number(calendar, month + 1) <= day)
        month++;

    sc_moment date = sc_month_start(month);
    date.day += (int)(day - sc_month_day_number(calendar, month));
    return date;
}

bool sc_date_exists(sc_calendar calendar, const sc_moment *date)
{
    return date->year >= SC_FIRST_YEAR && date->year <= SC_LAST_YEAR && date->month >= 1 &&
           date->month <= 12 && date->day >= 1 && date->day <= 31 &&
           sc_date_of_day(calendar, sc_day_number(calendar, date)).day == date->day;
}

static int64_t start_of_year(sc_calendar calendar, int64_t year)
{
    return sc_month_day_number(calendar, 12 * year) * SC_DAY;
}

bool sc_time_is_in_range(sc_calendar calendar, sc_i128 time)
{
    return time >= start_of_year(calendar, SC_FIRST_YEAR) &&
           time < start_of_year(calendar, SC_LAST_YEAR + 1);
}

int64_t sc_time_of_moment(sc_calendar calendar, const sc_moment *when)
{
    return sc_day_number(calendar, when) * SC_DAY + when->microsecond;
}

static sc_moment moment_after_day(sc_calendar calendar, int64_t day, int64_t microseconds)
{
    int64_t days = sc_floor_divide(microseconds, SC_DAY), rest = microseconds % SC_DAY;
    sc_moment when = sc_date_of_day(calendar, day + days);

    when.microsecond = rest < 0 ? rest + SC_DAY : rest;
    return when;
}

sc_moment sc_moment_of_time(sc_calendar calendar, int64_t time)
{
    return moment_after_day(calendar, 0, time);
}

int64_t sc_time_from(sc_calendar calendar, const sc_moment *when)
{
    if (when->year < SC_FIRST_YEAR || when->year > SC_LAST_YEAR)
        return start_of_year(calendar,
                             when->year < SC_FIRST_YEAR ? SC_FIRST_YEAR : SC_LAST_YEAR + 1);
    if (sc_date_exists(calendar, when))
        return sc_time_of_moment(calendar, when);

    /* A missing day lies past the end of its month, or is one of the ten of October 1582. */
    if (when->day < gregorian_reform.day)
        return sc_time_of_moment(calendar, &gregorian_reform);
    return sc_month_day_number(calendar, sc_month_number(when) + 1) * SC_DAY;
}

bool sc_moment_to_timestamp(const sc_moment *when, int64_t *timestamp)
{
    if (!sc_date_exists(SC_CALENDAR_GREGORIAN, when))
        return false;
    *timestamp = sc_time_of_moment(SC_CALENDAR_GREGORIAN, when) - DAYS_BEFORE_2000 * SC_DAY;
    return true;
}

bool sc_time_to_timestamp(sc_calendar calendar, int64_t time, int64_t *timestamp)
{
    if (calendar == SC_CALENDAR_GREGORIAN ||
        (calendar == SC_CALENDAR_STANDARD &&
         time >= sc_time_of_moment(SC_CALENDAR_GREGORIAN, &gregorian_reform))) {
        *timestamp = time - DAYS_BEFORE_2000 * SC_DAY;
        return true;
    }

    sc_moment when = sc_moment_of_time(calendar, time);
    return sc_moment_to_timestamp(&when, timestamp);
}

sc_moment sc_moment_of_timestamp(int64_t timestamp)
{
    return moment_after_day(SC_CALENDAR_GREGORIAN, DAYS_BEFORE_2000, timestamp);
}

const char *sc_moment_text(const sc_moment *when, char text[SC_MOMENT_TEXT_BYTES])
{
    int second = (int)(when->microsecond / SC_SECOND);
    int fraction = (int)(when->microsecond % SC_SECOND);

    if (when->month == 0)
        return "unknown";

    int length =
        snprintf(text, SC_MOMENT_TEXT_BYTES, "%04" PRId64 "-%02d-%02d %02d:%02d:%02d", when->year,
                 when->month, when->day, second / 3600, second / 60 % 60, second % 60);
    if (fraction != 0)
        (void)snprintf(text + length, (size_t)(SC_MOMENT_TEXT_BYTES - length), ".%06d", fraction);
    return text;
}
