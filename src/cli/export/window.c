/* Puts windows together from the tiles that meet them. */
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
static cut_grid choose_grid(const selection *tiles)
{
    const sc_box *bounds = &tiles->bounds, *tile = &tiles->bands[0].tiles[0].bounds;
    int64_t planes = 1;
    cut_grid grid = {0};

    for (int axis = bounds->ndims - 1; axis >= 0; axis--) {
        grid.anchor[axis] = bounds->lower[axis];
        grid.shape[axis] = WINDOW_UNIT;
        if (axis < bounds->ndims - 2) {
            grid.shape[axis] = SC_MIN(sc_box_extent(tile, axis), MOST_WINDOW_PLANES / planes);
            planes *= grid.shape[axis];
        }
    }
    for (int axis = bounds->ndims - 1; axis >= 0; axis--) {
        while (cuts_most_cells(&grid, bounds) < LEAST_WINDOW_CELLS &&
               grid.shape[axis] < sc_box_extent(bounds, axis))
            grid.shape[axis] *= 2;
    }
    return grid;
}

window window_open(const selection *tiles, const char *label)
{
    cut_grid grid = choose_grid(tiles);
    window self = {.tiles = tiles,
                   .label = label,
                   .pieces = cuts_make(&grid, &tiles->bounds),
                   .ctx = context_create()};
    sc_cell_type type = tiles->bands[0].format.type;
    sc_box largest = cuts_box(&self.pieces, 0);

    self.cells = sc_cells_allocate(self.ctx, type, &largest);
    self.spare = sc_cells_allocate(self.ctx, type, &largest);
    self.native = sc_allocate(self.ctx, self.cells.slots * sc_type_size(type));
    self.valid = sc_allocate(self.ctx, self.cells.slots);
    return self;
}

static bool has_cells_in(const sc_cells *cells, const sc_box *part)
{
    int last = part->ndims - 1;
    int64_t row[SC_MAX_DIMS];

    memcpy(row, part->lower, sizeof row);
    do {
        size_t start = sc_box_offset(&cells->box, row);
        size_t end = start + (size_t)sc_box_extent(part, last);

        if (sc_mask_next(cells->mask, end, start) < end)
            return true;
    } while (sc_box_advance(part, last, row));
    return false;
}

static char *position_of(const sc_cells *cells, size_t slot)
{
    int64_t position[SC_MAX_DIMS];

    sc_cells_position(cells, slot, position);
    return text_of_position(cells->box.ndims, position);
}

static void merge_spare(window *self)
{
    const sc_cells *spare = &self->spare;
    sc_cell_format stored = sc_format_plain(spare->type);

    for (size_t slot = sc_cells_next(spare, 0); slot < spare->slots;
         slot = sc_cells_next(spare, slot + 1)) {
        uint64_t key = sc_cells_key(spare, slot), earlier = sc_cells_key(&self->cells, slot);

        if (!sc_mask_get(self->cells.mask, slot))
            sc_cells_put(&self->cells, slot, key);
        else if (key != earlier && (!sc_type_is_float(spare->type) ||
                                    sc_value_compare(sc_key_to_value(&stored, key),
                                                     sc_key_to_value(&stored, earlier))))
            fail("tiles disagree on the cell at %s\n%s", position_of(spare, slot),
                 selection_overlap_hint(self->tiles));
    }
}

static void paste_tile(window *self, selected_tile *tile, const sc_box *part)
{
    bool overlaps = has_cells_in(&self->cells, part);
    sc_array array;

    if (overlaps)
        sc_cells_reset(&self->spare, &self->box);
    selection_open_tile(self->ctx, tile, &array);
    sc_wide_reader_start(&self->reader, &array, &self->tiles->bands[self->band].format);
    require(self->ctx,
            sc_wide_reader_paste(self->ctx, &self->reader, overlaps ? &self->spare : &self->cells),
            NULL);
    sc_array_close(&array);
    if (overlaps)
        merge_spare(self);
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

    const selected_band *band = &self->tiles->bands[self->band];
    for (selected_tile *tile = band->tiles; tile < band->tiles + band->count; tile++) {
        sc_box part;

        if (sc_box_intersect(&tile->bounds, &self->box, &part))
            paste_tile(self, tile, &part);
    }
    self->nulls = self->cells.slots - sc_cells_count(self->ctx, &self->cells);
    return true;
}

static void require_unused(window *self, const sc_number *sentinel)
{
    sc_cells marked = self->cells;
    sc_key_range keys;

    if (!sc_sentinel_keys(sentinel, marked.type, &keys))
        return;
    marked.mask = self->spare.mask;
    sc_mask_copy(marked.mask, self->cells.mask, marked.slots);
    sc_cells_keep_keys(self->ctx, &marked, &(sc_key_set){&keys, 1, 1});

    size_t slot = sc_cells_next(&marked, 0);
    if (slot < marked.slots)
        fail("the cell at %s equals the nodata value, %s, and would read as missing\n"
             "Choose another value with --nodata.",
             position_of(&marked, slot), text_of_number(sentinel));
}

void *window_native(window *self, const sc_number *sentinel)
{
    sc_cells *cells = &self->cells;
    int size_log2 = sc_type_size_log2(cells->type);
    sc_number fill = sc_number_of_double(sc_type_is_float(cells->type) ? NAN : 0);
    uint64_t key;

    if (sentinel != NULL) {
        require_unused(self, sentinel);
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

uint8_t *window_valid(window *self)
{
    for (size_t slot = 0; slot < self->cells.slots; slot++)
        self->valid[slot] = sc_mask_get(self->cells.mask, slot) ? UINT8_MAX : 0;
    return self->valid;
}
