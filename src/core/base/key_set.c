/* Set operations on ranges of keys, and the search for the keys that meet a condition. */
#include "core/base/key_set.h"

#include <math.h>

int sc_value_compare(double a, double b)
{
    if (isnan(a) || isnan(b))
        return (isnan(a) != 0) - (isnan(b) != 0);
    return (a > b) - (a < b);
}

size_t sc_key_set_seek(const sc_key_set *set, uint64_t key)
{
    size_t low = 0, high = set->count;

    /* Sets are mostly built in rising order. */
    if (high > 0 && set->ranges[high - 1].last < key)
        return high;
    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (set->ranges[middle].last < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

sc_match sc_key_set_match(const sc_key_set *set, sc_key_range range)
{
    size_t index = sc_key_set_seek(set, range.first);

    if (index == set->count || set->ranges[index].first > range.last)
        return SC_MATCH_NONE;

    const sc_key_range *found = &set->ranges[index];
    return found->first <= range.first && found->last >= range.last ? SC_MATCH_ALL : SC_MATCH_SOME;
}

void sc_key_set_add(sc_context *ctx, sc_key_set *set, sc_key_range range)
{
    if (range.first > range.last)
        return;

    /* The ranges from `first` up to `end` overlap or touch the new one, which takes their place. */
    size_t first = sc_key_set_seek(set, range.first - (range.first > 0)), end = first;
    uint64_t next_key = range.last + (range.last < UINT64_MAX);

    for (; end < set->count && set->ranges[end].first <= next_key; end++) {
        range.first = SC_MIN(range.first, set->ranges[end].first);
        range.last = SC_MAX(range.last, set->ranges[end].last);
    }
    set->ranges = sc_reserve(ctx, set->ranges, &set->capacity, set->count + 1, sizeof range);
    memmove(set->ranges + first + 1, set->ranges + end, (set->count - end) * sizeof range);
    set->ranges[first] = range;
    set->count = first + 1 + (set->count - end);
}

static void replace(sc_context *ctx, sc_key_set *set, sc_key_set by)
{
    sc_release(ctx, set->ranges);
    *set = by;
}

void sc_key_set_intersect(sc_context *ctx, sc_key_set *set, const sc_key_set *other)
{
    sc_key_set shared = {0};

    for (size_t i = 0, j = 0; i < set->count && j < other->count;) {
        sc_key_range a = set->ranges[i], b = other->ranges[j];

        sc_key_set_add(ctx, &shared,
                       (sc_key_range){SC_MAX(a.first, b.first), SC_MIN(a.last, b.last)});
        if (a.last < b.last)
            i++;
        else
            j++;
    }
    replace(ctx, set, shared);
}

void sc_key_set_invert(sc_context *ctx, sc_key_set *set, sc_cell_type type)
{
    sc_key_set gaps = {0};
    uint64_t next = 0, last_key = sc_type_last_key(type);

    for (size_t i = 0; i < set->count; i++) {
        if (set->ranges[i].first > next)
            sc_key_set_add(ctx, &gaps, (sc_key_range){next, set->ranges[i].first - 1});
        next = set->ranges[i].last + 1;
    }
    if (set->count == 0 || set->ranges[set->count - 1].last < last_key)
        sc_key_set_add(ctx, &gaps, (sc_key_range){next, last_key});
    replace(ctx, set, gaps);
}

/* `side` is 1 for a low bound, and -1 for a high one. */
static bool is_inside(const sc_cell_format *format, uint64_t key, const sc_value_bound *bound,
                      int side)
{
    if (!bound->present)
        return true;
    if (bound->has_integer && sc_format_is_wide_integer(format)) {
        sc_i128 cell = sc_key_to_integer(format->type, key);

        return side > 0 ? cell >= bound->integer : cell <= bound->integer;
    }

    int order = side * sc_value_compare(sc_key_to_value(format, key), bound->value);
    return order > 0 || (order == 0 && bound->inclusive);
}

/*
 * Narrows `keys` to those inside the bound, or returns false if none is. Values rise or fall with
 * their keys, so those lie at one end, and bisection finds the edge whatever the scale rounds.
 */
static bool narrow(const sc_cell_format *format, const sc_value_bound *bound, int side,
                   sc_key_range *keys)
{
    bool first_inside = is_inside(format, keys->first, bound, side);
    uint64_t low = keys->first, high = keys->last;

    if (first_inside == is_inside(format, keys->last, bound, side))
        return first_inside;
    while (high - low > 1) {
        uint64_t middle = low + (high - low) / 2;

        if (is_inside(format, middle, bound, side) == first_inside)
            low = middle;
        else
            high = middle;
    }
    if (first_inside)
        keys->last = low;
    else
        keys->first = high;
    return true;
}

static void add_part(sc_context *ctx, sc_key_set *set, const sc_cell_format *format,
                     const sc_value_range *range, sc_key_range keys)
{
    if (narrow(format, &range->low, 1, &keys) && narrow(format, &range->high, -1, &keys))
        sc_key_set_add(ctx, set, keys);
}

void sc_key_set_add_values(sc_context *ctx, sc_key_set *set, const sc_cell_format *format,
                           const sc_value_range *range)
{
    uint64_t last_number = sc_type_last_number_key(format->type);

    if (range->empty)
        return;
    add_part(ctx, set, format, range, (sc_key_range){0, last_number});
    if (sc_type_is_float(format->type))
        add_part(ctx, set, format, range,
                 (sc_key_range){last_number + 1, sc_type_last_key(format->type)});
}
