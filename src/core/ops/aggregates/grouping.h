/* Positions gathered into a regular grid of groups, which has the same rank. */
#ifndef SEACOW_OPS_AGGREGATES_GROUPING_H
#define SEACOW_OPS_AGGREGATES_GROUPING_H

#include "core/store/spec.h"

/* On each axis, group 1 begins at position `start`, and every group is `factor` long. */
typedef struct sc_grouping {
    int64_t start[SC_MAX_DIMS], factor[SC_MAX_DIMS];
} sc_grouping;

/* Group 1 begins at position 1. */
sc_grouping sc_grouping_uniform(int64_t factor);

static inline int64_t sc_group_at(const sc_grouping *grouping, int axis, int64_t position)
{
    int64_t distance = position - grouping->start[axis], factor = grouping->factor[axis];

    return 1 + (factor == 1 ? distance : sc_floor_divide(distance, factor));
}

static inline int64_t sc_group_start(const sc_grouping *grouping, int axis, int64_t group)
{
    return grouping->start[axis] + (group - 1) * grouping->factor[axis];
}

/* The groups that a box of positions touches, and the positions that a box of groups has. */
sc_box sc_groups_over(const sc_grouping *grouping, const sc_box *positions);
sc_box sc_positions_under(const sc_grouping *grouping, const sc_box *groups);

/* Makes `spec` describe a cell for each group, in place on the map and on its axes, which are
 * loaded. Groups start at position 1. */
void sc_grouping_coarsen(sc_context *ctx, const sc_grouping *grouping, sc_spec *spec);

#endif
