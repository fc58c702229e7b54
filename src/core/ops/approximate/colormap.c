/* Each colour map is a few anchor colours, with straight lines between them. */
#include "core/ops/approximate/colormap.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/scanner.h"
#include "core/base/sort.h"
#include "core/ops/text/number.h"

#define LIST_HINT "Classes look like 11=#466b9f,41=#68ab5f, and a ramp like 0:#00f,100:#fff."

/* What zero means to a map. */
typedef enum zero_rule {
    ZERO_IS_ORDINARY,
    ZERO_IS_CENTRE, /* zero is the middle shade of a range that spans it */
    /* values below zero get the lower half of the shades, and the others the upper half */
    ZERO_IS_SEA_LEVEL,
} zero_rule;

typedef struct anchor {
    int shade;
    uint32_t rgb;
} anchor;

struct sc_colormap {
    const char *name;
    zero_rule zero;
    const anchor *anchors;       /* from shade 0 to the last */
    sc_class_list classes, ramp; /* instead of the above */
};

enum {
    GREY = 1, /* its place among the maps */
    HALF = SC_SHADES / 2,
    RAMP_STEPS = 255, /* from one colour of a ramp to the next, so that no channel skips a value */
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
    {"viridis", ZERO_IS_ORDINARY, .anchors = viridis},
    [GREY] = {"grey", ZERO_IS_ORDINARY, .anchors = grey},
    {"gray", ZERO_IS_ORDINARY, .anchors = grey},
    {"terrain", ZERO_IS_SEA_LEVEL, .anchors = terrain},
    {"diverging", ZERO_IS_CENTRE, .anchors = diverging},
};

static sc_status find_by_name(sc_context *ctx, const char *name, const sc_colormap **colormap)
{
    for (size_t i = 0; i < SC_LENGTH(colormaps); i++) {
        *colormap = &colormaps[i];
        if (sc_is_word(name, colormaps[i].name))
            return SC_OK;
    }
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "unknown colormap");
    return sc_hint(ctx, "The colormaps are " SC_COLORMAP_NAMES ". " LIST_HINT);
}

static bool scan_colour(const char **text, uint8_t *rgba)
{
    if (!sc_scan_symbol(text, '#'))
        return false;

    size_t length = strspn(*text, "0123456789abcdefABCDEF"), width = length == 3 ? 1 : 2;
    if (length != 3 && length != 6 && length != 8)
        return false;
    rgba[3] = UINT8_MAX;
    for (size_t channel = 0; channel < length / width; channel++, *text += width) {
        char digits[] = {(*text)[0], (*text)[width - 1], '\0'};

        rgba[channel] = (uint8_t)strtol(digits, NULL, 16);
    }
    return true;
}

/* Gives what is wrong with the item, or NULL. `mark` is "=" for a class, and ":" in a ramp. */
static const char *scan_item(sc_context *ctx, const char **text, char mark, sc_class *item)
{
    sc_number number;

    sc_scan_spaces(text);
    if (sc_number_scan(ctx, text, &number) != SC_OK || isnan(number.value))
        return "does not start with a number";
    if (mark == ':' && isinf(number.value))
        return "is infinite";
    item->value = number.value;
    if (sc_scan_symbol(text, mark == ':' ? '=' : ':'))
        return "mixes classes with a ramp";
    if (!sc_scan_symbol(text, mark))
        return "needs \"=\" or \":\" after its number";
    if (!scan_colour(text, item->rgba))
        return "needs a colour as #rgb, #rrggbb or #rrggbbaa";
    return sc_scan_end(text) || **text == ',' ? NULL : "needs a comma after its colour";
}

static int compare_classes(const void *a, const void *b)
{
    return sc_value_compare(((const sc_class *)a)->value, ((const sc_class *)b)->value);
}

static bool class_precedes(const void *item, const void *other)
{
    return compare_classes(item, other) < 0;
}

static sc_status parse_list(sc_context *ctx, const char *text, char mark, sc_class_list *list)
{
    sc_class *items = NULL;
    size_t count = 0, capacity = 0;
    char value[SC_NUMBER_TEXT_BYTES];

    do {
        sc_poll_at(ctx, count);
        if (mark == ':' && count == SC_MAX_RAMP_COLOURS)
            return sc_fail(ctx, SC_TOO_LARGE, "a ramp can have at most %d colours",
                           SC_MAX_RAMP_COLOURS);
        items = sc_reserve(ctx, items, &capacity, count + 1, sizeof *items);

        const char *fault = scan_item(ctx, &text, mark, &items[count++]);
        if (fault != NULL) {
            sc_error_record(ctx, SC_INVALID_ARGUMENT, "item %zu of the colour list %s", count,
                            fault);
            return sc_hint(ctx, LIST_HINT);
        }
    } while (sc_scan_symbol(&text, ','));
    if (mark == ':' && count == 1) {
        sc_error_record(ctx, SC_INVALID_ARGUMENT, "a ramp needs at least two colours");
        return sc_hint(ctx, LIST_HINT);
    }

    sc_class *spare = sc_allocate(ctx, count * sizeof *spare);
    sc_sort(ctx, items, spare, count, sizeof *items, class_precedes);
    sc_release(ctx, spare);
    for (size_t i = 1; i < count; i++) {
        if (items[i].value == items[i - 1].value)
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "the colour list has the %s %s twice",
                           mark == ':' ? "value" : "class", sc_double_text(items[i].value, value));
    }
    *list = (sc_class_list){items, count};
    return SC_OK;
}

