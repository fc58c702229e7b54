/* Sizes slabs, reads them, and encodes their tiles. */
#include "cli/import/slab.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "core/ops/convert/convert.h"
#include "core/ops/convert/dense.h"
#include "core/ops/convert/npy.h"
#include "core/ops/write.h"

enum {
    MOST_SLAB_BYTES = 112 << 20,
    LEAST_SLAB_CELLS = 1 << 20,
    TILES_FOR_EACH_THREAD = 2,
};

static bool has_mask(const source *file)
{
    for (int band = 0; band < file->band_count; band++) {
        if (file->bands[band].masked)
            return true;
    }
    return false;
}

static uint64_t slab_cells(const placed_file *file, const slab_shape *shape)
{
    return sc_tile_grid_most_cells(&shape->grid, &file->bounds) * (uint64_t)shape->bands;
}

static int64_t round_up(int64_t length, int64_t unit)
{
    return (length + unit - 1) / unit * unit;
}

/* Halves the slowest axis that is longer than a tile, or else the bands. */
static bool shrink(const placed_file *file, slab_shape *shape)
{
    for (int axis = 0; axis < file->bounds.ndims; axis++) {
        int64_t *side = &shape->grid.shape[axis], tile = file->tiles.shape[axis];

        if (*side > tile) {
            *side = round_up(*side / 2, tile);
            return true;
        }
    }
    if (shape->bands == 1)
        return false;
    shape->bands = (shape->bands + 1) / 2;
    return true;
}

slab_shape slab_choose_shape(const placed_file *file, int threads)
{
    const source *from = &file->source;
    slab_shape shape = {file->tiles, from->interleaved ? from->band_count : 1};
    uint64_t least = SC_MAX(LEAST_SLAB_CELLS, sc_tile_grid_most_cells(&file->tiles, &file->bounds) *
                                                  (uint64_t)threads * TILES_FOR_EACH_THREAD);
    size_t cell_bytes = 0;

    for (int band = 0; band < from->band_count; band++)
        cell_bytes = SC_MAX(cell_bytes, sc_type_size(from->bands[band].format.type));
    cell_bytes += has_mask(from);

    for (int axis = file->bounds.ndims - 1; axis >= 0; axis--) {
        int64_t *side = &shape.grid.shape[axis], lower = file->bounds.lower[axis];
        int64_t *anchor = &shape.grid.anchor[axis];
        int file_axis = axis - placed_gained_axes(file);

        /* From the tile that the file starts in, so that a slab can span the file's rows. */
        *anchor += sc_floor_divide(lower - *anchor, *side) * *side;
        if (file_axis >= 0 && from->block[file_axis] > *side)
            *side = round_up(from->block[file_axis] + lower - *anchor, *side);
    }
    for (int axis = file->bounds.ndims - 1; axis >= 0; axis--) {
        while (slab_cells(file, &shape) < least &&
               shape.grid.shape[axis] < sc_box_extent(&file->bounds, axis))
            shape.grid.shape[axis] *= 2;
    }
    while (slab_cells(file, &shape) > MOST_SLAB_BYTES / cell_bytes && shrink(file, &shape))
        continue;
    return shape;
}

void slab_read(slab *self, const placed_file *file, void *handle, int first_band, int bands,
               const sc_box *box)
{
    const source *from = &file->source;
    size_t cells = sc_box_cells(box), all_cells = cells * (size_t)bands;
    size_t item_bytes = all_cells * source_layout(from, first_band, box).item_size;
    size_t needed = item_bytes + (has_mask(from) ? all_cells : 0);
    sc_box inside = placed_to_file(file, box);

    if (needed > self->capacity) {
        free(self->items);
        self->items = allocate(needed, 1);
        self->capacity = needed;
    }
    *self = (slab){file,          first_band, bands, *box, self->items, self->items + item_bytes,
                   self->capacity};

    from->driver->read(handle, from, first_band, bands, &inside, self->items);
    for (int i = 0; i < bands; i++) {
        if (from->bands[first_band + i].masked)
            from->driver->read_mask(handle, from, first_band + i, &inside,
                                    self->valid + (size_t)i * cells);
    }
}

typedef struct band_view {
    const source_band *band;
    sc_npy_header layout;
    const uint8_t *items, *valid;
    double max_error;
    sc_spare_cells exact; /* a block before it is quantized */
} band_view;

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    const band_view *view = state;

    sc_npy_paste(ctx, &view->layout, view->items, wanted, block);
    if (view->band->masked)
        sc_dense_mask_block(ctx, &view->layout.bounds, view->valid, wanted, block);
    if (view->band->missing.count > 0)
        sc_cells_keep_keys(ctx, block, &view->band->valid);
    return SC_OK;
}

static sc_status fill_quantized(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    band_view *view = state;
    const sc_cell_format *format = &view->band->format;
    sc_cells *exact = sc_spare_cells_like(ctx, &view->exact, format->type, block);

    SC_TRY(fill_block(ctx, view, wanted, exact));
    return sc_quantize_cells(ctx, exact, format, view->max_error, block);
}

/* Few tiles need int64, so we find those by failing, and spare the others a pass over the cells. */
static sc_status write_quantized(sc_context *ctx, sc_spec spec, sc_cell_type type, band_view *view,
                                 sc_bytes *bytes)
{
    sc_producer producer = {.fill = fill_quantized, .state = view};

    spec.format = sc_quantized_format(type, view->max_error);

    sc_status status = sc_write(ctx, &spec, NULL, &producer, bytes);
    if (status != SC_OUT_OF_RANGE || type == SC_INT64)
        return status;
    spec.format.type = SC_INT64;
    return sc_write(ctx, &spec, NULL, &producer, bytes);
}

sc_bytes slab_encode(sc_context *ctx, const slab *self, int band, const sc_box *tile,
                     const sc_options *options)
{
    const source *from = &self->file->source;
    size_t cells_before = sc_box_cells(&self->box) * (size_t)(band - self->first_band);
    band_view view = {.band = &from->bands[band],
                      .layout = source_layout(from, band, &self->box),
                      .max_error = self->file->max_error};
    sc_spec spec = placed_spec(self->file, band, tile, options);
    sc_bytes bytes;

    view.items = self->items + cells_before * view.layout.item_size;
    view.valid = view.band->masked ? self->valid + cells_before : NULL;
    require(ctx,
            view.max_error > 0
                ? write_quantized(ctx, spec, self->file->quantized_type, &view, &bytes)
                : sc_write(ctx, &spec, NULL, &(sc_producer){.fill = fill_block, .state = &view},
                           &bytes),
            from->path);
    return bytes;
}

void slab_release(slab *self)
{
    free(self->items);
    *self = (slab){0};
}
