/*
 * Drives libpng. All its memory, zlib's included, comes from the context, so nothing leaks when a
 * callback leaves. Its own errors jump no further than write_guarded.
 */
#include "png/encode.h"

#include <png.h>
#include <zlib.h>

#include "core/base/byte_list.h"

/* What is to be written. */
typedef struct image {
    int width, height;
    const sc_colouring *colouring; /* it gives the rows, or else `pixels` has them */
    const uint8_t *pixels;
    int filter, strategy;

    /* With colours, each pixel is the number of one, and otherwise RGBA. */
    int colour_count;
    png_color colours[PNG_MAX_PALETTE_LENGTH];
    png_byte opacities[PNG_MAX_PALETTE_LENGTH];
} image;

typedef struct output {
    sc_context *ctx;
    sc_byte_list written; /* starting with the context's headroom */
} output;

static png_voidp allocate(png_structp png, png_alloc_size_t size)
{
    return sc_allocate(png_get_mem_ptr(png), size);
}

static void release(png_structp png, png_voidp pointer)
{
    sc_release(png_get_mem_ptr(png), pointer);
}

static void record_error(png_structp png, png_const_charp message)
{
    sc_error_record(png_get_error_ptr(png), SC_UNSUPPORTED, "could not write a PNG: %s", message);
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, png_const_charp message)
{
}

static void append(png_structp png, png_bytep data, size_t size)
{
    output *file = png_get_io_ptr(png);

    sc_poll(file->ctx); /* one row can be the whole picture */
    memcpy(sc_byte_list_extend(file->ctx, &file->written, size), data, size);
}

static void flush_nothing(png_structp png)
{
}

static void write_image(png_structp png, png_infop info, const image *source, output *file)
{
    size_t row_bytes = (size_t)source->width * (source->colour_count > 0 ? 1 : 4);
    uint8_t *rgba = sc_allocate(file->ctx, row_bytes);
    int translucent = source->colour_count;

    png_set_write_fn(png, file, append, flush_nothing);
    png_set_user_limits(png, SC_MAX_PICTURE_PIXELS, SC_MAX_PICTURE_PIXELS);
    png_set_IHDR(png, info, (png_uint_32)source->width, (png_uint_32)source->height, 8,
                 source->colour_count > 0 ? PNG_COLOR_TYPE_PALETTE : PNG_COLOR_TYPE_RGBA,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    if (source->colour_count > 0)
        png_set_PLTE(png, info, source->colours, source->colour_count);
    while (translucent > 0 && source->opacities[translucent - 1] == UINT8_MAX)
        translucent--;
    if (translucent > 0)
        png_set_tRNS(png, info, source->opacities, translucent, NULL);
    png_set_check_for_invalid_index(png, 0);
    png_set_filter(png, PNG_FILTER_TYPE_BASE, source->filter);
    png_set_compression_strategy(png, source->strategy);
    png_write_info(png, info);
    for (int row = 0; row < source->height; row++) {
        sc_poll(file->ctx);
        if (source->colouring != NULL)
            sc_colouring_row(file->ctx, source->colouring, row, rgba);
        png_write_row(png,
                      source->colouring != NULL ? rgba : source->pixels + (size_t)row * row_bytes);
    }
    png_write_end(png, info);
    sc_release(file->ctx, rgba);
}

static sc_status write_guarded(png_structp png, png_infop info, const image *source, output *file)
{
    if (setjmp(png_jmpbuf(png)) != 0)
        return SC_UNSUPPORTED;
    write_image(png, info, source, file);
    return SC_OK;
}

static sc_status encode(sc_context *ctx, const image *source, sc_bytes *result)
{
    output file = {.ctx = ctx, .written.size = ctx->headroom};
    png_structp png = png_create_write_struct_2(PNG_LIBPNG_VER_STRING, ctx, record_error,
                                                ignore_warning, ctx, allocate, release);
    if (png == NULL)
        return sc_fail(ctx, SC_UNSUPPORTED,
                       "libpng %s is not the version that seacow was built for",
                       png_get_libpng_ver(NULL));

    png_infop info = png_create_info_struct(png);
    sc_status status = write_guarded(png, info, source, &file);

    png_destroy_write_struct(&png, &info);
    if (status == SC_OK)
        *result = (sc_bytes){file.written.bytes + ctx->headroom, file.written.size - ctx->headroom};
    return status;
}

sc_status sc_png_encode(sc_context *ctx, const sc_picture *pictures, const sc_colormap *colormap,
                        const sc_value_range *stretch, sc_bytes *result)
{
    sc_colouring colouring;

    /* A map has few colours, and taking differences would hide their repeats. */
    image source = {pictures->width, pictures->height, &colouring,
                    .filter = colormap != NULL ? PNG_FILTER_NONE : PNG_FILTER_PAETH,
                    .strategy = colormap != NULL ? Z_DEFAULT_STRATEGY : Z_RLE};

    SC_TRY(sc_colouring_make(ctx, pictures, colormap, stretch, &colouring));
    return encode(ctx, &source, result);
}

/* Turns the marks of the entries in use into their numbers in the file. False if there are too
 * many.
 */
static bool number_colours(const sc_palette *palette, uint8_t *marks, image *source)
{
    size_t entries = sc_palette_entries(palette);
    int count = 0;

    for (uint32_t entry = 0; entry < entries; entry++) {
        uint8_t rgba[4];

        if (marks[entry] == 0)
            continue;
        if (count == PNG_MAX_PALETTE_LENGTH)
            return false;
        sc_palette_colour(palette, entry, rgba);
        source->colours[count] = (png_color){rgba[0], rgba[1], rgba[2]};
        source->opacities[count] = rgba[3];
        marks[entry] = (uint8_t)count++;
    }
    source->colour_count = count;
    return true;
}

/*
 * Entries rise with the values, so those of neighbouring rows differ little. Coding just those
 * differences and their runs is several times faster than searching for repeats.
 */
sc_status sc_png_encode_entries(sc_context *ctx, const uint32_t *entries, int side,
                                const sc_palette *palette, sc_bytes *result)
{
    size_t count = (size_t)side * (size_t)side;
    uint8_t *numbers = sc_allocate_zeroed(ctx, sc_palette_entries(palette));
    image source = {side, side, .filter = PNG_FILTER_UP, .strategy = Z_RLE};

    for (size_t i = 0; i < count; i++)
        numbers[entries[i]] = 1;

    bool has_palette = number_colours(palette, numbers, &source);
    uint8_t *pixels = sc_allocate(ctx, has_palette ? count : 4 * count);
    source.pixels = pixels;
    if (has_palette) {
        for (size_t i = 0; i < count; i++)
            pixels[i] = numbers[entries[i]];
    } else {
        for (size_t i = 0; i < count; i++)
            sc_palette_colour(palette, entries[i], pixels + 4 * i);
    }
    SC_TRY(encode(ctx, &source, result));
    sc_release(ctx, pixels);
    sc_release(ctx, numbers);
    return SC_OK;
}
