/*
 * The columns `pos` and `time`, with which a function names a plane of a cube: one position on the
 * axes that are not the map's. The sampler is NULL for a layer without tiles, which counts as a
 * raster.
 */
#ifndef SEACOW_PG_LAYER_PLANE_H
#define SEACOW_PG_LAYER_PLANE_H

#include "pg/functions/cells.h"

#include "catalog/pg_type.h"

#include "core/ops/geography/sample.h"
#include "pg/arguments.h"

typedef struct ScPlane {
    Datum pos;
    NullableDatum time;
    ScPosition room;
} ScPlane;

static inline bool scpg_is_map_axis(const sc_sampler *sampler, int axis)
{
    return axis == sampler->y_axis || axis == sampler->x_axis;
}

/* Whether a position is in a gap of an axis that has coordinates, as a deleted month leaves. */
static inline bool scpg_plane_is_in_gap(const sc_sampler *sampler, const int64_t *position)
{
    for (int number = 0; sampler != NULL && number < sampler->tiles->spec.bounds.ndims; number++) {
        const sc_axis *axis = &sampler->tiles->spec.axes[number];
        int64_t code;

        if (!scpg_is_map_axis(sampler, number) && axis->kind != SC_AXIS_PLAIN &&
            !sc_axis_code(axis, position[number], &code))
            return true;
    }
    return false;
}

static inline void scpg_plane_describe(const sc_sampler *sampler, const int64_t *position,
                                       ScPlane *plane)
{
    sc_row row = {0};

    plane->time = (NullableDatum){.isnull = true};
    for (int number = 0; sampler != NULL && number < sampler->tiles->spec.bounds.ndims; number++) {
        const sc_axis *axis = &sampler->tiles->spec.axes[number];

        if (!scpg_is_map_axis(sampler, number))
            row.position[row.ndims++] = (int32)position[number];
        if (axis->kind == SC_AXIS_TIMES)
            plane->time = scpg_time_at(axis, position[number]);
    }
    plane->pos = row.ndims > 0 ? scpg_row_position(&row, &plane->room)
                               : PointerGetDatum(construct_empty_array(INT4OID));
}

#endif
