/* Draws the selected tiles as one PNG file. */
#include "cli/commands.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/staging.h"
#include "cli/export/stored_attributes.h"
#include "cli/export/window.h"
#include "core/ops/change/change.h"
#include "png/encode.h"

static void require_one_plane(const selection *tiles)
{
    const sc_box *bounds = &tiles->bounds;
    sc_box first_plane = *bounds;

    for (int axis = 0; axis < bounds->ndims - 2; axis++)
        first_plane.upper[axis] = first_plane.lower[axis];
    if (!sc_box_equal(&first_plane, bounds))
        fail("a picture shows two axes, and the tiles span %s\n"
             "Choose a plane, as in --region '%s'.",
             text_of_box(bounds), text_of_box(&first_plane));
}

/* The selection with just one of its bands. */
static selection only_band(const selection *tiles, int64_t number)
{
    selection one = *tiles;

    for (; one.bands < tiles->bands + tiles->band_count; one.bands++) {
        if (one.bands->number == number) {
            one.band_count = 1;
            return one;
        }
    }
    fail("no tile of band %" PRId64 " is selected", number);
}

static int compare_first_rows(const void *a, const void *b)
{
    const sc_box *first = a, *second = b;
    int axis = SC_MAX(first->ndims - 2, 0);

    return (first->lower[axis] > second->lower[axis]) - (first->lower[axis] < second->lower[axis]);
}

/* In the order of their first rows, a tile can only meet those that start before it ends. */
static bool tiles_overlap(const selection *tiles)
{
    const selected_band *band = &tiles->bands[0];
    sc_box *boxes = allocate(band->count, sizeof *boxes), *end = boxes + band->count;
    int axis = SC_MAX(tiles->bounds.ndims - 2, 0);
    bool found = false;

    for (size_t i = 0; i < band->count; i++)
        sc_box_intersect(&band->tiles[i].bounds, &tiles->bounds, &boxes[i]);
    qsort(boxes, band->count, sizeof *boxes, compare_first_rows);
    for (const sc_box *box = boxes; box < end && !found; box++) {
        for (const sc_box *later = box + 1; later < end && later->lower[axis] <= box->upper[axis];
             later++)
            found |= sc_box_overlaps(box, later);
    }
    free(boxes);
    return found;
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

/* Tiles that overlap are put together as for an export, which needs all their cells decoded. */
static void add_tiles(sc_picture *picture, const selection *tiles, const char *shown)
{
    const selected_band *band = &tiles->bands[0];
    sc_context *ctx = context_create();

    if (tiles_overlap(tiles)) {
        for (window piece = window_open(tiles, shown); window_next(&piece);)
            sc_picture_add_cells(ctx, picture, &piece.cells, &band->format);
    } else {
        for (size_t i = 0; i < band->count; i++) {
            progress_show(shown, i, band->count);
            add_tile(ctx, picture, &band->tiles[i], &tiles->bounds);
        }
        progress_clear();
    }
    context_destroy(ctx);
}

static const sc_colormap *parse_colormap(const char *text, const sc_value_range *range)
{
    sc_context *ctx = main_context();
    const sc_colormap *colormap;
    sc_palette palette;

    if (sc_colormap_parse(ctx, text, &colormap) != SC_OK)
        fail_usage("could not use --colormap: %s\n%s", ctx->error.message, ctx->error.hint);
    if (sc_palette_make(ctx, colormap, range, 0, 0, &palette) != SC_OK)
        fail_usage("could not use --range: %s", ctx->error.message);
    return colormap;
}

/* A range asks for a stretch, which a palette does not have. */
static const sc_colormap *default_colormap(const selection *tiles, const sc_value_range *range)
{
    stored_attributes stored = stored_attributes_fetch(tiles);
    const char *palette = stored_palette(&stored, &tiles->bands[0]);

    if (palette == NULL || range->low.present || range->high.present)
        return parse_colormap("viridis", range);
    return stored_palette_parse(&stored, palette);
}

/* In true colour there is no `colormap`. */
static sc_picture draw_band(const selection *band, const sc_colormap *colormap,
                            const arguments *given)
{
    sc_context *ctx = main_context();
    sc_picture picture;

    require(ctx,
            sc_picture_open(ctx, &band->bounds, &band->georeference, given->max_size, &picture),
            NULL);
    if (colormap != NULL)
        sc_picture_choose_sampling(&picture, colormap);
    add_tiles(&picture, band, given->files[0]);
    return picture;
}

void render_run(const arguments *given)
{
    sc_context *ctx = main_context();
    const char *shown = given->files[0];
    sc_picture pictures[3];
    sc_bytes png;

    if (!text_is_one_of(strrchr(shown, '.'), ".png"))
        fail_usage("render draws PNG pictures, so the name %s must end in .png", shown);

    const sc_colormap *colormap =
        given->colormap != NULL ? parse_colormap(given->colormap, &given->range) : NULL;
    plain_file file = file_create(staging_open(shown, false), shown);
    selection *tiles = selection_fetch(given);

    selection_require_one_variable(tiles, "a picture");
    require_one_plane(tiles);
    for (int i = 0; i < given->true_colour.count; i++) {
        selection band = only_band(tiles, given->true_colour.items[i]);

        pictures[i] = draw_band(&band, NULL, given);
    }
    if (given->true_colour.count == 0) {
        if (tiles->band_count > 1)
            fail("the tiles have %zu bands\nChoose one with --band, or three as in --band 3,2,1.",
                 tiles->band_count);
        colormap = colormap != NULL ? colormap : default_colormap(tiles, &given->range);
        pictures[0] = draw_band(tiles, colormap, given);
    }
    require(ctx, sc_png_encode(ctx, pictures, colormap, &given->range, &png), NULL);

    file_write(&file, 0, png.size, png.data);
    file_close(&file);
    staging_publish();
    printf("%s: %d by %d pixels\n", shown, pictures->width, pictures->height);
}
