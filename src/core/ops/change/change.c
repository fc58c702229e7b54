/* Sets one cell, or renumbers all. */
#include "core/ops/change/change.h"

#include <math.h>

#include "core/ops/geography/georeference.h"
#include "core/ops/text/literal.h"
#include "core/ops/text/number.h"
#include "core/ops/write.h"
#include "core/store/axes/builder.h"

typedef struct cell_change {
    sc_tiles original;
    const int64_t *position;
    bool clears;
    uint64_t key;
} cell_change;

sc_status sc_key_of_value(sc_context *ctx, const sc_cell_format *format, double value,
                          uint64_t *key)
{
    bool scaled = sc_format_is_scaled(format);
    double stored = scaled ? (value - format->offset) / format->scale : value;
    char text[SC_NUMBER_TEXT_BYTES], scale[SC_NUMBER_TEXT_BYTES], offset[SC_NUMBER_TEXT_BYTES];

    bool overflowed = isfinite(value) && !isfinite(stored);
    if (!overflowed && sc_key_from_double(format->type, stored, key) != SC_FIT_NONE) {
        if (sc_format_is_wide_integer(format) && !sc_double_is_precise(value))
            return sc_fail_imprecise(ctx, value,
                                     "seacow_overlay takes it exactly from a literal, as in "
                                     "'int64[3:3]={9007199254740993}'.");
        return SC_OK;
    }
    if (!scaled)
        return sc_fail_out_of_range(ctx, sc_double_text(value, text), format->type);
    return sc_fail(ctx, SC_OUT_OF_RANGE,
                   "value %s is out of range for cell type %s with scale %s and offset %s",
                   sc_double_text(value, text), sc_type_name(format->type),
                   sc_double_text(format->scale, scale), sc_double_text(format->offset, offset));
}

static sc_status fill_changed(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *cells)
{
    cell_change *self = state;
    size_t slot = sc_cells_slot(cells, self->position);

    SC_TRY(sc_tiles_paste(ctx, &self->original, cells));
    if (slot < cells->slots && self->clears)
        sc_mask_clear(cells->mask, slot);
    else if (slot < cells->slots)
        sc_cells_put(cells, slot, self->key);
    return SC_OK;
}

sc_status sc_set_cell(sc_context *ctx, sc_array *array, const int64_t *position,
                      const double *value, sc_bytes *result)
{
    const sc_spec *spec = sc_array_spec(array);
    cell_change self = {.position = position, .clears = value == NULL};
    sc_producer producer = {.fill = fill_changed,
                            .state = &self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {&self.original},
                            .edited = position};
    char place[SC_BOX_TEXT_BYTES], bounds[SC_BOX_TEXT_BYTES];

    if (!sc_box_holds(&spec->bounds, position))
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "position %s is outside the array's bounds %s",
                       sc_position_text(spec->bounds.ndims, position, place),
                       sc_box_text(&spec->bounds, bounds));
    if (value != NULL)
        SC_TRY(sc_key_of_value(ctx, &spec->format, *value, &self.key));

    SC_TRY(sc_array_load_axes(ctx, array));
    SC_TRY(sc_tiles_open_array(ctx, &self.original, array));
    SC_TRY(sc_write(ctx, spec, array, &producer, result));
    sc_tiles_close(ctx, &self.original);
    return SC_OK;
}

static sc_status move_to(sc_context *ctx, sc_array *array, const int64_t *origin, bool keeps_axes,
                         sc_bytes *result)
{
    int ndims = sc_array_spec(array)->bounds.ndims;
    int64_t steps[SC_MAX_DIMS];
    sc_spec spec;

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    for (int axis = 0; axis < ndims; axis++) {
        steps[axis] = origin[axis] - spec.bounds.lower[axis];
        spec.bounds.lower[axis] += steps[axis];
        spec.bounds.upper[axis] += steps[axis];
        if (steps[axis] != 0)
            spec.axes[axis] =
                keeps_axes ? sc_axis_renumber(ctx, &spec.axes[axis], steps[axis]) : (sc_axis){0};
    }
    if (ndims >= 2)
        spec.georeference =
            sc_georeference_renumber(&spec.georeference, steps[ndims - 2], steps[ndims - 1]);
    return sc_array_relabel(ctx, array, &spec, result);
}

sc_status sc_shift(sc_context *ctx, sc_array *array, const int64_t *origin, sc_bytes *result)
{
    return move_to(ctx, array, origin, false, result);
}

sc_status sc_renumber(sc_context *ctx, sc_array *array, const int64_t *origin, sc_bytes *result)
{
    return move_to(ctx, array, origin, true, result);
}
