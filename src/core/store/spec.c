/* The limits on an array's description, and how it follows a change of axes. */
#include "core/store/spec.h"

#include <math.h>

#include "core/codec/block.h"

sc_spec sc_spec_plain(sc_cell_type type, const sc_box *bounds)
{
    return (sc_spec){
        .format = sc_format_plain(type), .bounds = *bounds, .options = sc_options_default()};
}

static sc_status check_georeference(sc_context *ctx, const sc_georeference *georeference, int ndims)
{
    const double *transform = georeference->transform;

    if (ndims < 2)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "a georeference needs at least two axes");
    if (georeference->srid < 0)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "an SRID cannot be negative");
    for (size_t i = 0; i < SC_LENGTH(georeference->transform); i++) {
        if (!isfinite(transform[i]))
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "the numbers of a transform must be finite");
    }

    double determinant = transform[1] * transform[5] - transform[2] * transform[4];
    if (determinant == 0 || !isfinite(determinant))
        return sc_fail(ctx, SC_INVALID_ARGUMENT,
                       "the transform cannot be inverted: its cells need a finite, non-zero area");
    return SC_OK;
}

static sc_status check_axes(sc_context *ctx, const sc_spec *spec)
{
    size_t name_bytes = 0;

    for (int i = 0; i < spec->bounds.ndims; i++) {
        const sc_axis *axis = &spec->axes[i];

        if (axis->kind == SC_AXIS_PLAIN)
            continue;
        if (sc_spec_is_map_axis(spec, i))
            return sc_fail(ctx, SC_INVALID_ARGUMENT,
                           "axis %d cannot have both a georeference and %s", i + 1,
                           axis->kind == SC_AXIS_TIMES ? "times" : "coordinates");
        if (axis->kind == SC_AXIS_TIMES && sc_spec_time_axis(spec) != i) {
            sc_error_record(ctx, SC_INVALID_ARGUMENT,
                            "an array may have one time axis, not both %d and %d",
                            sc_spec_time_axis(spec) + 1, i + 1);
            return sc_hint(ctx, "Give one of them numbers, or clear it, with seacow_set_axis.");
        }
        SC_TRY(sc_label_check(ctx, "name", axis->name, SC_MAX_NAME_BYTES));
        name_bytes += strlen(axis->name);
    }
    if (name_bytes > SC_MAX_ALL_NAMES_BYTES)
        return sc_fail(ctx, SC_TOO_LARGE, "the names of all axes may have %d bytes, not %zu",
                       SC_MAX_ALL_NAMES_BYTES, name_bytes);
    return SC_OK;
}

sc_status sc_spec_check(sc_context *ctx, const sc_spec *spec)
{
    SC_TRY(sc_box_check_bounds(ctx, &spec->bounds));
    if (!isfinite(spec->format.scale) || spec->format.scale == 0)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "the scale must be finite and not zero");
    if (!isfinite(spec->format.offset))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "the offset must be finite");
    if (spec->georeference.present)
        SC_TRY(check_georeference(ctx, &spec->georeference, spec->bounds.ndims));
    SC_TRY(check_axes(ctx, spec));
    return sc_options_check(ctx, &spec->options, spec->bounds.ndims);
}

bool sc_spec_has_axes(const sc_spec *spec)
{
    for (int axis = 0; axis < spec->bounds.ndims; axis++) {
        if (spec->axes[axis].kind != SC_AXIS_PLAIN)
            return true;
    }
    return false;
}

int sc_spec_time_axis(const sc_spec *spec)
{
    for (int axis = 0; axis < spec->bounds.ndims; axis++) {
        if (spec->axes[axis].kind == SC_AXIS_TIMES)
            return axis;
    }
    return SC_NO_AXIS;
}

sc_status sc_spec_set_axis(sc_context *ctx, sc_spec *spec, int number, const sc_axis *axis)
{
    spec->axes[number] = *axis;
    return check_axes(ctx, spec);
}

