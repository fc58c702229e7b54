/* Converts a whole array to another type, a block at a time. */
#include "core/ops/convert/convert.h"

#include "core/ops/convert/dense.h"
#include "core/ops/write.h"

typedef struct converter {
    sc_rounding rounding;
    sc_tiles input;
    sc_spare_cells source;
} converter;

static sc_status fill_converted(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *cells)
{
    converter *self = state;
    const sc_cell_format *format = &self->input.spec.format;
    sc_cells *source = sc_spare_cells_like(ctx, &self->source, format->type, cells);

    SC_TRY(sc_tiles_paste(ctx, &self->input, source));
    return sc_convert_cells(ctx, source, format, self->rounding, cells);
}

sc_status sc_convert(sc_context *ctx, sc_array *array, sc_cell_type type, sc_rounding rounding,
                     sc_bytes *result)
{
    sc_spec spec;
    converter self = {.rounding = rounding};
    sc_producer producer = {.fill = fill_converted,
                            .state = &self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {&self.input},
                            .expected_cells = array->header.summary.count};

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    sc_spec_set_computed_format(&spec, sc_format_plain(type));
    SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
    SC_TRY(sc_write(ctx, &spec, array, &producer, result));
    sc_spare_cells_release(ctx, &self.source);
    sc_tiles_close(ctx, &self.input);
    return SC_OK;
}

typedef struct dense_converter {
    const sc_spec *spec;
    sc_cell_type type;
    void *cells;
    uint8_t *valid;
    sc_spare_cells room;
} dense_converter;

static sc_status put_converted(sc_context *ctx, void *state, sc_cells *cells)
{
    dense_converter *self = state;
    sc_cells *converted = sc_spare_cells_like(ctx, &self->room, self->type, cells);

    SC_TRY(sc_convert_cells(ctx, cells, &self->spec->format, SC_ROUND_NEAREST, converted));
    sc_dense_put(ctx, converted, &self->spec->bounds, self->cells, self->valid);
    return SC_OK;
}

sc_status sc_convert_to_dense(sc_context *ctx, sc_array *array, sc_cell_type type, void *cells,
                              uint8_t *valid)
{
    const sc_spec *spec = sc_array_spec(array);
    dense_converter self = {.spec = spec, .type = type, .cells = cells, .valid = valid};

    if (spec->format.type == type && !sc_format_is_scaled(&spec->format))
        return sc_dense_decode(ctx, array, &spec->bounds, cells, valid);

    SC_TRY(sc_visit(ctx, array, &(sc_query){0},
                    &(sc_visitor){.cells = put_converted, .state = &self}));
    sc_spare_cells_release(ctx, &self.room);
    return SC_OK;
}
