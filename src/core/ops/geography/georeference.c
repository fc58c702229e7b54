/* Affine transforms: applying, inverting and comparing them. */
#include "core/ops/geography/georeference.h"

#include <inttypes.h>
#include <stdio.h>

#include "core/kernels/warp.h"
#include "core/store/axes/builder.h"

enum {
    CORNERS = 4
};

sc_georeference sc_georeference_make(const double transform[6], int32_t srid, bool geographic)
{
    sc_georeference made = {
        .present = true, .geographic = geographic || sc_srid_is_geographic(srid), .srid = srid};

    memcpy(made.transform, transform, sizeof made.transform);
    return made;
}

sc_status sc_georeference_require(sc_context *ctx, const sc_spec *spec)
{
    if (spec->georeference.present)
        return SC_OK;
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "array has no georeference");
    return sc_hint(ctx, "Give it one with seacow_set_transform.");
}

sc_status sc_srid_check_same(sc_context *ctx, int32_t srid, int32_t other)
{
    if (srid != other)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "SRIDs differ: %" PRId32 " and %" PRId32, srid,
                       other);
    return SC_OK;
}

sc_point sc_grid_to_map(const sc_georeference *georeference, sc_grid_point at)
{
    const double *t = georeference->transform;
    return (sc_point){t[0] + at.column * t[1] + at.row * t[2],
                      t[3] + at.column * t[4] + at.row * t[5]};
}

static sc_grid_point invert(const sc_georeference *georeference, sc_point at)
{
    const double *t = georeference->transform;
    sc_grid_point exact;

    sc_affine_steps(t, sc_georeference_is_upright(georeference), at.x - t[0], at.y - t[3],
                    &exact.column, &exact.row);
    return exact;
}

sc_grid_point sc_map_to_grid(const sc_georeference *georeference, sc_point at)
{
    sc_grid_point snapped;

    sc_affine_invert(georeference->transform, sc_georeference_is_upright(georeference),
                     SC_SNAP_DISTANCE, at.x, at.y, &snapped.column, &snapped.row);
    return snapped;
}

double sc_last_pole_row(const sc_georeference *georeference)
{
    const double *t = georeference->transform;

    if (!georeference->geographic || !sc_georeference_is_upright(georeference))
        return NAN;
    return sc_map_to_grid(georeference, (sc_point){t[0], copysign(SC_POLE, t[5])}).row;
}

sc_point sc_cell_centre(const sc_georeference *georeference, int64_t row, int64_t column)
{
    return sc_grid_to_map(georeference, (sc_grid_point){(double)row - 0.5, (double)column - 0.5});
}

bool sc_coordinate_at(const sc_spec *spec, int axis, int64_t index, double *number)
{
    if (index < spec->bounds.lower[axis] || index > spec->bounds.upper[axis])
        return false;
    if (!sc_spec_is_map_axis(spec, axis))
        return sc_axis_number(&spec->axes[axis], index, number);

    sc_point centre = sc_cell_centre(&spec->georeference, index, index);
    *number = axis == spec->bounds.ndims - 1 ? centre.x : centre.y;
    return sc_georeference_is_upright(&spec->georeference);
}

/* The formula is anchored at index 1, so that all tiles of a raster get the same coordinates. */
static sc_axis axis_of_centres(sc_context *ctx, const sc_spec *spec, int axis)
{
    static const char *const names[2][2] = {{"y", "x"}, {"lat", "lon"}};
    static const char *const units[2][2] = {{"", ""}, {"degrees_north", "degrees_east"}};
    const sc_georeference *map = &spec->georeference;
    bool is_x = axis == spec->bounds.ndims - 1;
    sc_point start = sc_cell_centre(map, 1, 1);
    sc_piece centres = {.first = spec->bounds.lower[axis],
                        .last = spec->bounds.upper[axis],
                        .origin = 1,
                        .rule = SC_RULE_LINEAR,
                        .number = {is_x ? start.x : start.y, map->transform[is_x ? 1 : 5], 1}};
    sc_axis like = {.kind = SC_AXIS_NUMBERS};

    if (sc_piece_length(&centres) > SC_MAX_COORDINATES ||
        !isfinite(sc_number_of_code(sc_piece_compute(&centres, like.calendar, centres.first))) ||
        !isfinite(sc_number_of_code(sc_piece_compute(&centres, like.calendar, centres.last))))
        return (sc_axis){0};
    (void)snprintf(like.name, sizeof like.name, "%s", names[map->geographic][is_x]);

    sc_axis_builder builder = sc_axis_builder_open(ctx, &like);
    (void)snprintf(builder.coordinates->units, sizeof builder.coordinates->units, "%s",
                   units[map->geographic][is_x]);
    sc_axis_builder_put(ctx, &builder, &centres);
    return sc_axis_builder_finish(ctx, &builder);
}

void sc_spec_collapse_axis(sc_context *ctx, sc_spec *spec, int axis)
{
    int other = 2 * spec->bounds.ndims - 3 - axis;
    size_t name_bytes = 0;

    if (sc_spec_has_axes(spec) && sc_spec_is_map_axis(spec, axis) &&
        sc_georeference_is_upright(&spec->georeference)) {
        spec->axes[other] = axis_of_centres(ctx, spec, other);
        for (int i = 0; i < spec->bounds.ndims; i++)
            name_bytes += strlen(spec->axes[i].name);
        if (name_bytes > SC_MAX_ALL_NAMES_BYTES)
            spec->axes[other].name[0] = '\0';
    }
    sc_spec_remove_axis(spec, axis);
}

