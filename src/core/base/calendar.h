/*
 * Dates in the calendars of the CF conventions.
 *
 * A time is a count of microseconds since the start of year 0 in one calendar. A moment is the same
 * thing written as a date, and moments can be compared across calendars. Neither has leap seconds.
 */
#ifndef SEACOW_BASE_CALENDAR_H
#define SEACOW_BASE_CALENDAR_H

#include "core/base/integer.h"

#define SC_SECOND INT64_C(1000000)
#define SC_MINUTE (60 * SC_SECOND)
#define SC_HOUR (60 * SC_MINUTE)
#define SC_DAY (24 * SC_HOUR)

enum {
    SC_FIRST_YEAR = -4712, /* PostgreSQL's first whole one */
    SC_LAST_YEAR = 200000,
    SC_MOMENT_TEXT_BYTES = 64,
};

/* These numbers are stored. */
typedef enum sc_calendar {
    SC_CALENDAR_STANDARD, /* Julian until 4 October 1582, which Gregorian 15 October follows */
    SC_CALENDAR_GREGORIAN,
    SC_CALENDAR_JULIAN,
    SC_CALENDAR_NO_LEAP,
    SC_CALENDAR_ALL_LEAP,
    SC_CALENDAR_360_DAY,
    SC_CALENDARS,
} sc_calendar;

/* The name that CF prefers, such as "proleptic_gregorian". */
const char *sc_calendar_name(sc_calendar calendar);

/* A date and a time of day in UTC, as its own calendar writes it. Month 0 means unknown. */
typedef struct sc_moment {
    int64_t year; /* 0 is 1 BC */
    int month, day;
    int64_t microsecond;
} sc_moment;

int sc_moment_compare(const sc_moment *a, const sc_moment *b);

/* Whether the calendar has that day, between SC_FIRST_YEAR and SC_LAST_YEAR. */
bool sc_date_exists(sc_calendar calendar, const sc_moment *date);

/* Days since the start of year 0. Julian days are counted from the Gregorian start. */
int64_t sc_day_number(sc_calendar calendar, const sc_moment *date);
sc_moment sc_date_of_day(sc_calendar calendar, int64_t day);

/* Months are counted from January of year 0. */
static inline int64_t sc_month_number(const sc_moment *date)
{
    return 12 * date->year + date->month - 1;
}

sc_moment sc_month_start(int64_t month);
int64_t sc_month_day_number(sc_calendar calendar, int64_t month);

/* Whether it lies between SC_FIRST_YEAR and SC_LAST_YEAR. */
bool sc_time_is_in_range(sc_calendar calendar, sc_i128 time);

/* For a date that exists. */
int64_t sc_time_of_moment(sc_calendar calendar, const sc_moment *when);
sc_moment sc_moment_of_time(sc_calendar calendar, int64_t time);

/*
 * The first time whose moment is not before `when`, which may be a date of another calendar or lie
 * out of range. For 30 February it is the start of March, unless the calendar has that day.
 */
int64_t sc_time_from(sc_calendar calendar, const sc_moment *when);

/*
 * A timestamp is PostgreSQL's: Gregorian microseconds since 2000. The first two are false for a day
 * that PostgreSQL does not have, such as 30 February.
 */
bool sc_moment_to_timestamp(const sc_moment *when, int64_t *timestamp);
bool sc_time_to_timestamp(sc_calendar calendar, int64_t time, int64_t *timestamp);
sc_moment sc_moment_of_timestamp(int64_t timestamp);

/* Writes "2001-02-30 12:00:00", with any fraction of a second, and returns `text`. */
const char *sc_moment_text(const sc_moment *when, char text[SC_MOMENT_TEXT_BYTES]);

#endif
