/* Parses CF time units, and turns values in them into dates. */
#include "core/ops/text/cf_time.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "core/base/scanner.h"
#include "core/ops/text/number.h"

static const char *const calendar_names[SC_CALENDARS] = {"standard gregorian",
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
    {"seconds second secs sec s", SC_SECOND, 0},
    {"minutes minute mins min", SC_MINUTE, 0},
    {"hours hour hrs hr h", SC_HOUR, 0},
    {"days day d", SC_DAY, 0},
    {"weeks week", 7 * SC_DAY, 0},
    {"months month", 0, 1},
    {"years year yrs yr", 0, 12},
    {"common_years common_year", 365 * SC_DAY, 0},
};

/* The months that a leap second came before, as year * 100 + month. */
static const int leap_seconds[] = {197207, 197301, 197401, 197501, 197601, 197701, 197801,
                                   197901, 198001, 198107, 198207, 198307, 198507, 198801,
                                   199001, 199101, 199207, 199307, 199407, 199601, 199707,
                                   199901, 200601, 200901, 201207, 201507, 201701};

/* Reads digits that follow one of `separators`, or leaves both arguments as they are. */
static bool scan_field(const char **text, const char *separators, int *field)
{
    const char *digits = *text + strspn(*text, separators);
    char *end;

    if (digits == *text || !sc_is_digit(*digits) || strspn(digits, "0123456789") > 4)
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
    *offset = sign * (hours * SC_HOUR + minutes * SC_MINUTE);
    return sc_scan_end(&text) || sc_is_word(text, "z") || sc_is_word(text, "utc") ||
           sc_is_word(text, "gmt");
}

static sc_moment date_of_digits(int64_t digits)
{
    int64_t rest = llabs(digits % 10000);

    return (sc_moment){digits / 10000, (int)(rest / 100), (int)(rest % 100), 0};
}

/* "1990-1-1", perhaps with a time of day and a zone. The microsecond may lie outside the day. */
static bool parse_epoch(const char *text, sc_calendar calendar, sc_moment *epoch)
{
    int hour = 0, minute = 0;
    double second = 0;
    int64_t zone;
    char *end;

    *epoch = (sc_moment){strtoll(text, &end, 10), 1, 1, 0};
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
    epoch->microsecond = hour * SC_HOUR + minute * SC_MINUTE + llround(second * SC_SECOND) - zone;
    return sc_date_exists(calendar, epoch);
}

/*
 * Adds `elapsed` microseconds to the epoch. `precision` is the relative error of `elapsed`, and
 * within that it is rounded to a whole second.
 */
static sc_moment add_time(sc_calendar calendar, const sc_moment *epoch, long double elapsed,
                          double precision)
{
    /* A twenty-fourth of a day should be one o'clock, and not a microsecond before. */
    long double seconds = rintl(elapsed / SC_SECOND) * SC_SECOND;

    if (!(fabsl(elapsed) < (long double)SC_LAST_YEAR * 360 * SC_DAY))
        return (sc_moment){0};
    if (fabsl(elapsed - seconds) <= fabsl(elapsed) * precision)
        elapsed = seconds;

    int64_t total = epoch->microsecond + llrintl(elapsed), days = sc_floor_divide(total, SC_DAY);
    sc_moment sum = sc_date_of_day(calendar, sc_day_number(calendar, epoch) + days);
    sum.microsecond = total - days * SC_DAY;
    return sum;
}

/* Files that count in months mean those of the calendar, not twelfths of a mean year. */
static sc_moment add_months(sc_calendar calendar, const sc_moment *epoch, double months,
                            double precision)
{
    if (!(fabs(months) < 12.0 * SC_LAST_YEAR))
        return (sc_moment){0};

    int64_t month = sc_month_number(epoch) + (int64_t)floor(months);
    int64_t length =
        sc_month_day_number(calendar, month + 1) - sc_month_day_number(calendar, month);
    sc_moment start = sc_month_start(month);

    start.day = (int)SC_MIN(epoch->day, length);
    start.microsecond = epoch->microsecond;
    return add_time(calendar, &start, (months - floor(months)) * (double)(length * SC_DAY),
                    precision);
}

/*
 * In the utc calendar, `elapsed` includes the leap seconds since the epoch, which add_time does not
 * know. A leap second itself becomes the second before it, as PostgreSQL has no 23:59:60.
 */