static sc_grid_point corner_of(const sc_box *box, int corner)
{
    int rows = box->ndims - 2, columns = box->ndims - 1;
    return (sc_grid_point){(double)(corner & 2 ? box->upper[rows] : box->lower[rows] - 1),
                           (double)(corner & 1 ? box->upper[columns] : box->lower[columns] - 1)};
}

sc_area sc_extent(const sc_georeference *georeference, const sc_box *box)
{
    sc_area extent = SC_NO_AREA;
    for (int corner = 0; corner < CORNERS; corner++)
        sc_area_include(&extent, sc_grid_to_map(georeference, corner_of(box, corner)));
    return extent;
}

sc_georeference sc_georeference_renumber(const sc_georeference *georeference, int64_t rows,
                                         int64_t columns)
{
    sc_georeference moved = *georeference;

    moved.repeats_columns &= columns == 0;
    if (georeference->present) {
        sc_point origin =
            sc_grid_to_map(georeference, (sc_grid_point){(double)-rows, (double)-columns});
        moved.transform[0] = origin.x;
        moved.transform[3] = origin.y;
    }
    return moved;
}

sc_georeference sc_georeference_coarsen(const sc_georeference *georeference, int64_t rows,
                                        int64_t columns)
{
    sc_georeference coarse = *georeference;

    coarse.transform[1] *= (double)columns;
    coarse.transform[4] *= (double)columns;
    coarse.transform[2] *= (double)rows;
    coarse.transform[5] *= (double)rows;
    return coarse;
}

/* Returns a corner's grid coordinates in `reference`, less those in the array's own grid. */
static sc_grid_point offset_at(const sc_spec *spec, const sc_georeference *reference, int corner)
{
    sc_grid_point own = corner_of(&spec->bounds, corner);
    sc_grid_point theirs = invert(reference, sc_grid_to_map(&spec->georeference, own));
    return (sc_grid_point){theirs.row - own.row, theirs.column - own.column};
}

/* Whether `offset` holds at every corner, and so all over the array. */
static bool is_offset_by(const sc_spec *spec, const sc_georeference *reference,
                         sc_grid_point offset)
{
    bool identical = offset.row == 0 && offset.column == 0;
    for (size_t i = 0; i < SC_LENGTH(reference->transform); i++)
        identical &= spec->georeference.transform[i] == reference->transform[i];

    for (int corner = 0; corner < CORNERS && !identical; corner++) {
        sc_grid_point here = offset_at(spec, reference, corner);
        if (!(fabs(here.row - offset.row) <= SC_GRID_TOLERANCE &&
              fabs(here.column - offset.column) <= SC_GRID_TOLERANCE))
            return false;
    }
    return true;
}

static sc_status fail_transforms(sc_context *ctx, const char *problem, const double *a,
                                 const double *b)
{
    return sc_fail(ctx, SC_INVALID_ARGUMENT,
                   "%s: the transforms are {%.12g,%.12g,%.12g,%.12g,%.12g,%.12g} and "
                   "{%.12g,%.12g,%.12g,%.12g,%.12g,%.12g}",
                   problem, a[0], a[1], a[2], a[3], a[4], a[5], b[0], b[1], b[2], b[3], b[4], b[5]);
}

sc_status sc_georeference_combine(sc_context *ctx, sc_georeference *georeference,
                                  const sc_spec *other)
{
    if (!georeference->present)
        *georeference = other->georeference;
    if (!other->georeference.present)
        return SC_OK;

    SC_TRY(sc_srid_check_same(ctx, georeference->srid, other->georeference.srid));
    if (!is_offset_by(other, georeference, (sc_grid_point){0, 0})) {
        (void)fail_transforms(ctx, "arrays differ in georeference", georeference->transform,
                              other->georeference.transform);
        return sc_hint(ctx, "Bring one onto the other's grid with seacow_align or "
                            "seacow_resample.");
    }
    georeference->geographic |= other->georeference.geographic;
    georeference->repeats_columns |= other->georeference.repeats_columns;
    return SC_OK;
}

sc_status sc_georeference_offset(sc_context *ctx, const sc_spec *spec,
                                 const sc_georeference *reference, int64_t *rows, int64_t *columns)
{
    SC_TRY(sc_srid_check_same(ctx, spec->georeference.srid, reference->srid));

    sc_grid_point first = offset_at(spec, reference, 0);
    sc_grid_point whole = {rint(first.row), rint(first.column)};
    if (!is_offset_by(spec, reference, whole))
        return fail_transforms(ctx, "arrays do not share a grid", spec->georeference.transform,
                               reference->transform);
    if (fmax(fabs(whole.row), fabs(whole.column)) >= (double)SC_OPEN_END)
        return sc_fail(ctx, SC_TOO_LARGE, "arrays are too far apart to be numbered on one grid");

    *rows = (int64_t)whole.row;
    *columns = (int64_t)whole.column;
    return SC_OK;
}
