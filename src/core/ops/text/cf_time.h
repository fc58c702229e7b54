/* Time coordinates as the CF conventions have them: "days since 1978-01-01", in some calendar. */
#ifndef SEACOW_OPS_TEXT_CF_TIME_H
#define SEACOW_OPS_TEXT_CF_TIME_H

#include "core/store/axes/builder.h"

/* Parsed units and their calendar. */
typedef struct sc_cf_units {
    sc_calendar calendar;

    /* Private. */
    bool absolute; /* CDO's form, which has the date as digits and so no epoch */
    bool has_leap_seconds;
    double microseconds; /* in one unit, or else 0 and `months` is set */
    int months;
    sc_moment epoch;
} sc_cf_units;

/* Whether `units`, which may be NULL, have the form of a time's, or of CDO's "day as %Y%m%d.%f". */
bool sc_cf_is_time(const char *units);

/* `calendar` may be NULL for the standard one. */
sc_status sc_cf_units_parse(sc_context *ctx, const char *units, const char *calendar,
                            sc_cf_units *parsed);

/*
 * The moment is unknown if the value stands for none. `single_precision` says that the value was a
 * float32, so that it is taken for a whole second if it is that close to one.
 */
sc_moment sc_cf_decode(const sc_cf_units *units, double value, bool single_precision);

/* The other way round, for a date that exists. It leaves leap seconds out. */
double sc_cf_encode(const sc_cf_units *units, const sc_moment *when);

/*
 * The calendar and the units for a time axis. They are the given ones if those count days or
 * anything shorter, down to microseconds.
 */
sc_time_scale sc_cf_time_scale(const sc_cf_units *units);

/* As sc_axis_of_times. NaN is no time; any other value that stands for none is an error. */
sc_status sc_axis_of_cf_times(sc_context *ctx, const char *name, const sc_cf_units *units,
                              bool single_precision, int64_t first, const double *values,
                              size_t count, sc_axis *axis);

#endif