static long double without_leap_seconds(const sc_moment *epoch, long double elapsed)
{
    int64_t start = sc_time_of_moment(SC_CALENDAR_GREGORIAN, epoch);
    int64_t ends[SC_LENGTH(leap_seconds)];

    for (size_t i = 0; i < SC_LENGTH(ends); i++) {
        sc_moment month = date_of_digits(leap_seconds[i] * 100 + 1);

        ends[i] = sc_day_number(SC_CALENDAR_GREGORIAN, &month) * SC_DAY - start;
        if (ends[i] <= 0)
            elapsed += SC_SECOND;
    }

    /* It now includes every leap second since 1972. */
    for (size_t i = 0; i < SC_LENGTH(ends) && elapsed >= ends[i]; i++)
        elapsed -= SC_SECOND;
    return elapsed;
}

/* CDO's absolute times have the date as digits, and a fraction of the day, month or year. */
static sc_moment decode_absolute(const sc_cf_units *units, double value)
{
    double whole, fraction = modf(fabs(value), &whole);

    if (!(whole < 1e4 * SC_LAST_YEAR))
        return (sc_moment){0};

    int64_t digits = (int64_t)whole;
    sc_moment date = date_of_digits(units->months == 0   ? digits
                                    : units->months == 1 ? digits * 100 + 1
                                                         : digits * 10000 + 101);
    date.year = value < 0 ? -date.year : date.year;
    if (!sc_date_exists(units->calendar, &date))
        return (sc_moment){0};
    if (units->months == 0)
        return add_time(units->calendar, &date, rint(fraction * 86400) * SC_SECOND, 0);
    return add_months(units->calendar, &date, fraction * units->months, FLT_EPSILON);
}

sc_moment sc_cf_decode(const sc_cf_units *units, double value, bool single_precision)
{
    double precision = single_precision ? FLT_EPSILON : DBL_EPSILON;
    long double elapsed = (long double)value * units->microseconds;

    if (units->absolute)
        return decode_absolute(units, value);
    if (units->months != 0)
        return add_months(units->calendar, &units->epoch, value * units->months, precision);
    if (units->has_leap_seconds)
        elapsed = without_leap_seconds(&units->epoch, elapsed);
    return add_time(units->calendar, &units->epoch, elapsed, precision);
}

/* The text after " since ", which may be in any case; NULL if there is none. */
static const char *find_epoch(const char *units)
{
    for (const char *space = strchr(units, ' '); space != NULL; space = strchr(space + 1, ' ')) {
        const char *rest = space;

        if (space[1] != ' ' && sc_scan_word(&rest, "since "))
            return rest;
    }
    return NULL;
}

bool sc_cf_is_time(const char *units)
{
    return units != NULL && (find_epoch(units) != NULL || strstr(units, " as %Y") != NULL);
}

static bool parse_absolute(const char *units, sc_cf_units *parsed)
{
    static const struct {
        const char *start;
        int months;
    } forms[] = {{"day as %Y%m%d", 0}, {"month as %Y%m", 1}, {"year as %Y", 12}};

    for (size_t i = 0; i < SC_LENGTH(forms); i++) {
        if (strncmp(units, forms[i].start, strlen(forms[i].start)) == 0) {
            parsed->absolute = true;
            parsed->months = forms[i].months;
            parsed->epoch = (sc_moment){1970, 1, 1, 0};
        }
    }
    return parsed->absolute;
}

static bool parse_relative(const char *units, bool is_utc, sc_cf_units *parsed)
{
    for (size_t i = 0; i < SC_LENGTH(known_units); i++) {
        if (sc_is_one_of(units, strcspn(units, " "), known_units[i].names)) {
            parsed->microseconds = known_units[i].microseconds;
            parsed->months = known_units[i].months;

            /* As with months, a file that counts minutes, hours or days means the calendar's. */
            parsed->has_leap_seconds = is_utc && parsed->microseconds <= SC_SECOND;
            return parse_epoch(find_epoch(units), parsed->calendar, &parsed->epoch);
        }
    }
    return false;
}