sc_status sc_spec_set_georeference(sc_context *ctx, sc_spec *spec,
                                   const sc_georeference *georeference)
{
    spec->georeference = *georeference;
    for (int axis = 0; axis < spec->bounds.ndims; axis++) {
        if (sc_spec_is_map_axis(spec, axis) && spec->axes[axis].kind == SC_AXIS_NUMBERS)
            spec->axes[axis] = (sc_axis){0};
    }
    return sc_spec_check(ctx, spec);
}

void sc_spec_set_computed_format(sc_spec *spec, sc_cell_format format)
{
    spec->format = format;
    spec->options.prefix_sums &= !sc_type_is_float(format.type);
}

/* A shape that is left with too few cells becomes the writer's choice. */
static void remove_side(sc_shape_option *shape, int axis)
{
    if (shape->ndims == 0)
        return;
    shape->ndims--;
    memmove(shape->side_log2 + axis, shape->side_log2 + axis + 1, (size_t)(shape->ndims - axis));
    if (sc_shape_cells_log2(shape->ndims, shape->side_log2) < SC_MIN_BLOCK_CELLS_LOG2)
        *shape = (sc_shape_option){0};
}

void sc_spec_remove_axis(sc_spec *spec, int axis)
{
    sc_box *bounds = &spec->bounds;

    if (axis >= bounds->ndims - 2)
        spec->georeference = (sc_georeference){0};
    bounds->ndims--;
    for (int later = axis; later < bounds->ndims; later++) {
        bounds->lower[later] = bounds->lower[later + 1];
        bounds->upper[later] = bounds->upper[later + 1];
        spec->axes[later] = spec->axes[later + 1];
    }
    spec->axes[bounds->ndims] = (sc_axis){0};
    remove_side(&spec->options.block, axis);
    remove_side(&spec->options.chunk, axis);
}

static void insert_side(sc_shape_option *shape, int axis)
{
    if (shape->ndims == 0)
        return;
    memmove(shape->side_log2 + axis + 1, shape->side_log2 + axis, (size_t)(shape->ndims - axis));
    shape->side_log2[axis] = 0;
    shape->ndims++;
}

void sc_spec_insert_axis(sc_spec *spec, int axis)
{
    sc_box *bounds = &spec->bounds;

    if (axis > bounds->ndims - 2)
        spec->georeference = (sc_georeference){0};
    for (int later = bounds->ndims; later > axis; later--) {
        bounds->lower[later] = bounds->lower[later - 1];
        bounds->upper[later] = bounds->upper[later - 1];
        spec->axes[later] = spec->axes[later - 1];
    }
    spec->axes[axis] = (sc_axis){0};
    bounds->lower[axis] = bounds->upper[axis] = 1;
    bounds->ndims++;
    insert_side(&spec->options.block, axis);
    insert_side(&spec->options.chunk, axis);
}

/* Each refusal of a value that is too large names its limit, and all give the same hint. */

static sc_status suggest_tiles(sc_context *ctx)
{
    return sc_hint(ctx, "Keep it as several tiles.");
}

sc_status sc_stored_size_check(sc_context *ctx, uint64_t size)
{
    if (size <= SC_MAX_STORED_BYTES)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE, "the array would be past the limit of %d MB for one value",
                    (int)(SC_MAX_STORED_BYTES >> 20));
    return suggest_tiles(ctx);
}

sc_status sc_part_count_check(sc_context *ctx, uint64_t count, int most, const char *parts,
                              size_t cells)
{
    if (count <= (uint64_t)most)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE,
                    "the array is too large for one value: the limit is %d %s of %zu cells", most,
                    parts, cells);
    return suggest_tiles(ctx);
}

sc_status sc_scattered_count_check(sc_context *ctx, uint64_t count)
{
    if (count <= SC_MAX_SCATTERED_CELLS)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE,
                    "the array is too large for one value: the limit is %d scattered cells",
                    SC_MAX_SCATTERED_CELLS);
    return suggest_tiles(ctx);
}
