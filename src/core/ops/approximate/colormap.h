/* Colour maps, and the stretch of values that they are laid over. */
#ifndef SEACOW_OPS_APPROXIMATE_COLORMAP_H
#define SEACOW_OPS_APPROXIMATE_COLORMAP_H

#include "core/base/key_set.h"

#define SC_COLORMAP_NAMES "viridis, grey, terrain and diverging"

enum {
    SC_SHADES = 256
};

typedef struct sc_colormap sc_colormap;

/* The colour of the cells that have one value. */
typedef struct sc_class {
    double value;
    uint8_t rgba[4];
} sc_class;

/* By rising value. */
typedef struct sc_class_list {
    const sc_class *items;
    size_t count;
} sc_class_list;

/* Values from `low` to `high`, which are finite, take the shades in order. */
typedef struct sc_palette {
    double low, high;
    bool hinged; /* the upper half of the shades starts at zero */
    uint8_t rgb[SC_SHADES][3];
    sc_class_list classes; /* if there are any, they take the place of the shades */
} sc_palette;

sc_status sc_colormap_find(sc_context *ctx, const char *name, const sc_colormap **colormap);

/*
 * Takes a name as above, or a list of classes such as "11=#466b9f,41=#68ab5f". A colour is #rgb,
 * #rrggbb or, with its opacity, #rrggbbaa. Values that the list does not have are transparent.
 */
sc_status sc_colormap_parse(sc_context *ctx, const char *text, const sc_colormap **colormap);

/* Empty for a map that blends its colours. */
sc_class_list sc_colormap_classes(const sc_colormap *colormap);

/* NULL if the list has no class of that value. */
const sc_class *sc_class_find(const sc_class_list *classes, double value);

/* Lays the map over `range`, whose open ends are taken from the data's `least` and `greatest`. */
sc_status sc_palette_make(sc_context *ctx, const sc_colormap *colormap, const sc_value_range *range,
                          double least, double greatest, sc_palette *palette);

/* Values past an end take that end's shade. `value` is not NaN. */
int sc_palette_shade(const sc_palette *palette, double value);

/* Red, green, blue and opacity. NaN is transparent. */
void sc_palette_colour(const sc_palette *palette, double value, uint8_t *rgba);

#endif
