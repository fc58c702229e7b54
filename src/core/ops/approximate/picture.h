/*
 * A picture of a raster: open it over the bounds, add the tiles in any order, and hand it to
 * sc_png_encode, or read it as text. A map comes out with north at the top and east to the right.
 */
#ifndef SEACOW_OPS_APPROXIMATE_PICTURE_H
#define SEACOW_OPS_APPROXIMATE_PICTURE_H

#include "core/ops/approximate/colormap.h"
#include "core/ops/approximate/extremes.h"
#include "core/ops/approximate/thumbnail.h"

enum {
    SC_MAX_PICTURE_PIXELS = 1 << 24,
    SC_MAX_TEXT_WIDTH = 4096,
};

typedef struct sc_picture {
    int width, height;

    /* Private. */
    sc_thumbnail thumbnail;
    bool flip_rows, flip_columns;
    sc_value_span extremes; /* of the numbers in the arrays added */
} sc_picture;

/*
 * A pixel for each cell, or fewer, so that neither side is over `max_size`. All but the last two
 * axes of `bounds` must be one cell long. `georeference` need not be present.
 */
sc_status sc_picture_open(sc_context *ctx, const sc_box *bounds,
                          const sc_georeference *georeference, int max_size, sc_picture *picture);

/*
 * Call this before adding cells. Under a list of classes, each pixel then shows the cell at its
 * centre, since the mean of two classes would be a third.
 */
void sc_picture_choose_sampling(sc_picture *picture, const sc_colormap *colormap);

/* These keep nothing of the cells or the context. No position may be added twice. */
sc_status sc_picture_add(sc_context *ctx, sc_picture *picture, sc_array *array);
void sc_picture_add_cells(sc_context *ctx, sc_picture *picture, const sc_cells *cells,
                          const sc_cell_format *format);

/* One picture under a colour map, or three of one size for red, green and blue. */
typedef struct sc_colouring {
    const sc_picture *pictures;
    int count;
    sc_palette palette;
} sc_colouring;

/*
 * Lays a colour map over `range`, whose open ends are the extremes of what was added. Without a map
 * there are three pictures, which share the stretch, so that their balance is kept.
 */
sc_status sc_colouring_make(sc_context *ctx, const sc_picture *pictures,
                            const sc_colormap *colormap, const sc_value_range *range,
                            sc_colouring *colouring);

/*
 * Red, green, blue and alpha for each pixel of a row. A pixel is transparent if no picture has a
 * number there, and otherwise a missing channel is dark.
 */
void sc_colouring_row(const sc_context *ctx, const sc_colouring *colouring, int row, uint8_t *rgba);

/* `height` lines of `width` characters, with nothing between them. */
typedef struct sc_text_picture {
    int width, height;
    char *text;
} sc_text_picture;

/* Shades an array with ASCII, in at most `width` columns and as many lines. NULL is a space. */
sc_status sc_picture_text(sc_context *ctx, sc_array *array, int width, sc_text_picture *result);

#endif
