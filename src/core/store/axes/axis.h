/*
 * The name and the coordinates of one axis: numbers with units, or times in a calendar.
 *
 * Coordinates belong to indexes, and any index may have none. They may reach past an array's
 * bounds, and the writer keeps only those inside. So an operation that moves no cell just passes
 * them on.
 */
#ifndef SEACOW_STORE_AXES_AXIS_H
#define SEACOW_STORE_AXES_AXIS_H

#include "core/store/axes/piece.h"

enum {
    SC_MAX_NAME_BYTES = 63,
    SC_MAX_UNITS_BYTES = 127,
    SC_MAX_COORDINATES = 1 << 26, /* on one axis */
};

/* These numbers are stored. */
typedef enum sc_axis_kind {
    SC_AXIS_PLAIN, /* it has indexes only */
    SC_AXIS_NUMBERS,
    SC_AXIS_TIMES,
} sc_axis_kind;

/* How times are given as numbers: in `unit`s since `epoch`. */
typedef struct sc_time_scale {
    sc_calendar calendar;
    int64_t unit; /* the microseconds in a day, hour, minute, second, millisecond or microsecond */
    int64_t epoch;
} sc_time_scale;

/* They never change once they are built, so axes can share them. */
typedef struct sc_coordinates {
    char units[SC_MAX_UNITS_BYTES + 1]; /* of numbers; may be empty */
    int64_t unit, epoch;                /* of times, as in sc_time_scale */
    uint64_t count;                     /* of the indexes that have one */
    sc_piece *pieces;                   /* in the order of their indexes */
    int64_t *listed;
    size_t piece_count, listed_count;
} sc_coordinates;

/* All zero for a plain axis. Names and units are UTF-8. */
typedef struct sc_axis {
    sc_axis_kind kind;
    sc_calendar calendar;
    char name[SC_MAX_NAME_BYTES + 1];

    /* NULL in an array's header until sc_array_load_axes, which the functions below need. */
    const sc_coordinates *coordinates;
} sc_axis;

/* Gives the memory of an axis's coordinates back early, if nothing else shares them. */
void sc_axis_release(sc_context *ctx, sc_axis *axis);

/* Checking */

/* Requires a name or units of at most `most_bytes` in UTF-8. `what` is for the message. */
sc_status sc_label_check(sc_context *ctx, const char *what, const char *text, size_t most_bytes);

/* Requires at most SC_MAX_COORDINATES. */
sc_status sc_coordinate_count_check(sc_context *ctx, uint64_t count);

/* Requires that too, and that times increase. */
sc_status sc_axis_check(sc_context *ctx, const sc_axis *axis);

/* Reading. Each is false if the index has no such coordinate. */

/* A time comes as a number in the axis's units. */
bool sc_axis_number(const sc_axis *axis, int64_t index, double *number);
bool sc_axis_moment(const sc_axis *axis, int64_t index, sc_moment *when);

/* The coordinate as a piece has it; see piece.h. */
bool sc_axis_code(const sc_axis *axis, int64_t index, int64_t *code);

/* Moves `*index` to the first one from there on that has a coordinate; false if there is none. */
bool sc_axis_next(const sc_axis *axis, int64_t *index);

/* The least and the greatest of an axis of numbers; Infinity and -Infinity if it has none. */
void sc_axis_number_range(const sc_axis *axis, double *least, double *greatest);

/* The first and the last index whose time is from `start` to before `end`; false for none. */
bool sc_axis_find_times(const sc_axis *axis, int64_t start, int64_t end, int64_t *first,
                        int64_t *last);

/* Those of numbers, or for times CF's, such as "hours since 1900-01-01 00:00:00". */
const char *sc_axis_units(const sc_axis *axis, char text[SC_MAX_UNITS_BYTES + 1]);

/* "hours" and the like; NULL unless an sc_time_scale may have that unit. */
const char *sc_time_unit_name(int64_t unit);

/* The piece that has `index`, or else the next one; NULL if there is none. */
const sc_piece *sc_axis_piece_from(const sc_axis *axis, int64_t index);

static inline int64_t sc_axis_piece_code(const sc_axis *axis, const sc_piece *piece, int64_t index)
{
    return piece->rule == SC_RULE_LISTED ? axis->coordinates->listed[index - piece->origin]
                                         : sc_piece_compute(piece, axis->calendar, index);
}

#endif
