/* Warps into plain cells, which are never stored, and looks up their colours. */
#include "core/ops/warp/web_map.h"

#include <inttypes.h>

#include "core/ops/warp/warper.h"

static sc_status require_one_plane(sc_context *ctx, const sc_box *bounds)
{
    for (int axis = 0; axis < bounds->ndims - 2; axis++) {
        if (sc_box_extent(bounds, axis) > 1) {
            sc_error_record(ctx, SC_BAD_SUBSCRIPT,
                            "a web map shows one plane, but axis %d of the layer has %" PRId64,
                            axis + 1, sc_box_extent(bounds, axis));
            return sc_hint(ctx, "Draw one with seacow_png(seacow_warp(layer, grid, 'overview')), "
                                "where the grid has that axis too.");
        }
    }
    return SC_OK;
}

/* Whole numbers are often far fewer than the cells, and then each is looked up once. */
static void find_entries(sc_context *ctx, const sc_cells *cells, const sc_cell_format *format,
                         const sc_palette *palette, uint32_t *entries)
{
    sc_summary summary = sc_cells_summarize(ctx, cells, SC_DETAIL_EXTREMES);
    int size_log2 = sc_type_size_log2(cells->type);
    uint64_t last = summary.max - summary.min;

    if (!sc_type_is_float(cells->type) && last < cells->slots / 2) {
        uint32_t *table = sc_allocate(ctx, (last + 1) * sizeof *table);

        for (uint64_t i = 0; i <= last; i++)
            table[i] = sc_palette_entry(palette, sc_key_to_value(format, summary.min + i));
        for (size_t slot = 0; slot < cells->slots; slot++)
            entries[slot] =
                table[SC_MIN(sc_item_get(cells->keys, size_log2, slot) - summary.min, last)];
        sc_release(ctx, table);
    } else {
        sc_value_buffer buffer = {0};
        const double *values = sc_value_buffer_fill(ctx, &buffer, cells, format);

        for (size_t slot = 0; slot < cells->slots; slot++)
            entries[slot] = sc_palette_entry(palette, values[slot]);
        sc_release(ctx, buffer.values);
    }
    for (size_t word = 0; word < sc_mask_words(cells->slots); word++) {
        uint64_t missing = ~cells->mask[word];

        if (missing != 0)
            ctx->kernels->masks[2]->paint(entries + word * 64, &missing, 1, 0);
    }
}

sc_status sc_web_map_draw(sc_context *ctx, sc_tiles *tiles, const sc_spec *grid,
                          sc_projection projection, const sc_palette *palette, uint32_t **entries)
{
    sc_warper warper;

    *entries = NULL;
    SC_TRY(require_one_plane(ctx, &tiles->spec.bounds));
    SC_TRY(sc_warper_open(ctx, &warper, tiles, grid, projection,
                          palette->classes.count > 0 ? SC_WARP_NEAREST : SC_WARP_OVERVIEW));
    warper.lattice.is_for_display = true;

    sc_cells cells = sc_cells_allocate(ctx, warper.result.format.type, &warper.result.bounds);
    sc_clear(ctx, cells.keys, cells.slots * sc_type_size(cells.type));
    SC_TRY(sc_warper_fill(ctx, &warper, &cells.box, &cells));

    /* The colours and the file can then use the same memory. */
    sc_cell_format format = warper.result.format;
    sc_warper_close(ctx, &warper);
    sc_tiles_trim(ctx, tiles);
    if (!sc_mask_is_empty(cells.mask, cells.slots)) {
        uint32_t *found = sc_allocate(ctx, sc_padded_slots(&cells) * sizeof *found);

        find_entries(ctx, &cells, &format, palette, found);
        for (size_t slot = 0; slot < cells.slots && *entries == NULL; slot++)
            *entries = found[slot] != 0 ? found : NULL;
    }
    sc_cells_release(ctx, &cells);
    return SC_OK;
}
