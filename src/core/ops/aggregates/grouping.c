/* Between boxes of positions and boxes of groups. */
#include "core/ops/aggregates/grouping.h"

#include "core/ops/geography/georeference.h"
#include "core/store/axes/builder.h"

sc_grouping sc_grouping_uniform(int64_t factor)
{
    sc_grouping grouping;

    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        grouping.start[axis] = 1;
        grouping.factor[axis] = factor;
    }
    return grouping;
}

sc_box sc_groups_over(const sc_grouping *grouping, const sc_box *positions)
{
    sc_box groups = {.ndims = positions->ndims};

    for (int axis = 0; axis < groups.ndims; axis++) {
        groups.lower[axis] = sc_group_at(grouping, axis, positions->lower[axis]);
        groups.upper[axis] = sc_group_at(grouping, axis, positions->upper[axis]);
    }
    return groups;
}

sc_box sc_positions_under(const sc_grouping *grouping, const sc_box *groups)
{
    sc_box positions = {.ndims = groups->ndims};

    for (int axis = 0; axis < positions.ndims; axis++) {
        positions.lower[axis] = sc_group_start(grouping, axis, groups->lower[axis]);
        positions.upper[axis] = sc_group_start(grouping, axis, groups->upper[axis] + 1) - 1;
    }
    return positions;
}

void sc_grouping_coarsen(sc_context *ctx, const sc_grouping *grouping, sc_spec *spec)
{
    int ndims = spec->bounds.ndims;

    spec->bounds = sc_groups_over(grouping, &spec->bounds);
    for (int axis = 0; axis < ndims; axis++)
        spec->axes[axis] = sc_axis_coarsen(ctx, &spec->axes[axis], grouping->factor[axis]);
    if (spec->georeference.present)
        spec->georeference = sc_georeference_coarsen(
            &spec->georeference, grouping->factor[ndims - 2], grouping->factor[ndims - 1]);
}
