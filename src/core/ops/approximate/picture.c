/* Chooses a thumbnail's size, turns it north up, and shades it with colours or characters. */
#include "core/ops/approximate/picture.h"

#include <inttypes.h>

/* The characters for the values, from least to greatest. */
static const char ramp[] = ".:-=+*#%@";

typedef struct raster_shape {
    int64_t rows, columns;
} raster_shape;

static sc_status shape_of(sc_context *ctx, const sc_box *bounds, raster_shape *shape)
{
    for (int axis = 0; axis < bounds->ndims - 2; axis++) {
        if (sc_box_extent(bounds, axis) > 1) {
            sc_error_record(ctx, SC_BAD_SUBSCRIPT,
                            "a picture shows the last two axes, but axis %d has %" PRId64 " cells",
                            axis + 1, sc_box_extent(bounds, axis));
            return sc_hint(ctx, "Remove the axis with seacow_slice or seacow_reduce.");
        }
    }
    shape->rows = bounds->ndims > 1 ? sc_box_extent(bounds, bounds->ndims - 2) : 1;
    shape->columns = sc_box_extent(bounds, bounds->ndims - 1);
    return SC_OK;
}

static int scaled_length(int64_t length, double scale)
{
    return (int)fmax(1, round((double)length * scale));
}

static sc_status open_pixels(sc_context *ctx, const sc_box *bounds,
                             const sc_georeference *georeference, int width, int height,
                             sc_picture *picture)
{
    sc_box grid = {.ndims = bounds->ndims};

    if ((int64_t)width * height > SC_MAX_PICTURE_PIXELS)
        return sc_fail(ctx, SC_TOO_LARGE, "a picture of %d by %d is over the limit of %d pixels",
                       width, height, SC_MAX_PICTURE_PIXELS);
    grid.upper[grid.ndims - 1] = width - 1;
    if (grid.ndims > 1)
        grid.upper[grid.ndims - 2] = height - 1;
    *picture = (sc_picture){.width = width,
                            .height = height,
                            .thumbnail = sc_thumbnail_open(ctx, bounds, &grid),
                            .flip_rows = georeference->present && georeference->transform[5] > 0,
                            .flip_columns = georeference->present && georeference->transform[1] < 0,
                            .extremes = SC_NO_VALUES};
    return SC_OK;
}

sc_status sc_picture_open(sc_context *ctx, const sc_box *bounds,
                          const sc_georeference *georeference, int max_size, sc_picture *picture)
{
    raster_shape shape = {0};

    if (max_size < 1)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "the size of a picture must be positive, not %d",
                       max_size);
    SC_TRY(shape_of(ctx, bounds, &shape));

    double scale = fmin(1, (double)max_size / (double)SC_MAX(shape.rows, shape.columns));
    return open_pixels(ctx, bounds, georeference, scaled_length(shape.columns, scale),
                       scaled_length(shape.rows, scale), picture);
}

void sc_picture_choose_sampling(sc_picture *picture, const sc_colormap *colormap)
{
    picture->thumbnail.nearest = sc_colormap_classes(colormap).count > 0;
}

sc_status sc_picture_add(sc_context *ctx, sc_picture *picture, sc_array *array)
{
    sc_span_include_summary(&picture->extremes, &sc_array_spec(array)->format,
                            &array->header.summary);
    return sc_thumbnail_add(ctx, &picture->thumbnail, array);
}

void sc_picture_add_cells(sc_context *ctx, sc_picture *picture, const sc_cells *cells,
                          const sc_cell_format *format)
{
    sc_summary summary = sc_cells_summarize(ctx, cells, SC_DETAIL_EXTREMES);
    double *values = sc_allocate(ctx, sc_padded_slots(cells) * sizeof *values);

    sc_span_include_summary(&picture->extremes, format, &summary);
    sc_cells_values(ctx, cells, format, values);
    sc_thumbnail_add_cells(&picture->thumbnail, cells, values);
    sc_release(ctx, values);
}

/* Returns the least and greatest finite pixel. */
static sc_value_span span_of_pixels(const sc_context *ctx, const sc_picture *picture)
{
    sc_value_span span = SC_NO_VALUES;

    for (size_t i = 0; i < (size_t)picture->width * (size_t)picture->height; i++) {
        double value = sc_pixel_mean(&picture->thumbnail.pixels[i]);

        sc_poll_at(ctx, i);
        if (isfinite(value))
            span = (sc_value_span){SC_MIN(span.least, value), SC_MAX(span.greatest, value)};
    }
    return span;
}

