/* Finds an array's positions by date. */
#ifndef SEACOW_OPS_PERIODS_H
#define SEACOW_OPS_PERIODS_H

#include "core/store/spec.h"

/* Gives the number of the time axis, counted from 0, or fails. */
sc_status sc_time_axis_require(sc_context *ctx, const sc_spec *spec, int *axis);

/* An end of a period, as a timestamp. An open end is INT64_MIN or INT64_MAX. */
typedef struct sc_period_end {
    int64_t timestamp;
    bool inclusive;
} sc_period_end;

/*
 * These give the ends of the shortest period that holds a time. Normally both are the time itself.
 * For a day that timestamps do not have, such as 30 February, they are the exclusive ends on either
 * side of that day.
 */
sc_period_end sc_period_end_before(sc_calendar calendar, int64_t time);
sc_period_end sc_period_end_after(sc_calendar calendar, int64_t time);

/*
 * The functions below take a spec with loaded axes, and its time axis. Their regions are open on
 * all other axes.
 */

/* The positions whose dates, as their calendar has them, lie between the ends; false for none. */
bool sc_during(const sc_spec *spec, int axis, sc_period_end start, sc_period_end end,
               sc_box *region);

typedef enum sc_period_unit {
    SC_PERIOD_HOUR,
    SC_PERIOD_DAY,
    SC_PERIOD_MONTH,
    SC_PERIOD_SEASON, /* from December, March, June or September */
    SC_PERIOD_YEAR,
} sc_period_unit;

sc_status sc_period_unit_parse(sc_context *ctx, const char *text, sc_period_unit *unit);

/* The period that has the first time from `index` on, and its positions; false if there is none. */
bool sc_period_from(const sc_spec *spec, int axis, sc_period_unit unit, int64_t index,
                    sc_moment *start, sc_box *region);

#endif
