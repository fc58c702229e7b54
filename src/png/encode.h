/* Pictures as PNG files in memory. The extension and the program share this use of libpng. */
#ifndef SEACOW_PNG_ENCODE_H
#define SEACOW_PNG_ENCODE_H

#include "core/ops/approximate/picture.h"

/*
 * 8-bit RGBA. The arguments are those of sc_colouring_make; a `stretch` of `(sc_value_range){0}`
 * suits the data.
 */
sc_status sc_png_encode(sc_context *ctx, const sc_picture *pictures, const sc_colormap *colormap,
                        const sc_value_range *stretch, sc_bytes *result);

/*
 * A square picture from a palette's entries, made quickly. The file has a palette too, unless it
 * would need over 256 colours.
 */
sc_status sc_png_encode_entries(sc_context *ctx, const uint32_t *entries, int side,
                                const sc_palette *palette, sc_bytes *result);

#endif
