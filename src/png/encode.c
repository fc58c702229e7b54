/*
 * Drives libpng. All its memory, zlib's included, comes from the context, so nothing leaks when a
 * callback leaves. Its own errors jump no further than write_guarded.
 */
#include "png/encode.h"

#include <png.h>

#include "core/base/byte_list.h"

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

static void write_picture(png_structp png, png_infop info, const sc_picture *picture,
                          const sc_palette *palette, output *file)
{
    uint8_t *rgba = sc_allocate(file->ctx, (size_t)picture->width * 4);

    png_set_write_fn(png, file, append, flush_nothing);
    png_set_user_limits(png, SC_MAX_PICTURE_PIXELS, SC_MAX_PICTURE_PIXELS);
    png_set_IHDR(png, info, (png_uint_32)picture->width, (png_uint_32)picture->height, 8,
                 PNG_COLOR_TYPE_RGBA, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    /* There are few colours, and taking differences would hide their repeats. */
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_NONE);
    png_write_info(png, info);
    for (int row = 0; row < picture->height; row++) {
        sc_poll(file->ctx);
        sc_picture_row(file->ctx, picture, palette, row, rgba);
        png_write_row(png, rgba);
    }
    png_write_end(png, info);
    sc_release(file->ctx, rgba);
}

static sc_status write_guarded(png_structp png, png_infop info, const sc_picture *picture,
                               const sc_palette *palette, output *file)
{
    if (setjmp(png_jmpbuf(png)) != 0)
        return SC_UNSUPPORTED;
    write_picture(png, info, picture, palette, file);
    return SC_OK;
}

sc_status sc_png_encode(sc_context *ctx, const sc_picture *picture, const sc_colormap *colormap,
                        const sc_value_range *stretch, sc_bytes *result)
{
    output file = {.ctx = ctx, .written.size = ctx->headroom};
    sc_palette palette;

    SC_TRY(sc_picture_palette(ctx, picture, colormap, stretch, &palette));

    png_structp png = png_create_write_struct_2(PNG_LIBPNG_VER_STRING, ctx, record_error,
                                                ignore_warning, ctx, allocate, release);
    if (png == NULL)
        return sc_fail(ctx, SC_UNSUPPORTED,
                       "libpng %s is not the version that seacow was built for",
                       png_get_libpng_ver(NULL));

    png_infop info = png_create_info_struct(png);
    sc_status status = write_guarded(png, info, picture, &palette, &file);

    png_destroy_write_struct(&png, &info);
    if (status == SC_OK)
        *result = (sc_bytes){file.written.bytes + ctx->headroom, file.written.size - ctx->headroom};
    return status;
}
