/* Each block of the result is a thumbnail of the cells under it. */
#include "core/ops/approximate/synopsis.h"

#include "core/ops/aggregates/coarsening.h"
#include "core/ops/approximate/thumbnail.h"
#include "core/ops/write.h"

typedef struct previewer {
    sc_array *array;
    sc_tiles input;
    sc_coarsening coarsening;
} previewer;

static bool positions_under(void *state, const sc_box *box, sc_box *source)
{
    *source = sc_fine_box(&((previewer *)state)->coarsening, box);
    return true;
}

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    previewer *self = state;
    sc_box area = sc_fine_box(&self->coarsening, &block->box);
    sc_thumbnail thumbnail = sc_thumbnail_open(ctx, &area, &block->box);

    thumbnail.stored_only = true;
    SC_TRY(sc_thumbnail_add(ctx, &thumbnail, self->array));
    for (size_t slot = 0; slot < block->slots; slot++) {
        if (sc_pixel_has_cells(&thumbnail.pixels[slot]))
            sc_cells_put(block, slot, sc_key_of_float64(sc_pixel_mean(&thumbnail.pixels[slot])));
    }
    sc_thumbnail_close(ctx, &thumbnail);
    return SC_OK;
}

static sc_status move_to_pixel(sc_context *ctx, void *state, sc_indexed_cell cell, sc_cell_list *to)
{
    const previewer *self = state;

    for (int axis = 0; axis < to->box.ndims; axis++)
        cell.position[axis] =
            (int32_t)sc_coarse_index(&self->coarsening, axis, cell.position[axis]);
    sc_cell_list_add(ctx, to, &cell);
    return SC_OK;
}

/* Scattered cells have no stored synopsis, so they are averaged. */
static sc_status merge_pixels(sc_context *ctx, void *state, const sc_cells *colliding,
                              sc_cells *cells)
{
    const sc_cell_format *format = &((previewer *)state)->input.spec.format;

    for (size_t slot = 0, next = 0; slot < cells->slots; slot++) {
        sc_pixel pixel = {0};

        for (size_t end = sc_next_position(colliding, next); next < end; next++) {
            sc_poll_at(ctx, next);
            sc_pixel_add(&pixel, sc_key_to_value(format, sc_cells_key(colliding, next)), 1);
        }
        sc_cells_put(cells, slot, sc_key_of_float64(sc_pixel_mean(&pixel)));
    }
    return SC_OK;
}

sc_status sc_synopsis(sc_context *ctx, sc_array *array, sc_bytes *result)
{
    int levels = sc_array_spec(array)->options.levels;
    previewer self = {.array = array,
                      .coarsening = sc_coarsening_uniform(
                          INT64_C(1) << (levels > 0 ? levels : SC_DEFAULT_LEVELS))};
    sc_spec spec;

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    sc_coarsen_spec(ctx, &self.coarsening, &spec);
    spec.format = sc_format_plain(SC_FLOAT64);
    spec.options = sc_options_default();

    sc_producer producer = {
        .fill = fill_block,
        .state = &self,
        .coverage = SC_WHERE_ANY,
        .inputs = {&self.input},
        .expected_cells = SC_MIN(sc_box_cells(&spec.bounds), array->header.summary.count),
        .relocation = &(sc_relocation){positions_under, move_to_pixel, merge_pixels, .cost = 0}};
    SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
    SC_TRY(sc_write(ctx, &spec, NULL, &producer, result));
    sc_tiles_close(ctx, &self.input);
    return SC_OK;
}
