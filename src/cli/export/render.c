/* Draws the selected tiles as one PNG file. */
#include "cli/export/render.h"

#include <stdio.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/selection.h"
#include "cli/export/staging.h"
#include "core/ops/change/window.h"
#include "png/encode.h"

static void require_one_plane(const selection *tiles)
{
    const sc_box *bounds = &tiles->bounds;
    sc_box first_plane = *bounds;

    if (tiles->band_count > 1)
        fail("a picture shows one band, and there are %zu\nChoose one with --band.",
             tiles->band_count);
    for (int axis = 0; axis < bounds->ndims - 2; axis++)
        first_plane.upper[axis] = first_plane.lower[axis];
    if (!sc_box_equal(&first_plane, bounds))
        fail("a picture shows two axes, and the tiles span %s\n"
             "Choose a plane, as in --region '%s'.",
             text_of_box(bounds), text_of_box(&first_plane));
}

/* Only where their cells outnumber the picture's, as with several bands or rasters. */
static void warn_of_overlap(const selection *tiles)
{
    const selected_band *band = &tiles->bands[0];
    uint64_t room = sc_box_cells(&tiles->bounds);

    for (const selected_tile *tile = band->tiles; tile < band->tiles + band->count; tile++) {
        sc_box part;

        sc_box_intersect(&tile->bounds, &tiles->bounds, &part);
        if (sc_box_cells(&part) > room) {
            warn("tiles overlap, and the picture shows their mean\n%s",
                 selection_overlap_hint(tiles));
            return;
        }
        room -= sc_box_cells(&part);
    }
}

static void add_tile(sc_context *ctx, sc_picture *picture, selected_tile *tile,
                     const sc_box *bounds)
{
    sc_array array;

    selection_open_tile(ctx, tile, &array);
    if (!sc_box_contains(bounds, &tile->bounds)) {
        sc_bytes cut;

        require(ctx, sc_window(ctx, &array, bounds, NULL, &cut), NULL);

        sc_source bytes = sc_source_in_memory(cut.data, cut.size);
        require(ctx, sc_array_open(ctx, &bytes, &array), NULL);
    }
    require(ctx, sc_picture_add(ctx, picture, &array), NULL);
    context_clear(ctx);
}

void render_run(const arguments *given)
{
    sc_context *ctx = main_context(), *tile_context = context_create();
    const char *shown = given->files[0];
    const sc_colormap *colormap;
    sc_picture picture;
    sc_bytes png;

    if (!text_is_one_of(strrchr(shown, '.'), ".png"))
        fail_usage("render draws PNG pictures, so the name %s must end in .png", shown);
    if (sc_colormap_find(ctx, given->colormap, &colormap) != SC_OK)
        fail_usage("there is no colour map \"%s\"; they are " SC_COLORMAP_NAMES, given->colormap);

    plain_file file = file_create(staging_open(shown), shown);
    selection *tiles = selection_fetch(given);

    require_one_plane(tiles);
    warn_of_overlap(tiles);
    require(ctx,
            sc_picture_open(ctx, &tiles->bounds, &tiles->georeference, given->max_size, &picture),
            NULL);
    for (size_t i = 0; i < tiles->bands[0].count; i++) {
        progress_show(shown, i, tiles->bands[0].count);
        add_tile(tile_context, &picture, &tiles->bands[0].tiles[i], &tiles->bounds);
    }
    progress_clear();
    require(ctx, sc_png_encode(ctx, &picture, colormap, &(sc_value_range){0}, &png), NULL);

    file_write(&file, 0, png.size, png.data);
    file_close(&file);
    staging_publish();
    printf("%s: %d by %d pixels\n", shown, picture.width, picture.height);
}