sc_status sc_colormap_parse(sc_context *ctx, const char *text, const sc_colormap **colormap)
{
    char mark = text[strcspn(text, "=:#")];

    if (mark == '\0')
        return find_by_name(ctx, text, colormap);

    sc_colormap *listed = sc_allocate_zeroed(ctx, sizeof *listed);
    *colormap = listed;
    return mark == ':' ? parse_list(ctx, text, ':', &listed->ramp)
                       : parse_list(ctx, text, '=', &listed->classes);
}

sc_class_list sc_colormap_classes(const sc_colormap *colormap)
{
    return colormap->classes;
}

const sc_class *sc_class_find(const sc_class_list *classes, double value)
{
    if (classes->count == 0)
        return NULL;
    return bsearch(&(sc_class){.value = value}, classes->items, classes->count, sizeof(sc_class),
                   compare_classes);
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

bool sc_colormap_needs_extremes(const sc_colormap *colormap, const sc_value_range *range)
{
    return colormap->anchors != NULL && !(is_closed(&range->low) && is_closed(&range->high));
}

sc_status sc_palette_make(sc_context *ctx, const sc_colormap *colormap, const sc_value_range *range,
                          double least, double greatest, sc_palette *palette)
{
    bool has_low = is_closed(&range->low), has_high = is_closed(&range->high);
    double low = has_low ? range->low.value : least, high = has_high ? range->high.value : greatest;

    if (range->empty || isnan(low) || isnan(high))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "the range of a colour stretch cannot %s",
                       range->empty ? "be empty" : "end in NaN");
    if (colormap == NULL)
        colormap = &colormaps[GREY];
    if (colormap->anchors == NULL && (has_low || has_high))
        return sc_fail(ctx, SC_INVALID_ARGUMENT,
                       "a colour list has values of its own, so it takes no range");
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
        colormap->zero == ZERO_IS_SEA_LEVEL || (colormap->zero == ZERO_IS_CENTRE && spans_zero);
    palette->classes = colormap->classes;
    palette->ramp = colormap->ramp;
    if (colormap->anchors != NULL)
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

size_t sc_palette_entries(const sc_palette *palette)
{
    if (palette->ramp.count > 0)
        return (palette->ramp.count - 1) * RAMP_STEPS + 2;
    return 1 + (palette->classes.count > 0 ? palette->classes.count : SC_SHADES);
}

/* The nearest of the ramp's steps, counted from its first colour. */
static uint32_t step_on_ramp(const sc_class_list *ramp, double value)
{
    const sc_class *items = ramp->items;
    size_t first = 0, last = ramp->count - 1;

    if (value <= items[first].value || value >= items[last].value)
        return value <= items[first].value ? 0 : (uint32_t)last * RAMP_STEPS;
    while (last - first > 1) {
        size_t middle = (first + last) / 2;

        *(value < items[middle].value ? &last : &first) = middle;
    }

    double low = items[first].value, high = items[last].value;
    double unit = isinf(high - low) ? 0.5 : 1;
    double share = (value * unit - low * unit) / (high * unit - low * unit);
    return (uint32_t)first * RAMP_STEPS + (uint32_t)(share * RAMP_STEPS + 0.5);
}

uint32_t sc_palette_entry(const sc_palette *palette, double value)
{
    if (isnan(value))
        return 0;
    if (palette->ramp.count > 0)
        return 1 + step_on_ramp(&palette->ramp, value);
    if (palette->classes.count == 0)
        return 1 + (uint32_t)sc_palette_shade(palette, value);

    const sc_class *found = sc_class_find(&palette->classes, value);
    return found != NULL ? 1 + (uint32_t)(found - palette->classes.items) : 0;
}

void sc_palette_colour(const sc_palette *palette, uint32_t entry, uint8_t *rgba)
{
    if (entry-- == 0) {
        memset(rgba, 0, 4);
    } else if (palette->classes.count > 0) {
        memcpy(rgba, palette->classes.items[entry].rgba, 4);
    } else if (palette->ramp.count > 0) {
        uint32_t along = entry % RAMP_STEPS;
        const sc_class *from = &palette->ramp.items[entry / RAMP_STEPS], *to = from + (along > 0);

        for (int channel = 0; channel < 4; channel++)
            rgba[channel] = (uint8_t)((from->rgba[channel] * (RAMP_STEPS - along) +
                                       to->rgba[channel] * along + RAMP_STEPS / 2) /
                                      RAMP_STEPS);
    } else {
        memcpy(rgba, palette->rgb[entry], 3);
        rgba[3] = UINT8_MAX;
    }
}
