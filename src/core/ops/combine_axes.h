/*
 * The rules for the coordinates of arrays that are combined by position. Where two have a
 * coordinate for one index, it must be the same: the same date in the same calendar, or the same
 * number in the same units. An array with no coordinates adopts the others'. Names, and the units
 * that times are counted in, need not agree. An axis of times cannot be combined with one of
 * numbers, and neither with an axis that has a georeference.
 */
#ifndef SEACOW_OPS_COMBINE_AXES_H
#define SEACOW_OPS_COMBINE_AXES_H

#include "core/store/spec.h"

enum {
    SC_MOST_PARTIAL_AXES = 32
};

/* Private. What the arrays so far have on one axis. */
typedef struct sc_axis_union {
    sc_axis axis; /* without coordinates */
    char units[SC_MAX_UNITS_BYTES + 1];
    int64_t unit, epoch;
    bool needs_own_calendar, dropped;

    /*
     * The coordinates so far, in parts that are each less than half as large as the one before. As
     * in a merge sort, a coordinate is then copied only a few times, whatever the tiles' order.
     */
    const sc_coordinates *parts[SC_MOST_PARTIAL_AXES];
    int part_count;
} sc_axis_union;

/* Start with zeros. Its memory follows the size of the result, not the number of arrays. */
typedef struct sc_axes_union {
    bool drops_differences; /* an axis that breaks the rules becomes plain, and is no error */
    sc_axis_union axes[SC_MAX_DIMS];
} sc_axes_union;

/* Adds the coordinates that a spec with loaded axes has within `box`, which has its rank. */
sc_status sc_axes_union_add(sc_context *ctx, sc_axes_union *all, const sc_spec *spec,
                            const sc_box *box);

/* Makes them the axes of `spec`, which has the combined georeference. They are the caller's. */
sc_status sc_axes_union_finish(sc_context *ctx, sc_axes_union *all, sc_spec *spec);

/* Requires that two specs with loaded axes keep the rules within the bounds of the second. */
sc_status sc_axes_check_agreement(sc_context *ctx, const sc_spec *spec, const sc_spec *other);

/* Whether a loaded axis has numbers in these units, in any of their usual spellings. */
bool sc_axis_has_units(const sc_axis *axis, const char *units);

/*
 * A total order on loaded axes: by kind, calendar or units, and then the first index at which they
 * differ, where having no coordinate is greatest. Names play no part.
 */
int sc_axis_compare(const sc_context *ctx, const sc_axis *a, const sc_axis *b);

#endif
