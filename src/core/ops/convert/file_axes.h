/*
 * Turns the coordinate variables of files into axes. The import and the upgrade of its tables both
 * do it here, so that they give the same tiles.
 *
 * The files of one raster may count time from different dates, or round a depth differently, and
 * their tiles must still combine. So each file takes over the coordinates that the raster has at
 * the positions which they share, and gets none on an axis where it contradicts the raster.
 */
#ifndef SEACOW_OPS_CONVERT_FILE_AXES_H
#define SEACOW_OPS_CONVERT_FILE_AXES_H

#include "core/store/spec.h"

/* The lists have an item for each index of the file's bounds. Any pointer may be NULL. */
typedef struct sc_file_axis {
    const char *name, *units, *calendar;
    const double *values;
    const sc_moment *moments; /* if the values stand for dates */
} sc_file_axis;

typedef enum sc_axis_outcome {
    SC_AXIS_AS_IN_FILE,
    SC_AXIS_UNORDERED,   /* its times do not increase, so they are plain numbers */
    SC_AXIS_CONTRADICTS, /* it would not combine with the raster's, so it is left plain */
} sc_axis_outcome;

/* The coordinates that the files of a raster have so far. Start with `{0}`. */
typedef struct sc_raster_axes {
    struct sc_axis_list {
        sc_axis *items;
        size_t count, capacity;
    } axes[SC_MAX_DIMS];
} sc_raster_axes;

/* Notes an axis of a stored tile. Its coordinates are loaded, and outlive `raster`. */
void sc_raster_axes_add(sc_context *ctx, sc_raster_axes *raster, int number, const sc_axis *axis);

/* How many axes can have coordinates: all but those that a georeference places. */
static inline int sc_axes_off_map(const sc_spec *spec)
{
    return spec->bounds.ndims - (spec->georeference.present ? 2 : 0);
}

/* Sets the axes of a file's `spec`, and adds them to `raster`. Both lists go by axis. */
sc_status sc_raster_axes_join(sc_context *ctx, sc_raster_axes *raster, const sc_file_axis *given,
                              sc_spec *spec, sc_axis_outcome *outcomes);

/*
 * Times that stay plain numbers have a calendar only in their units, which then end as in
 * "days since 2000-01-01 (360_day)". This cuts that ending off, and returns the calendar or NULL.
 */
const char *sc_units_take_calendar(char *units);

#endif