sc_status sc_colouring_make(sc_context *ctx, const sc_picture *pictures,
                            const sc_colormap *colormap, const sc_value_range *range,
                            sc_colouring *colouring)
{
    sc_value_span all = SC_NO_VALUES;

    colouring->pictures = pictures;
    colouring->count = colormap != NULL ? 1 : 3;
    for (int i = 0; i < colouring->count; i++) {
        sc_value_span span = pictures[i].extremes;

        if (isinf(span.least) || isinf(span.greatest))
            span = span_of_pixels(ctx, &pictures[i]);
        all = (sc_value_span){fmin(all.least, span.least), fmax(all.greatest, span.greatest)};
    }
    all = sc_span_or_zeros(all);
    return sc_palette_make(ctx, colormap, range, all.least, all.greatest, &colouring->palette);
}

static const sc_pixel *pixel_seen_at(const sc_picture *picture, int row, int column)
{
    if (picture->flip_rows)
        row = picture->height - 1 - row;
    if (picture->flip_columns)
        column = picture->width - 1 - column;
    return &picture->thumbnail.pixels[(size_t)row * (size_t)picture->width + (size_t)column];
}

static void mix_channels(const sc_colouring *colouring, int row, int column, uint8_t *rgba)
{
    memset(rgba, 0, 4);
    for (int channel = 0; channel < 3; channel++) {
        double value = sc_pixel_mean(pixel_seen_at(&colouring->pictures[channel], row, column));

        if (!isnan(value)) {
            rgba[channel] = (uint8_t)sc_palette_shade(&colouring->palette, value);
            rgba[3] = UINT8_MAX;
        }
    }
}

void sc_colouring_row(const sc_context *ctx, const sc_colouring *colouring, int row, uint8_t *rgba)
{
    const sc_picture *picture = colouring->pictures;
    const sc_palette *palette = &colouring->palette;

    for (int column = 0; column < picture->width; column++, rgba += 4) {
        sc_poll_at(ctx, (size_t)column);
        if (colouring->count > 1) {
            mix_channels(colouring, row, column, rgba);
        } else {
            double value = sc_pixel_mean(pixel_seen_at(picture, row, column));

            sc_palette_colour(palette, sc_palette_entry(palette, value), rgba);
        }
    }
}

static char character_of(const sc_palette *palette, const sc_pixel *pixel)
{
    double value = sc_pixel_mean(pixel);

    if (isnan(value))
        return sc_pixel_has_cells(pixel) ? '?' : ' ';
    return ramp[(size_t)sc_palette_shade(palette, value) * (sizeof ramp - 1) / SC_SHADES];
}

/*
 * Characters give few shades, so they are stretched over the pixels' values. The cells' own
 * extremes lie further apart, and would leave most shades unused.
 */
static void shade_text(const sc_context *ctx, const sc_picture *picture, sc_text_picture *result)
{
    sc_value_span span = sc_span_or_zeros(span_of_pixels(ctx, picture));
    sc_palette palette = {.low = span.least, .high = span.greatest};
    char *next = result->text;

    for (int row = 0; row < result->height; row++) {
        sc_poll(ctx);
        for (int column = 0; column < result->width; column++)
            *next++ = character_of(
                &palette, pixel_seen_at(picture, row, column * picture->width / result->width));
    }
}

sc_status sc_picture_text(sc_context *ctx, sc_array *array, int width, sc_text_picture *result)
{
    const sc_spec *spec = sc_array_spec(array);
    raster_shape shape = {0};
    sc_picture picture;

    if (width < 1 || width > SC_MAX_TEXT_WIDTH)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "width must be between 1 and %d, not %d",
                       SC_MAX_TEXT_WIDTH, width);
    SC_TRY(shape_of(ctx, &spec->bounds, &shape));

    /* A character is about twice as tall as it is wide, so a cell gets at most two in one line. */
    double lines_per_cell = fmin(1, width / (double)SC_MAX(2 * shape.columns, shape.rows));
    result->width = scaled_length(shape.columns, 2 * lines_per_cell);
    result->height = scaled_length(shape.rows, lines_per_cell);

    SC_TRY(open_pixels(ctx, &spec->bounds, &spec->georeference,
                       (int)SC_MIN(result->width, shape.columns), result->height, &picture));
    SC_TRY(sc_picture_add(ctx, &picture, array));
    result->text = sc_allocate(ctx, (size_t)result->width * (size_t)result->height);
    shade_text(ctx, &picture, result);
    sc_thumbnail_close(ctx, &picture.thumbnail);
    return SC_OK;
}
