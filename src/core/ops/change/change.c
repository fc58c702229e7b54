/* Sets one cell, or renumbers all. */
#include "core/ops/change/change.h"

#include <math.h>

#include "core/ops/geography/georeference.h"
#include "core/ops/text/box_text.h"
#include "core/ops/text/number.h"
#include "core/store/runs.h"

typedef struct cell_change {
    sc_reader reader;
    sc_writer *writer;
    const int64_t *position;
    bool clears;
    uint64_t key;
} cell_change;

static sc_status key_of_value(sc_context *ctx, const sc_cell_format *format, double value,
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

static sc_status changed_may_hold(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    cell_change *self = state;

    if (sc_box_holds(box, self->position))
        return SC_OK;
    return sc_reader_may_hold(ctx, &self->reader, box, NULL, may_hold);
}

static sc_status changed_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    cell_change *self = state;

    if (!sc_box_holds(wanted, self->position)) {
        bool copied;

        SC_TRY(sc_writer_copy(ctx, self->writer, &self->reader, wanted->lower, &copied));
        return copied ? SC_OK : sc_reader_paste(ctx, &self->reader, block);
    }

    size_t slot = sc_box_offset(&block->box, self->position);
    SC_TRY(sc_reader_paste(ctx, &self->reader, block));
    if (self->clears)
        sc_mask_clear(block->mask, slot);
    else
        sc_cells_put(block, slot, self->key);
    return SC_OK;
}

static sc_status change_in_runs(sc_context *ctx, cell_change *self)
{
    const sc_spec *spec = sc_array_spec(self->reader.array);
    sc_box place = sc_box_of_position(spec->bounds.ndims, self->position);
    sc_cells cell = sc_cells_allocate(ctx, spec->format.type, &place);

    if (!self->clears)
        sc_cells_put(&cell, 0, self->key);
    SC_TRY(sc_writer_put_run(ctx, self->writer, &cell));
    sc_cells_release(ctx, &cell);
    return sc_writer_add_runs(ctx, self->writer, self->reader.array, &spec->bounds, NULL, &place);
}

sc_status sc_set_cell(sc_context *ctx, sc_array *array, const int64_t *position,
                      const double *value, sc_bytes *result)
{
    const sc_spec *spec = sc_array_spec(array);
    cell_change self = {.position = position, .clears = value == NULL};
    sc_producer producer = {changed_may_hold, changed_block, &self};
    char place[SC_BOX_TEXT_BYTES], bounds[SC_BOX_TEXT_BYTES];

    if (!sc_box_holds(&spec->bounds, position))
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "position %s is outside the array's bounds %s",
                       sc_position_text(spec->bounds.ndims, position, place),
                       sc_box_text(&spec->bounds, bounds));
    if (value != NULL)
        SC_TRY(key_of_value(ctx, &spec->format, *value, &self.key));

    sc_reader_start(&self.reader, array);
    SC_TRY(sc_writer_open(ctx, spec, array, &self.writer));
    SC_TRY(sc_array_is_sparse(array)
               ? change_in_runs(ctx, &self)
               : sc_writer_produce(ctx, self.writer, &spec->bounds, &producer));
    sc_reader_close(ctx, &self.reader);
    return sc_writer_finish_edit(ctx, self.writer, array, position, result);
}

sc_status sc_shift(sc_context *ctx, sc_array *array, const int64_t *origin, sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);
    int ndims = spec.bounds.ndims;
    int64_t steps[SC_MAX_DIMS];

    for (int axis = 0; axis < ndims; axis++) {
        steps[axis] = origin[axis] - spec.bounds.lower[axis];
        spec.bounds.lower[axis] += steps[axis];
        spec.bounds.upper[axis] += steps[axis];
    }
    if (ndims >= 2)
        spec.georeference =
            sc_georeference_renumber(&spec.georeference, steps[ndims - 2], steps[ndims - 1]);
    return sc_array_relabel(ctx, array, &spec, result);
}
