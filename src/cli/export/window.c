/* Asks each band's set of tiles for one box after another. */
#include "cli/export/window.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    LEAST_WINDOW_CELLS = 1 << 20,
    MOST_WINDOW_PLANES = 64,
};

/* As deep as a tile, so that a block is not decoded again for each of its planes. */
static sc_tile_grid choose_grid(const selection *tiles)
{
    const sc_box *bounds = &tiles->bounds, *tile = &tiles->bands[0].tiles[0].bounds;
    int64_t planes = 1;
    sc_tile_grid grid = {0};

    for (int axis = bounds->ndims - 1; axis >= 0; axis--) {
        grid.anchor[axis] = bounds->lower[axis];
        grid.shape[axis] = WINDOW_UNIT;
        if (axis < bounds->ndims - 2) {
            grid.shape[axis] = SC_MIN(sc_box_extent(tile, axis), MOST_WINDOW_PLANES / planes);
            planes *= grid.shape[axis];
        }
    }
    for (int axis = bounds->ndims - 1; axis >= 0; axis--) {
        while (sc_tile_grid_most_cells(&grid, bounds) < LEAST_WINDOW_CELLS &&
               grid.shape[axis] < sc_box_extent(bounds, axis))
            grid.shape[axis] *= 2;
    }
    return grid;
}

window window_open(const selection *tiles, const char *label)
{
    sc_tile_grid grid = choose_grid(tiles);
    window self = {.tiles = tiles,
                   .label = label,
                   .pieces = cuts_make(&grid, &tiles->bounds),
                   .ctx = context_create()};
    sc_cell_type type = tiles->bands[0].format.type;
    sc_box largest = cuts_box(&self.pieces, 0);

    self.cells = sc_cells_allocate(self.ctx, type, &largest);
    self.spare_mask = sc_allocate(self.ctx, sc_mask_words(self.cells.slots) * sizeof(uint64_t));
    self.native = sc_allocate(self.ctx, self.cells.slots * sc_type_size(type));
    self.valid = sc_allocate(self.ctx, self.cells.slots);
    self.bands = sc_allocate(self.ctx, tiles->band_count * sizeof *self.bands);
    for (size_t band = 0; band < tiles->band_count; band++)
        selection_open_band(self.ctx, tiles, &tiles->bands[band], &self.bands[band]);
    return self;
}

static char *position_of(const sc_cells *cells, size_t slot)
{
    int64_t position[SC_MAX_DIMS];

    sc_cells_position(cells, slot, position);
    return text_of_position(cells->box.ndims, position);
}

static void paste_band(window *self)
{
    sc_tiles *band = &self->bands[self->band];
    sc_status status = sc_tiles_paste(self->ctx, band, &self->cells);

    if (status != SC_OK && band->disagree)
        fail("%s\n%s", self->ctx->error.message, selection_overlap_hint(self->tiles));
    require(self->ctx, status, NULL);

    /* Otherwise memory would follow the number of bands. */
    if (self->tiles->band_count > 1)
        sc_tiles_trim(self->ctx, band);
}

bool window_next(window *self)
{
    size_t bands = self->tiles->band_count;
    uint64_t steps = self->pieces.tiling.count * bands;

    if (self->step == steps) {
        context_destroy(self->ctx);
        progress_clear();
        return false;
    }
    progress_show(self->label, self->step, steps);
    self->band = self->step % bands;
    self->box = cuts_box(&self->pieces, self->step++ / bands);
    sc_cells_reset(&self->cells, &self->box);
    paste_band(self);
    self->nulls = self->cells.slots - sc_cells_count(self->ctx, &self->cells);
    return true;
}

static void require_unused(window *self, const sc_cells *cells, const sc_number *sentinel)
{
    sc_cells marked = *cells;
    sc_key_range keys;

    if (!sc_sentinel_keys(sentinel, marked.type, &keys))
        return;
    marked.mask = self->spare_mask;
    sc_mask_copy(marked.mask, cells->mask, marked.slots);
    sc_cells_keep_keys(self->ctx, &marked, &(sc_key_set){&keys, 1, 1});

    size_t slot = sc_cells_next(&marked, 0);
    if (slot < marked.slots)
        fail("the cell at %s equals the nodata value, %s, and would read as missing\n"
             "Choose another value with --nodata.",
             position_of(&marked, slot), text_of_number(sentinel));
}

static void *to_native(window *self, sc_cells *cells, const sc_number *sentinel)
{
    int size_log2 = sc_type_size_log2(cells->type);
    sc_number fill = sc_number_of_double(sc_type_is_float(cells->type) ? NAN : 0);
    uint64_t key;

    if (sentinel != NULL) {
        require_unused(self, cells, sentinel);
        fill = *sentinel;
    }
    require(self->ctx, sc_number_to_key(self->ctx, &fill, cells->type, &key), "--nodata");
    for (size_t slot = 0; self->nulls > 0 && slot < cells->slots; slot++) {
        if (!sc_mask_get(cells->mask, slot))
            sc_item_set(cells->keys, size_log2, slot, key);
    }
    sc_keys_to_native(self->ctx, cells->type, cells->keys, cells->slots, self->native);
    return self->native;
}

void *window_native(window *self, const sc_number *sentinel)
{
    return to_native(self, &self->cells, sentinel);
}

void *window_native_part(window *self, const sc_box *part, const sc_number *sentinel)
{
    if (sc_box_equal(part, &self->box))
        return window_native(self, sentinel);

    sc_cells *cells = sc_spare_cells_like(self->ctx, &self->part, self->cells.type,
                                          &(sc_cells){.box = *part, .slots = sc_box_cells(part)});
    sc_cells_paste(cells, &self->cells);
    return to_native(self, cells, sentinel);
}

uint8_t *window_valid(window *self)
{
    for (size_t slot = 0; slot < self->cells.slots; slot++)
        self->valid[slot] = sc_mask_get(self->cells.mask, slot) ? UINT8_MAX : 0;
    return self->valid;
}
