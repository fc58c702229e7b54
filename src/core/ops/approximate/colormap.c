/* Each colour map is a few anchor colours, with straight lines between them. */
#include "core/ops/approximate/colormap.h"

#include <math.h>

#include "core/ops/text/scanner.h"

/* What zero means to a map. */
typedef enum zero_rule {
    ZERO_IS_ORDINARY,
    ZERO_IS_CENTRE, /* of a stretch that spans it; open ends lie equally far from it */
    ZERO_IS_SHORE,  /* always: a stretch on one side of it uses that half of the shades */
} zero_rule;

typedef struct anchor {
    int shade;
    uint32_t rgb;
} anchor;

struct sc_colormap {
    const char *name;
    zero_rule zero;
    const anchor *anchors; /* from shade 0 to the last */
};

enum {
    HALF = SC_SHADES / 2
};

/* Nine colours of viridis, by Nathaniel J. Smith, Stefan van der Walt and Eric Firing (CC0). */
static const anchor viridis[] = {
    {0, 0x440154},   {32, 0x472d7b},  {64, 0x3b528b},  {96, 0x2c728e},  {128, 0x21918c},
    {160, 0x28ae80}, {192, 0x5ec962}, {224, 0xaddc30}, {255, 0xfde725},
};

static const anchor grey[] = {{0, 0x000000}, {255, 0xffffff}};

/* From trench to shelf, and then from lowland to snow. */
static const anchor terrain[] = {
    {0, 0x060f33},   {56, 0x143a78},  {96, 0x3678b4},  {127, 0xa4d4ec},
    {128, 0x3a7d44}, {135, 0x7fae5a}, {146, 0xd6cd86}, {168, 0xb08850},
    {200, 0x86664f}, {226, 0xcfc8c2}, {255, 0xffffff},
};

static const anchor diverging[] = {
    {0, 0x14397d},   {64, 0x6aa2d0},  {127, 0xf5f5f2},
    {128, 0xf5f5f2}, {191, 0xe28a66}, {255, 0x82121f},
};

static const sc_colormap colormaps[] = {
    {"viridis", ZERO_IS_ORDINARY, viridis},   {"grey", ZERO_IS_ORDINARY, grey},
    {"gray", ZERO_IS_ORDINARY, grey},         {"terrain", ZERO_IS_SHORE, terrain},
    {"diverging", ZERO_IS_CENTRE, diverging},
};

sc_status sc_colormap_find(sc_context *ctx, const char *name, const sc_colormap **colormap)
{
    for (size_t i = 0; i < SC_LENGTH(colormaps); i++) {
        *colormap = &colormaps[i];
        if (sc_is_word(name, colormaps[i].name))
            return SC_OK;
    }
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "unknown colormap");
    return sc_hint(ctx, "The colormaps are " SC_COLORMAP_NAMES ".");
}

static void interpolate(const anchor *from, sc_palette *palette)
{
    for (int shade = 0; shade < SC_SHADES; shade++) {
        if (shade > from[1].shade)
            from++;

        int length = from[1].shade - from[0].shade, along = shade - from[0].shade;
        for (int channel = 0; channel < 3; channel++) {
            int start = (int)(from[0].rgb >> (16 - 8 * channel) & 0xff);
            int end = (int)(from[1].rgb >> (16 - 8 * channel) & 0xff);

            palette->rgb[shade][channel] =
                (uint8_t)((start * (length - along) + end * along + length / 2) / length);
        }
    }
}

static bool is_closed(const sc_value_bound *bound)
{
    return bound->present && !isinf(bound->value);
}

sc_status sc_palette_make(sc_context *ctx, const sc_colormap *colormap, const sc_value_range *range,
                          double least, double greatest, sc_palette *palette)
{
    bool has_low = is_closed(&range->low), has_high = is_closed(&range->high);
    double low = has_low ? range->low.value : least, high = has_high ? range->high.value : greatest;

    if (range->empty || isnan(low) || isnan(high))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "the range of a colour stretch cannot %s",
                       range->empty ? "be empty" : "end in NaN");
    if (low > high)
        low = high = has_low ? low : high;

    bool spans_zero = low < 0 && high > 0;
    if (colormap->zero == ZERO_IS_CENTRE && spans_zero && !has_low && !has_high) {
        high = fmax(high, -low);
        low = -high;
    }
    palette->low = low;
    palette->high = high;
    palette->hinged =
        colormap->zero == ZERO_IS_SHORE || (colormap->zero == ZERO_IS_CENTRE && spans_zero);
    interpolate(colormap->anchors, palette);
    return SC_OK;
}

/* Which of `shades` equal steps from `low` to `high` holds `value`. */
static int step_of(double value, double low, double high, int shades)
{
    /* Halving keeps the differences finite. */
    double span = high / 2 - low / 2;

    if (value < low || value > high)
        return value < low ? 0 : shades - 1;
    if (!(span > 0))
        return shades / 2;
    return SC_MIN((int)((value / 2 - low / 2) / span * shades), shades - 1);
}

int sc_palette_shade(const sc_palette *palette, double value)
{
    double low = palette->low, high = palette->high;

    if (!palette->hinged)
        return step_of(value, low, high, SC_SHADES);
    if (low >= 0 || (value >= 0 && high > 0))
        return HALF + step_of(value, SC_MAX(low, 0), high, HALF);
    return step_of(value, low, SC_MIN(high, 0), HALF);
}
