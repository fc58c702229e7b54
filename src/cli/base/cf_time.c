/* Parses CF time units, and counts days in the CF calendars. */
#include "cli/base/cf_time.h"

#include <ctype.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "cli/base/memory.h"
#include "cli/base/text.h"

#define SECOND INT64_C(1000000)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

enum {
    FIRST_YEAR = -4712, /* PostgreSQL's */
    LAST_YEAR = 200000,
};

typedef enum calendar_kind {
    STANDARD, /* Julian until 4 October 1582, which Gregorian 15 October follows */
    GREGORIAN,
    JULIAN,
    NO_LEAP,
    ALL_LEAP,
    DAYS_360,
    CALENDARS,
} calendar_kind;

static const char *const calendar_names[CALENDARS] = {
    "standard gregorian", "proleptic_gregorian", "julian",
    "noleap 365_day",     "all_leap 366_day",    "360_day"};

static const struct {
    const char *names;
    double microseconds;
    int months;
} known_units[] = {
    {"nanoseconds nanosecond ns", 1e-3, 0},
    {"microseconds microsecond us", 1, 0},
    {"milliseconds millisecond msec msecs ms", 1e3, 0},
    {"seconds second secs sec s", SECOND, 0},
    {"minutes minute mins min", MINUTE, 0},
    {"hours hour hrs hr h", HOUR, 0},
    {"days day d", DAY, 0},
    {"weeks week", 7 * DAY, 0},
    {"months month", 0, 1},
    {"years year yr", 0, 12},
};

static const moment gregorian_reform = {1582, 10, 15, 0};

int moment_compare(const moment *a, const moment *b)
{
    int64_t difference = a->year != b->year     ? a->year - b->year
                         : a->month != b->month ? a->month - b->month
                         : a->day != b->day     ? a->day - b->day
                                                : a->microsecond - b->microsecond;

    return (difference > 0) - (difference < 0);
}

/* Days since the start of year 0. Julian days are counted from the Gregorian start. */
static int64_t day_number(calendar_kind calendar, const moment *date)
{
    static const int days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    int64_t common = 365 * date->year + days_before[date->month - 1] + date->day - 1;
    int64_t februaries = date->year + (date->month > 2);
    int64_t fourth_years = sc_floor_divide(februaries + 3, 4);

    if (calendar == STANDARD)
        calendar = moment_compare(date, &gregorian_reform) < 0 ? JULIAN : GREGORIAN;
    switch (calendar) {
    case DAYS_360:
        return 360 * date->year + 30 * (date->month - 1) + date->day - 1;
    case NO_LEAP:
        return common;
    case ALL_LEAP:
        return common + februaries;
    case JULIAN:
        return common + fourth_years - 2;
    default:
        return common + fourth_years - sc_floor_divide(februaries + 99, 100) +
               sc_floor_divide(februaries + 399, 400);
    }
}

/* The first day of a month that is counted from January of year 0. */
static moment month_start(int64_t month)
{
    int64_t year = sc_floor_divide(month, 12);

    return (moment){year, (int)(month - 12 * year) + 1, 1, 0};
}

static int64_t month_day_number(calendar_kind calendar, int64_t month)
{
    moment start = month_start(month);

    return day_number(calendar, &start);
}

static moment date_of_day(calendar_kind calendar, int64_t day)
{
    if (calendar == STANDARD)
        calendar = day < day_number(GREGORIAN, &gregorian_reform) ? JULIAN : GREGORIAN;

    int64_t month = (int64_t)((double)day / (calendar == DAYS_360 ? 30 : 365.25 / 12));
    while (month_day_number(calendar, month) > day)
        month--;
    while (month_day_number(calendar, month + 1) <= day)
        month++;

    moment date = month_start(month);
    date.day += (int)(day - month_day_number(calendar, month));
    return date;
}

static bool date_exists(calendar_kind calendar, const moment *date)
{
    return date->year >= FIRST_YEAR && date->year <= LAST_YEAR && date->month >= 1 &&
           date->month <= 12 && date->day >= 1 && date->day <= 31 &&
           date_of_day(calendar, day_number(calendar, date)).day == date->day;
}

/* Reads digits that follow one of `separators`, or leaves both arguments as they are. */
static bool scan_field(const char **text, const char *separators, int *field)
{
    const char *digits = *text + strspn(*text, separators);
    char *end;

    if (digits == *text || !isdigit((unsigned char)*digits) || strspn(digits, "0123456789") > 4)
        return false;
    *field = (int)strtol(digits, &end, 10);
    *text = end;
    return true;
}

