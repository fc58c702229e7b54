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

sc_status sc_spec_check(sc_context *ctx, const sc_spec *spec)
{
    SC_TRY(sc_box_check_bounds(ctx, &spec->bounds));
    if (!isfinite(spec->format.scale) || spec->format.scale == 0)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "the scale must be finite and not zero");
    if (!isfinite(spec->format.offset))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "the offset must be finite");
    if (spec->georeference.present)
        SC_TRY(check_georeference(ctx, &spec->georeference, spec->bounds.ndims));
    return sc_options_check(ctx, &spec->options, spec->bounds.ndims);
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
    }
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
    }
    bounds->lower[axis] = bounds->upper[axis] = 1;
    bounds->ndims++;
    insert_side(&spec->options.block, axis);
    insert_side(&spec->options.chunk, axis);
}
