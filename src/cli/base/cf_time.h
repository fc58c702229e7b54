/* Time coordinates as the CF conventions have them: "days since 1978-01-01", in some calendar. */
#ifndef SEACOW_CLI_CF_TIME_H
#define SEACOW_CLI_CF_TIME_H

#include "core/base/integer.h"

#define CF_UNIX_TIME "seconds since 1970-01-01 00:00:00"

/* A date and a time of day in UTC, as its own calendar writes it. Month 0 means unknown. */
typedef struct moment {
    int64_t year; /* 0 is 1 BC */
    int month, day;
    int64_t microsecond;
} moment;

/* Whether `units` have the form of a time's, or of CDO's "day as %Y%m%d.%f". */
bool cf_is_time(const char *units);

/* NULL if the units or the calendar, which may be NULL for the standard one, are not understood. */
moment *cf_time_decode(const char *units, const char *calendar, const double *values, size_t count,
                       bool single_precision);

int moment_compare(const moment *a, const moment *b);

/* Microseconds since 2000. False for a day that PostgreSQL does not have, such as 30 February. */
bool moment_to_timestamp(const moment *when, int64_t *timestamp);

char *moment_text(const moment *when);

#endif
