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

static const char *const calendar_names[CALENDARS] = {"standard gregorian",
                                                      "proleptic_gregorian utc tai",
                                                      "julian",
                                                      "noleap 365_day",
                                                      "all_leap 366_day",
                                                      "360_day"};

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
    {"years year yrs yr", 0, 12},
    {"common_years common_year", 365 * DAY, 0},
};

/* The months that a leap second came before, as year * 100 + month. */
static const int leap_seconds[] = {197207, 197301, 197401, 197501, 197601, 197701, 197801,
                                   197901, 198001, 198107, 198207, 198307, 198507, 198801,
                                   199001, 199101, 199207, 199307, 199407, 199601, 199707,
                                   199901, 200601, 200901, 201207, 201507, 201701};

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

/* "Z", "UTC", "+1", "-6:00", "0:00" or "+0530", as microseconds ahead of UTC. */
static bool parse_zone(const char *text, int64_t *offset)
{
    int hours = 0, minutes = 0;

    int sign = text[strspn(text, " UTCGM")] == '-' ? -1 : 1;

    if (scan_field(&text, " UTCGM+-", &hours) && !scan_field(&text, ":", &minutes) &&
        hours >= 100) {
        minutes = hours % 100;
        hours /= 100;
    }
    *offset = sign * (hours * HOUR + minutes * MINUTE);
    text += strspn(text, " ");
    return *text == '\0' || text_is_one_of(text, "Z UTC GMT");
}

static moment date_of_digits(int64_t digits)
{
    int64_t rest = llabs(digits % 10000);

    return (moment){digits / 10000, (int)(rest / 100), (int)(rest % 100), 0};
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

    /* The date may be written without separators, as in 19900101. */
    bool packed = end - text == 8 && *end != '-';
    if (packed)
        *epoch = date_of_digits(epoch->year);
    text = end;
    if ((packed ||
         (scan_field(&text, "-/", &epoch->month) && scan_field(&text, "-/", &epoch->day))) &&
        scan_field(&text, " T_", &hour) && scan_field(&text, ":", &minute) && *text == ':') {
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

/*
 * In the utc calendar, `elapsed` includes the leap seconds since the epoch, which add_time does not
 * know. A leap second itself becomes the second before it, as PostgreSQL has no 23:59:60.
 */
static long double without_leap_seconds(const moment *epoch, long double elapsed)
{
    int64_t start = day_number(GREGORIAN, epoch) * DAY + epoch->microsecond;
    int64_t ends[SC_LENGTH(leap_seconds)];

    for (size_t i = 0; i < SC_LENGTH(ends); i++) {
        moment month = date_of_digits(leap_seconds[i] * 100 + 1);

        ends[i] = day_number(GREGORIAN, &month) * DAY - start;
        if (ends[i] <= 0)
            elapsed += SECOND;
    }

    /* It now includes every leap second since 1972. */
    for (size_t i = 0; i < SC_LENGTH(ends) && elapsed >= ends[i]; i++)
        elapsed -= SECOND;
    return elapsed;
}

/* CDO's absolute times have the date as digits, and a fraction of the day, month or year. */
static moment *decode_absolute(const char *units, calendar_kind calendar, const double *values,
                               size_t count)
{
    bool days = strstr(units, "day as %Y%m%d") == units;
    bool months = strstr(units, "month as %Y%m") == units;

    if (!days && !months && strstr(units, "year as %Y") != units)
        return NULL;

    moment *times = allocate(count, sizeof *times);
    for (size_t i = 0; i < count; i++) {
        double whole, fraction = modf(fabs(values[i]), &whole);

        if (!(whole < 1e4 * LAST_YEAR))
            continue;

        int64_t digits = (int64_t)whole;
        moment date = date_of_digits(days     ? digits
                                     : months ? digits * 100 + 1
                                              : digits * 10000 + 101);
        date.year = values[i] < 0 ? -date.year : date.year;
        if (!date_exists(calendar, &date))
            continue;
        times[i] = days ? add_time(calendar, &date, rint(fraction * 86400) * SECOND, 0)
                        : add_months(calendar, &date, fraction * (months ? 1 : 12), FLT_EPSILON);
    }
    return times;
}

static moment *decode_relative(const char *units, calendar_kind calendar, bool is_utc,
                               const double *values, size_t count, double precision)
{
    char *name = text_format("%.*s", (int)strcspn(units, " "), units);
    size_t unit = 0;
    moment epoch;

    while (unit < SC_LENGTH(known_units) && !text_is_one_of(name, known_units[unit].names))
        unit++;
    free(name);
    if (unit == SC_LENGTH(known_units) ||
        !parse_epoch(strcasestr(units, " since ") + strlen(" since "), calendar, &epoch))
        return NULL;

    /* As with months, a file that counts minutes, hours or days means those of the calendar. */
    bool has_leap_seconds = is_utc && known_units[unit].microseconds <= SECOND;
    moment *times = allocate(count, sizeof *times);
    for (size_t i = 0; i < count; i++) {
        long double elapsed = (long double)values[i] * known_units[unit].microseconds;

        if (known_units[unit].months != 0)
            times[i] =
                add_months(calendar, &epoch, values[i] * known_units[unit].months, precision);
        else
            times[i] = add_time(calendar, &epoch,
                                has_leap_seconds ? without_leap_seconds(&epoch, elapsed) : elapsed,
                                precision);
    }
    return times;
}

bool cf_is_time(const char *units)
{
    return units != NULL &&
           (strcasestr(units, " since ") != NULL || strstr(units, " as %Y") != NULL);
}

moment *cf_time_decode(const char *units, const char *calendar_name, const double *values,
                       size_t count, bool single_precision)
{
    calendar_kind calendar = STANDARD;

    while (calendar_name != NULL && calendar < CALENDARS &&
           !text_is_one_of(calendar_name, calendar_names[calendar]))
        calendar++;
    if (calendar == CALENDARS || !cf_is_time(units))
        return NULL;
    if (strcasestr(units, " since ") == NULL)
        return decode_absolute(units, calendar, values, count);
    return decode_relative(units, calendar, text_is_one_of(calendar_name, "utc"), values, count,
                           single_precision ? FLT_EPSILON : DBL_EPSILON);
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
