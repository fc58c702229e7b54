/* Pictures as PNG files in memory. The extension and the program share this use of libpng. */
#ifndef SEACOW_PNG_ENCODE_H
#define SEACOW_PNG_ENCODE_H

#include "core/ops/approximate/picture.h"

/* 8-bit RGBA. `stretch` is as for sc_picture_palette; `(sc_value_range){0}` suits the data. */
sc_status sc_png_encode(sc_context *ctx, const sc_picture *picture, const sc_colormap *colormap,
                        const sc_value_range *stretch, sc_bytes *result);

#endif
