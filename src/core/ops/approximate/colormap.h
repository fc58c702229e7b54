/* Colour maps, and the stretch of values that they are laid over. */
#ifndef SEACOW_OPS_APPROXIMATE_COLORMAP_H
#define SEACOW_OPS_APPROXIMATE_COLORMAP_H

#include "core/base/key_set.h"

#define SC_COLORMAP_NAMES "viridis, grey, terrain and diverging"

enum {
    SC_SHADES = 256,
    SC_MAX_RAMP_COLOURS = 1024,
};

typedef struct sc_colormap sc_colormap;

/* The colour of the cells that have one value: a class, or a point of a ramp. */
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
    sc_class_list classes, ramp; /* one that is not empty takes the place of all the above */
} sc_palette;

/*
 * Takes a name, a list of classes such as "11=#466b9f,41=#68ab5f", or a ramp such as
 * "0:#00f,100:#fff". A colour is #rgb, #rrggbb or, with its opacity, #rrggbbaa. Values that are no
 * class are transparent, and those past an end of a ramp take that end's colour.
 */
sc_status sc_colormap_parse(sc_context *ctx, const char *text, const sc_colormap **colormap);

/* Whether sc_palette_make would use the data's extremes. */
bool sc_colormap_needs_extremes(const sc_colormap *colormap, const sc_value_range *range);

/* Empty for a map that blends its colours. */
sc_class_list sc_colormap_classes(const sc_colormap *colormap);

/* NULL if the list has no class of that value. */
const sc_class *sc_class_find(const sc_class_list *classes, double value);

/*
 * Lays the map over `range`, whose open ends are taken from the data's `least` and `greatest`. A
 * list has values of its own, so its range must be open. No `colormap` stands for grey.
 */
sc_status sc_palette_make(sc_context *ctx, const sc_colormap *colormap, const sc_value_range *range,
                          double least, double greatest, sc_palette *palette);

/* Values past an end take that end's shade. `value` is not NaN. */
int sc_palette_shade(const sc_palette *palette, double value);

/*
 * A palette's colours are numbered in the order of their values, after the transparent entry 0,
 * which is that of NaN.
 */
size_t sc_palette_entries(const sc_palette *palette);
uint32_t sc_palette_entry(const sc_palette *palette, double value);

/* Red, green, blue and opacity. */
void sc_palette_colour(const sc_palette *palette, uint32_t entry, uint8_t *rgba);

#endif