sc_status sc_cf_units_parse(sc_context *ctx, const char *units, const char *calendar,
                            sc_cf_units *parsed)
{
    const char *name = calendar != NULL ? calendar : "standard";

    *parsed = (sc_cf_units){0};
    while (parsed->calendar < SC_CALENDARS &&
           !sc_is_one_of(name, strlen(name), calendar_names[parsed->calendar]))
        parsed->calendar++;
    if (parsed->calendar == SC_CALENDARS) {
        sc_error_record(ctx, SC_INVALID_ARGUMENT, "the calendar is not one of CF's");
        (void)sc_hint(ctx, "They are standard, proleptic_gregorian, julian, noleap, all_leap, "
                           "360_day, utc and tai.");
        return SC_INVALID_ARGUMENT;
    }
    if (units != NULL &&
        (find_epoch(units) != NULL
             ? parse_relative(units, sc_is_one_of(name, strlen(name), "utc"), parsed)
             : parse_absolute(units, parsed)))
        return SC_OK;
    sc_error_record(ctx, SC_INVALID_ARGUMENT,
                    "the units are not those of a time in the %s calendar",
                    sc_calendar_name(parsed->calendar));
    return sc_hint(ctx, "They look like 'days since 1990-01-01'.");
}

/* The inverse of add_months. */
static double months_between(sc_calendar calendar, const sc_moment *epoch, const sc_moment *when)
{
    int64_t months = sc_month_number(when) - sc_month_number(epoch);
    sc_moment start = add_months(calendar, epoch, (double)months, 0);

    if (sc_moment_compare(&start, when) > 0)
        start = add_months(calendar, epoch, (double)--months, 0);

    int64_t month = sc_month_number(&start);
    int64_t days = sc_month_day_number(calendar, month + 1) - sc_month_day_number(calendar, month);
    return (double)months +
           (double)(sc_time_of_moment(calendar, when) - sc_time_from(calendar, &start)) /
               (double)(days * SC_DAY);
}

double sc_cf_encode(const sc_cf_units *units, const sc_moment *when)
{
    sc_calendar calendar = units->calendar;

    if (units->absolute) {
        sc_moment new_year = sc_month_start(12 * when->year);
        double year = (double)when->year, months = months_between(calendar, &new_year, when);
        double day = when->month * 100 + when->day + (double)when->microsecond / SC_DAY;

        return copysign(units->months == 0   ? fabs(year) * 1e4 + day
                        : units->months == 1 ? fabs(year) * 100 + 1 + months
                                             : fabs(year) + months / 12,
                        year);
    }
    if (units->months != 0)
        return months_between(calendar, &units->epoch, when) / units->months;
    return (double)(sc_time_of_moment(calendar, when) - sc_time_from(calendar, &units->epoch)) /
           units->microseconds;
}

sc_time_scale sc_cf_time_scale(const sc_cf_units *units)
{
    sc_time_scale scale = {units->calendar, SC_DAY,
                           sc_time_of_moment(units->calendar, &units->epoch)};

    if (units->microseconds > 0 && units->microseconds < SC_DAY)
        scale.unit = (int64_t)ceil(units->microseconds);

    /* A zone can take the epoch out of the years that a time may have. */
    if (!sc_time_is_in_range(scale.calendar, scale.epoch))
        scale.epoch = 0;
    return scale;
}

sc_status sc_axis_of_cf_times(sc_context *ctx, const char *name, const sc_cf_units *units,
                              bool single_precision, int64_t first, const double *values,
                              size_t count, sc_axis *axis)
{
    sc_moment *moments = sc_allocate(ctx, SC_MAX(count, 1) * sizeof *moments);
    sc_time_scale scale = sc_cf_time_scale(units);
    char text[SC_NUMBER_TEXT_BYTES];
    sc_status status = SC_OK;

    for (size_t i = 0; i < count && status == SC_OK; i++) {
        sc_poll_at(ctx, i);
        moments[i] = sc_cf_decode(units, values[i], single_precision);
        if (moments[i].month == 0 && !isnan(values[i]))
            status = sc_fail(ctx, SC_OUT_OF_RANGE, "%s stands for no time in those units",
                             sc_double_text(values[i], text));
    }
    if (status == SC_OK)
        status = sc_axis_of_times(ctx, name, &scale, first, moments, count, axis);
    sc_release(ctx, moments);
    return status;
}
