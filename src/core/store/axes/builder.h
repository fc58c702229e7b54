/*
 * Makes axes. A program gives each tile the axis of its whole file:
 *
 *     SC_TRY(sc_axis_of_numbers(ctx, "depth", "m", 1, depths, count, &depth));
 *     SC_TRY(sc_spec_set_axis(ctx, &spec, 1, &depth));
 */
#ifndef SEACOW_STORE_AXES_BUILDER_H
#define SEACOW_STORE_AXES_BUILDER_H

#include "core/store/axes/axis.h"

/* For the indexes from `first` on. NaN is no coordinate. `units` may be NULL. */
sc_status sc_axis_of_numbers(sc_context *ctx, const char *name, const char *units, int64_t first,
                             const double *values, size_t count, sc_axis *axis);

/* The same, and an unknown moment is none. It fails unless the others exist and increase. */
sc_status sc_axis_of_times(sc_context *ctx, const char *name, const sc_time_scale *scale,
                           int64_t first, const sc_moment *moments, size_t count, sc_axis *axis);

/* Seconds since 1970. */
sc_time_scale sc_time_scale_unix(sc_calendar calendar);

/* The same coordinates, with `steps` added to their indexes. */
sc_axis sc_axis_renumber(sc_context *ctx, const sc_axis *axis, int64_t steps);

/*
 * Gives a coordinate to each range of `factor` indexes, counted from index 1: the first of its
 * times, or the mean of its numbers.
 */
sc_axis sc_axis_coarsen(sc_context *ctx, const sc_axis *axis, int64_t factor);

/* A copy that has only the coordinates of the indexes `first` to `last`. */
sc_axis sc_axis_cut(sc_context *ctx, const sc_axis *axis, int64_t first, int64_t last);

/* Gathers coordinates in the order of their indexes, into as few pieces as it readily can. */
typedef struct sc_axis_builder {
    sc_axis axis;
    sc_coordinates *coordinates;

    /* Private. */
    size_t piece_capacity, listed_capacity;
} sc_axis_builder;

/* For an axis with the kind, name and calendar of `like`, and its units if it has coordinates. */
sc_axis_builder sc_axis_builder_open(sc_context *ctx, const sc_axis *like);

/* Makes room for that many pieces at once, which takes less memory than growing to it. */
void sc_axis_builder_expect(sc_context *ctx, sc_axis_builder *builder, size_t pieces);

void sc_axis_builder_add(sc_context *ctx, sc_axis_builder *builder, int64_t index, int64_t code);

/* Adds the coordinates that `from` has for the indexes `first` to `last`. */
void sc_axis_builder_copy(sc_context *ctx, sc_axis_builder *builder, const sc_axis *from,
                          int64_t first, int64_t last);

sc_axis sc_axis_builder_finish(sc_context *ctx, sc_axis_builder *builder);

/* These add a piece as it is. The second returns where the codes of its list go. */
void sc_axis_builder_put(sc_context *ctx, sc_axis_builder *builder, const sc_piece *piece);
int64_t *sc_axis_builder_put_list(sc_context *ctx, sc_axis_builder *builder, int64_t first,
                                  size_t count);

#endif
