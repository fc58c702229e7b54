/* Narrows a list of tiles as the boxes shrink, and keeps the last few used open. */
#include "core/ops/change/tile_set.h"

enum {
    OPEN_TILES = 16,
    MOST_TILES_COMPARED = 4096, /* each with each */
    MAX_SCOPES = SC_MAX_TREE_LEVELS + 2,
};

typedef struct tile {
    sc_box bounds;
    bool full; /* no cell is NULL */
} tile;

/* The tiles that meet a box: a stretch of the set's `found`. */
typedef struct scope {
    sc_box box;
    size_t start, count;
} scope;

typedef struct open_tile {
    size_t index;
    uint64_t last_use; /* 0 when nothing is open here */
    sc_array array;
    sc_wide_reader reader;
} open_tile;

struct sc_tile_set {
    sc_array_list list;
    sc_cell_format format;
    tile *tiles;
    sc_census census;

    /* Each scope lies within the one before. The first is everything. */
    scope scopes[MAX_SCOPES];
    int depth;
    size_t *found;
    size_t found_capacity;

    open_tile open[OPEN_TILES];
    uint64_t clock;
};

sc_status sc_tile_set_open(sc_context *ctx, const sc_array_list *list, sc_spec *spec,
                           sc_tile_set **set)
{
    sc_tile_set *self = sc_allocate_zeroed(ctx, sizeof *self);
    sc_combination combination = {0};

    self->list = *list;
    self->tiles = sc_allocate(ctx, list->count * sizeof(tile));
    self->found = sc_reserve(ctx, NULL, &self->found_capacity, list->count, sizeof(size_t));
    for (size_t index = 0; index < list->count; index++) {
        sc_array array;

        SC_TRY(sc_array_list_open(ctx, list, index, &array));
        SC_TRY(sc_combination_add(ctx, &combination, &array));

        const sc_box *bounds = &sc_array_spec(&array)->bounds;
        uint64_t cells = array.header.summary.count;
        self->tiles[index] = (tile){*bounds, cells == sc_box_cells(bounds)};
        if (cells > 0)
            self->found[self->scopes[0].count++] = index;
        sc_census_add(&self->census, &array);
        sc_array_close(&array);
    }
    self->format = combination.spec.format;
    *spec = combination.spec;
    *set = self;
    return SC_OK;
}

void sc_tile_set_close(sc_context *ctx, sc_tile_set *set)
{
    for (int i = 0; i < OPEN_TILES; i++) {
        if (set->open[i].last_use != 0) {
            sc_wide_reader_close(ctx, &set->open[i].reader);
            sc_array_close(&set->open[i].array);
        }
    }
    sc_release(ctx, set->found);
    sc_release(ctx, set->tiles);
    sc_release(ctx, set);
}

size_t sc_tile_set_count(const sc_tile_set *set)
{
    return set->list.count;
}

bool sc_tile_set_suits_runs(const sc_tile_set *set)
{
    return sc_census_suits_runs(&set->census);
}

bool sc_tile_set_contested(const sc_tile_set *set, size_t index, sc_box *box)
{
    const sc_box *own = &set->tiles[index].bounds;
    bool found = false;

    *box = *own;
    if (set->list.count > MOST_TILES_COMPARED)
        return true;
    for (size_t other = 0; other < set->list.count; other++) {
        sc_box shared;

        if (other == index || !sc_box_overlaps(own, &set->tiles[other].bounds))
            continue;
        sc_box_intersect(own, &set->tiles[other].bounds, &shared);
        if (!found)
            *box = shared;
        sc_box_include(box, &shared);
        found = true;
    }
    return found;
}

size_t sc_tile_set_largest(const sc_tile_set *set)
{
    size_t largest = 0;

    for (size_t index = 1; index < set->list.count; index++) {
        if (sc_box_cells(&set->tiles[index].bounds) > sc_box_cells(&set->tiles[largest].bounds))
            largest = index;
    }
    return largest;
}

const size_t *sc_tile_set_search(sc_context *ctx, sc_tile_set *set, const sc_box *box,
                                 size_t *count)
{
    while (set->depth + 1 == MAX_SCOPES || !sc_box_contains(&set->scopes[set->depth].box, box))
        set->depth--;

    const scope *outer = &set->scopes[set->depth];
    scope *inner = &set->scopes[++set->depth];

    *inner = (scope){*box, outer->start + outer->count, 0};
    set->found = sc_reserve(ctx, set->found, &set->found_capacity, inner->start + outer->count,
                            sizeof(size_t));
    for (size_t i = 0; i < outer->count; i++) {
        size_t index = set->found[outer->start + i];

        if (sc_box_overlaps(&set->tiles[index].bounds, box))
            set->found[inner->start + inner->count++] = index;
    }
    *count = inner->count;
    return &set->found[inner->start];
}

/* Where the tile is open, or else the place that has gone unused the longest. */
static open_tile *place_for(sc_tile_set *set, size_t index)
{
    open_tile *oldest = &set->open[0];

    for (open_tile *place = set->open; place < set->open + OPEN_TILES; place++) {
        if (place->last_use != 0 && place->index == index)
            return place;
        if (place->last_use < oldest->last_use)
            oldest = place;
    }
    return oldest;
}

sc_status sc_tile_set_reader(sc_context *ctx, sc_tile_set *set, size_t index,
                             sc_wide_reader **reader)
{
    open_tile *place = place_for(set, index);

    if (place->last_use == 0 || place->index != index) {
        if (place->last_use != 0)
            sc_array_close(&place->array);
        SC_TRY(sc_array_list_open(ctx, &set->list, index, &place->array));
        sc_wide_reader_start(&place->reader, &place->array, &set->format);
        place->index = index;
    }
    place->last_use = ++set->clock;
    *reader = &place->reader;
    return SC_OK;
}

sc_status sc_tile_set_may_hold(sc_context *ctx, sc_tile_set *set, size_t index, const sc_box *box,
                               bool *may_hold)
{
    sc_wide_reader *reader;

    *may_hold = true;
    if (set->tiles[index].full || sc_box_contains(box, &set->tiles[index].bounds))
        return SC_OK;
    SC_TRY(sc_tile_set_reader(ctx, set, index, &reader));
    return sc_reader_may_hold(ctx, &reader->reader, box, NULL, may_hold);
}
