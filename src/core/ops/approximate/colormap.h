/* Colour maps, and the stretch of values that they are laid over. */
#ifndef SEACOW_OPS_APPROXIMATE_COLORMAP_H
#define SEACOW_OPS_APPROXIMATE_COLORMAP_H

#include "core/base/key_set.h"

#define SC_COLORMAP_NAMES "viridis, grey, terrain and diverging"

enum {
    SC_SHADES = 256
};

typedef struct sc_colormap sc_colormap;

/* Values from `low` to `high`, which are finite, take the shades in order. */
typedef struct sc_palette {
    double low, high;
    bool hinged; /* the upper half of the shades starts at zero */
    uint8_t rgb[SC_SHADES][3];
} sc_palette;

sc_status sc_colormap_find(sc_context *ctx, const char *name, const sc_colormap **colormap);

/* Lays the map over `range`, whose open ends are taken from the data's `least` and `greatest`. */
sc_status sc_palette_make(sc_context *ctx, const sc_colormap *colormap, const sc_value_range *range,
                          double least, double greatest, sc_palette *palette);

/* Values past an end take that end's shade. `value` is not NaN. */
int sc_palette_shade(const sc_palette *palette, double value);

#endif
