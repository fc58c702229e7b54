/* The core's CF times, for whole lists and in the program's memory. */
#ifndef SEACOW_CLI_CF_TIME_H
#define SEACOW_CLI_CF_TIME_H

#include "core/ops/text/cf_time.h"

#define CF_UNIX_TIME "seconds since 1970-01-01 00:00:00"

/* NULL if the units or the calendar, which may be NULL for the standard one, are not understood. */
sc_moment *cf_time_decode(const char *units, const char *calendar, const double *values,
                          size_t count, bool single_precision);

/* The number that stands for a time, or NaN if the units are not understood. */
double cf_time_encode(const char *units, const char *calendar, const sc_moment *time);

char *moment_text(const sc_moment *when);

#endif