/* "Z", "UTC", "+1", "-6:00" or "+0530", as microseconds ahead of UTC. */
static bool parse_zone(const char *text, int64_t *offset)
{
    int hours = 0, minutes = 0;

    text += strspn(text, " ");

    int sign = *text == '-' ? -1 : 1;
    if (scan_field(&text, "+-", &hours) && !scan_field(&text, ":", &minutes) && hours >= 100) {
        minutes = hours % 100;
        hours /= 100;
    }
    *offset = sign * (hours * HOUR + minutes * MINUTE);
    text += strspn(text, " ");
    return *text == '\0' || text_is_one_of(text, "Z UTC GMT");
}

/* "1990-1-1", perhaps with a time of day and a zone. The microsecond may lie outside the day. */
static bool parse_epoch(const char *text, calendar_kind calendar, moment *epoch)
{
    int hour = 0, minute = 0;
    double second = 0;
    int64_t zone;
    char *end;

    *epoch = (moment){strtoll(text, &end, 10), 1, 1, 0};
    if (end == text)
        return false;
    text = end;
    if (scan_field(&text, "-", &epoch->month) && scan_field(&text, "-", &epoch->day) &&
        scan_field(&text, " T", &hour) && scan_field(&text, ":", &minute) && *text == ':') {
        second = strtod(text + 1, &end);
        text = end;
    }
    if (!parse_zone(text, &zone) || hour > 24 || minute > 59 || !(second >= 0 && second < 61))
        return false;
    epoch->microsecond = hour * HOUR + minute * MINUTE + llround(second * SECOND) - zone;
    return date_exists(calendar, epoch);
}

/* `elapsed` is in microseconds, and good to `precision` of itself. */
static moment add_time(calendar_kind calendar, const moment *epoch, long double elapsed,
                       double precision)
{
    /* A twenty-fourth of a day should be one o'clock, and not a microsecond before. */
    long double seconds = rintl(elapsed / SECOND) * SECOND;

    if (!(fabsl(elapsed) < (long double)LAST_YEAR * 360 * DAY))
        return (moment){0};
    if (fabsl(elapsed - seconds) <= fabsl(elapsed) * precision)
        elapsed = seconds;

    int64_t total = epoch->microsecond + llrintl(elapsed), days = sc_floor_divide(total, DAY);
    moment sum = date_of_day(calendar, day_number(calendar, epoch) + days);
    sum.microsecond = total - days * DAY;
    return sum;
}

/* Files that count in months mean those of the calendar, not twelfths of a mean year. */
static moment add_months(calendar_kind calendar, const moment *epoch, double months,
                         double precision)
{
    if (!(fabs(months) < 12.0 * LAST_YEAR))
        return (moment){0};

    int64_t month = 12 * epoch->year + epoch->month - 1 + (int64_t)floor(months);
    int64_t length = month_day_number(calendar, month + 1) - month_day_number(calendar, month);
    moment start = month_start(month);

    start.day = (int)SC_MIN(epoch->day, length);
    start.microsecond = epoch->microsecond;
    return add_time(calendar, &start, (months - floor(months)) * (double)(length * DAY), precision);
}

bool cf_is_time(const char *units)
{
    return units != NULL && strcasestr(units, " since ") != NULL;
}

moment *cf_time_decode(const char *units, const char *calendar_name, const double *values,
                       size_t count, bool single_precision)
{
    char *name = text_format("%.*s", (int)strcspn(units, " "), units);
    double precision = single_precision ? FLT_EPSILON : DBL_EPSILON;
    calendar_kind calendar = STANDARD;
    size_t unit = 0;
    moment epoch;

    while (calendar_name != NULL && calendar < CALENDARS &&
           !text_is_one_of(calendar_name, calendar_names[calendar]))
        calendar++;
    while (unit < SC_LENGTH(known_units) && !text_is_one_of(name, known_units[unit].names))
        unit++;
    free(name);
    if (calendar == CALENDARS || unit == SC_LENGTH(known_units) || !cf_is_time(units) ||
        !parse_epoch(strcasestr(units, " since ") + strlen(" since "), calendar, &epoch))
        return NULL;

    moment *times = allocate(count, sizeof *times);
    for (size_t i = 0; i < count; i++) {
        if (known_units[unit].months != 0)
            times[i] =
                add_months(calendar, &epoch, values[i] * known_units[unit].months, precision);
        else
            times[i] = add_time(calendar, &epoch,
                                (long double)values[i] * known_units[unit].microseconds, precision);
    }
    return times;
}

bool moment_to_timestamp(const moment *when, int64_t *timestamp)
{
    if (!date_exists(GREGORIAN, when))
        return false;
    *timestamp = (day_number(GREGORIAN, when) - month_day_number(GREGORIAN, 2000 * 12)) * DAY +
                 when->microsecond;
    return true;
}

char *moment_text(const moment *when)
{
    int second = (int)(when->microsecond / SECOND);

    if (when->month == 0)
        return text_format("unknown");
    return text_format("%04" PRId64 "-%02d-%02d %02d:%02d:%02d", when->year, when->month, when->day,
                       second / 3600, second / 60 % 60, second % 60);
}
