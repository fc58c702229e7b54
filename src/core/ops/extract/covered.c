/*
 * Walks each tile with the polygons as a filter of nodes. The shares of a leaf's rows and columns
 * are measured once, and kept for the cube's other leaves that have the same. In each plane the
 * covered cells are then moved together, so that the visitor's loops need no mask.
 */
#include "core/ops/extract/covered.h"

#include "core/ops/distribution/key_table.h"
#include "core/ops/extract/weights.h"

enum {
    MOST_LOOKED_UP_CELLS = 1024,
    MOST_KEPT_SLOTS = 1 << 19,   /* of all kept blocks; each slot takes up to 24 bytes */
    LEAST_KEPT_SLOTS = 64,       /* what a smaller block counts as */
    MOST_MEASURED_PER_CELL = 64, /* measuring more positions costs more than a cell by itself */
};

/* What is known of some rows and columns. */
typedef struct measured {
    sc_share_block block;
    sc_value_buffer weights; /* for each slot, if they are the same in all planes */
} measured;

struct sc_covered_walk {
    sc_tiles *tiles;
    bool is_cube; /* it has several planes */
    sc_shares shares;

    bool has_weights;
    sc_weight_reader weights;
    sc_value_buffer leaf_weights; /* for weights that have leading axes */

    /* The blocks that are kept, found by their first cell, and room for one that is not. */
    sc_key_table numbers;
    measured *kept, spare;
    size_t kept_count, kept_capacity, kept_slots;

    /* The visit, and its tile. */
    const sc_covered_visitor *visitor;
    sc_box region, planes;
    sc_cursor cursor;
    uint64_t tile_id;
    bool may_overlap;
    sc_spare_cells others;

    /* One plane's cells, and which slots of its block they came from. */
    sc_covered_cells list;
    uint64_t *taken, *taken_before;
    size_t capacity;
};

/* Shares */

static measured *keep_new(sc_context *ctx, sc_covered_walk *self, uint64_t corner, size_t slots)
{
    self->kept =
        sc_reserve(ctx, self->kept, &self->kept_capacity, self->kept_count + 1, sizeof *self->kept);
    self->kept[self->kept_count++] = (measured){0};
    self->kept_slots += SC_MAX(slots, LEAST_KEPT_SLOTS);
    sc_key_table_insert(ctx, &self->numbers, corner, self->kept_count);
    return &self->kept[self->kept_count - 1];
}

/* Gives the shares of the rows and columns of `box`, until the next call. */
static sc_status measure(sc_context *ctx, sc_covered_walk *self, const sc_box *box,
                         const measured **result)
{
    sc_box own = sc_box_last_axes(box, 2);
    measured *made = &self->spare;

    if (self->is_cube) {
        uint64_t corner = (uint64_t)own.lower[0] << 32 | (uint32_t)own.lower[1];
        uint64_t number = sc_key_table_find(&self->numbers, corner)->number;

        if (number == 0 && self->kept_slots < MOST_KEPT_SLOTS)
            made = keep_new(ctx, self, corner, sc_box_cells(&own));
        else if (number != 0 && sc_box_equal(&self->kept[number - 1].block.box, &own))
            made = &self->kept[number - 1];
    }
    *result = made;
    if (made->block.box.ndims > 0 && sc_box_equal(&made->block.box, &own))
        return SC_OK;
    sc_shares_measure(ctx, &self->shares, &own, &made->block);
    if (self->has_weights && self->weights.ndims == 2)
        SC_TRY(sc_weights_read(ctx, &self->weights, &self->region, &own, &made->weights));
    return SC_OK;
}

static void release_measured(sc_context *ctx, measured *known)
{
    sc_share_block_release(ctx, &known->block);
    sc_release(ctx, known->weights.values);
}

/* Lists of cells */

/* The kernels that move cells together may write a pack more. */
static void reserve_list(sc_context *ctx, sc_covered_walk *self, size_t count,
                         const sc_share_block *block)
{
    sc_covered_cells *list = &self->list;
    size_t words = sc_mask_words(count) + 1, slots = words * 64;

    if (slots > self->capacity) {
        sc_release(ctx, list->values);
        list->values = sc_allocate(ctx, (5 * slots + 2 * words) * sizeof(double));
        self->capacity = slots;
    }
    list->keys = list->values + slots;
    list->shares = list->values + 2 * slots;
    list->areas = block->areas == block->shares ? list->shares : list->values + 3 * slots;
    list->weights = self->has_weights ? list->values + 4 * slots : list->areas;
    self->taken = (uint64_t *)(list->values + 5 * slots);
    self->taken_before = self->taken + words;
}

static void pad(double *numbers, size_t count)
{
    memset(numbers + count, 0, SC_WEIGHED_LANES * sizeof *numbers);
}

/* Completes the list's shares, areas and weights, once all its cells have theirs. */
static sc_status finish_factors(sc_context *ctx, sc_covered_walk *self)
{
    sc_covered_cells *list = &self->list;

    pad(list->shares, list->count);
    pad(list->areas, list->count);
    pad(list->weights, list->count);
    return self->has_weights ? sc_weights_apply(ctx, list->weights, list->areas, list->count)
                             : SC_OK;
}

static sc_status hand_over(sc_context *ctx, sc_covered_walk *self, const int64_t *position)
{
    sc_covered_cells *list = &self->list;
    int size_log2 = sc_type_size_log2(list->format->type);

    /* Values are made a pack at a time, and those of stray keys might be slow to compute with. */
    memset((char *)list->keys + (list->count << size_log2), 0, (size_t)SC_PACK << size_log2);
    sc_cells_values(
        ctx, &(sc_cells){.type = list->format->type, .slots = list->count, .keys = list->keys},
        list->format, list->values);
    pad(list->values, list->count);
    list->plane = sc_box_offset(&self->planes, position);
    return self->visitor->cells(ctx, self->visitor->state, list);
}

/* Leaves */

/* The mask words of a block from the first to the last that has a covered cell. */
typedef struct word_range {
    size_t first, count;
} word_range;

static word_range covered_words(const sc_share_block *block, size_t words)
{
    size_t first = sc_mask_next(block->covered, words * 64, 0) / 64;

    while (words > first && block->covered[words - 1] == 0)
        words--;
    return (word_range){first, words - first};
}

static void compact(const sc_context *ctx, const sc_covered_walk *self, word_range words,
                    const double *numbers, double *to)
{
    (void)ctx->kernels->masks[3]->compact(numbers + words.first * 64, self->taken, words.count, to);
}

/* For dense cells whose planes each start a mask word. */
static sc_status take_planes(sc_context *ctx, sc_covered_walk *self, const sc_cells *cells,
                             const measured *known)
{
    const sc_share_block *block = &known->block;
    sc_covered_cells *list = &self->list;
    size_t slots = sc_box_cells(&block->box), weight_slots = slots;
    word_range words = covered_words(block, sc_mask_words(slots));
    int size_log2 = sc_type_size_log2(cells->type);
    bool varies = self->weights.ndims > 2, has_factors = false;
    const double *weights = known->weights.values;
    int64_t position[SC_MAX_DIMS];

    if (varies) {
        SC_TRY(
            sc_weights_read(ctx, &self->weights, &self->region, &cells->box, &self->leaf_weights));
        weights = self->leaf_weights.values;
        weight_slots = self->weights.room.cells.slots;
    }
    reserve_list(ctx, self, words.count * 64, block);
    memcpy(position, cells->box.lower, sizeof position);
    for (size_t plane = 0; plane < cells->slots;
         plane += slots, sc_box_advance(&cells->box, self->planes.ndims, position)) {
        const uint64_t *mask = cells->mask + plane / 64 + words.first;
        uint64_t any = 0, changed = 0;

        for (size_t word = 0; word < words.count; word++) {
            self->taken[word] = mask[word] & block->covered[words.first + word];
            any |= self->taken[word];
            changed |= has_factors ? self->taken[word] ^ self->taken_before[word] : 1;
        }
        if (any == 0)
            continue;
        list->count = ctx->kernels->masks[size_log2]->compact(
            (const char *)cells->keys + ((plane + words.first * 64) << size_log2), self->taken,
            words.count, list->keys);

        /* Most planes have their NULL cells in the same places. */
        if (changed != 0 || varies) {
            compact(ctx, self, words, block->shares, list->shares);
            if (list->areas != list->shares)
                compact(ctx, self, words, block->areas, list->areas);
            if (self->has_weights)
                compact(ctx, self, words, weights + plane % weight_slots, list->weights);
            SC_TRY(finish_factors(ctx, self));
            memcpy(self->taken_before, self->taken, words.count * sizeof *self->taken);
            has_factors = true;
        }
        SC_TRY(hand_over(ctx, self, position));
    }
    return SC_OK;
}

/* Adds a cell to the list if it is covered. `box` holds it, and is what gets measured. */
static sc_status list_cell(sc_context *ctx, sc_covered_walk *self, const sc_box *box,
                           const int64_t *position, uint64_t key)
{
    sc_covered_cells *list = &self->list;
    const measured *known;

    SC_TRY(measure(ctx, self, box, &known));

    size_t slot = sc_box_offset(&known->block.box, position + self->planes.ndims);
    if (!sc_mask_get(known->block.covered, slot))
        return SC_OK;
    if (list->count == 0)
        reserve_list(ctx, self, SC_SCATTERED_LEAF_CELLS, &known->block);
    sc_item_set(list->keys, sc_type_size_log2(list->format->type), list->count, key);
    list->shares[list->count] = known->block.shares[slot];
    list->areas[list->count] = known->block.areas[slot];
    if (self->weights.ndims > 2) {
        sc_box cell = sc_box_of_position(box->ndims, position);

        SC_TRY(sc_weights_read(ctx, &self->weights, &self->region, &cell, &self->leaf_weights));
        list->weights[list->count] = self->leaf_weights.values[0];
    } else if (self->has_weights) {
        list->weights[list->count] = known->weights.values[slot];
    }
    list->count++;
    return SC_OK;
}

static sc_status flush_list(sc_context *ctx, sc_covered_walk *self, const int64_t *position)
{
    if (self->list.count > 0) {
        SC_TRY(finish_factors(ctx, self));
        SC_TRY(hand_over(ctx, self, position));
    }
    self->list.count = 0;
    return SC_OK;
}

/* For all other cells. Those of one plane have neighbouring slots. */
static sc_status take_each_cell(sc_context *ctx, sc_covered_walk *self, const sc_cells *cells)
{
    int64_t position[SC_MAX_DIMS], listed[SC_MAX_DIMS] = {0};
    size_t leading_bytes = (size_t)self->planes.ndims * sizeof *position;
    sc_box box;

    sc_box_intersect(&cells->box, &self->region, &box);

    sc_box own = sc_box_last_axes(&box, 2);
    bool is_thin = sc_box_cells(&own) > MOST_MEASURED_PER_CELL * cells->slots;

    self->list.count = 0;
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        sc_cells_position(cells, slot, position);
        if (self->list.count == SC_SCATTERED_LEAF_CELLS ||
            memcmp(position, listed, leading_bytes) != 0)
            SC_TRY(flush_list(ctx, self, listed));
        memcpy(listed, position, leading_bytes);
        if (is_thin)
            box = sc_box_of_position(box.ndims, position);
        SC_TRY(list_cell(ctx, self, &box, position, sc_cells_key(cells, slot)));
    }
    return flush_list(ctx, self, listed);
}

typedef struct overlap {
    sc_covered_walk *walk;
    sc_cells *cells;
} overlap;

static sc_status drop_cells_of(sc_context *ctx, void *state, uint64_t id, sc_array *array)
{
    const overlap *self = state;
    sc_covered_walk *walk = self->walk;
    sc_reader *reader;

    if (id >= walk->tile_id || sc_mask_is_empty(self->cells->mask, self->cells->slots))
        return SC_OK;

    sc_cells *earlier =
        sc_spare_cells_like(ctx, &walk->others, sc_array_spec(array)->format.type, self->cells);
    SC_TRY(sc_tiles_reader(ctx, walk->tiles, id, &reader));
    SC_TRY(sc_reader_paste(ctx, reader, earlier));
    sc_mask_subtract(self->cells->mask, earlier->mask, earlier->slots);
    return SC_OK;
}

/* A cell that several tiles have belongs to the first of them, which checks that they agree. */
static sc_status drop_repeated_cells(sc_context *ctx, sc_covered_walk *self, sc_cells *cells,
                                     const sc_box *box)
{
    bool overlaps;

    SC_TRY(sc_tiles_overlap_in(ctx, self->tiles, box, &overlaps));
    if (!overlaps)
        return SC_OK;
    SC_TRY(sc_tiles_for_each(ctx, self->tiles, box, drop_cells_of, &(overlap){self, cells}));
    if (sc_mask_is_empty(cells->mask, cells->slots))
        return SC_OK;
    return sc_tiles_paste(
        ctx, self->tiles,
        sc_spare_cells_like(ctx, &self->others, self->tiles->spec.format.type, cells));
}

static sc_status take_leaf(sc_context *ctx, void *state, sc_cells *cells)
{
    sc_covered_walk *self = state;
    sc_box box = sc_box_last_axes(&cells->box, 2);
    uint64_t slots = sc_box_cells(&box);
    bool is_aligned = cells->offsets == NULL && (slots % 64 == 0 || slots == cells->slots);
    const measured *known;

    if (self->may_overlap) {
        sc_box_intersect(&cells->box, &sc_array_spec(self->cursor.array)->bounds, &box);
        SC_TRY(drop_repeated_cells(ctx, self, cells, &box));
    }
    if (!is_aligned)
        return take_each_cell(ctx, self, cells);
    SC_TRY(measure(ctx, self, &cells->box, &known));
    return take_planes(ctx, self, cells, known);
}

/* Nodes */

static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    sc_covered_walk *self = state;
    const sc_covered_visitor *visitor = self->visitor;
    sc_covered_node covered = {.format = self->list.format, .summary = node->summary};
    sc_box plane = sc_box_last_axes(&node->box, 2);
    uint64_t positions = sc_box_cells(&plane);
    bool is_uniform =
        positions == sc_box_cells(&node->box) && sc_shares_are_alike_in(&self->shares, &plane);
    bool overlaps = false;
    int64_t position[SC_MAX_DIMS];

    if (!whole || self->has_weights || !(is_uniform || node->constant) ||
        !visitor->accepts(covered.format, &node->summary))
        return SC_OK;
    if (self->may_overlap)
        SC_TRY(sc_tiles_overlap_in(ctx, self->tiles, &node->box, &overlaps));
    if (overlaps || !sc_shares_area_of(ctx, &self->shares, &plane, &covered.area))
        return SC_OK;

    if (node->constant)
        covered.summary =
            sc_summary_of_constant(covered.format->type, node->summary.min, positions);
    covered.area *= (double)covered.summary.count / (double)positions;
    memcpy(position, node->box.lower, sizeof position);
    do {
        covered.plane = sc_box_offset(&self->planes, position);
        SC_TRY(visitor->node(ctx, visitor->state, &covered));
    } while (sc_box_advance(&node->box, self->planes.ndims, position));
    *step = SC_STEP_SUMMARIZED;
    return SC_OK;
}

/* The shares do the masking. */
static sc_status keep_all(sc_context *ctx, void *state, sc_cells *cells)
{
    return SC_OK;
}

static sc_status walk_tile(sc_context *ctx, void *state, uint64_t id, sc_array *array)
{
    sc_covered_walk *self = state;
    const sc_spec *spec = sc_array_spec(array);
    sc_query query = {.region = self->region,
                      .filters = {sc_polygon_filter(&self->shares.polygon)}};
    sc_box shared;

    query.filters[0].mask = keep_all;
    if (!sc_box_intersect(&spec->bounds, &self->region, &shared))
        return SC_OK;
    SC_TRY(sc_tiles_overlap_in(ctx, self->tiles, &shared, &self->may_overlap));
    if (sc_box_cells(&shared) < sc_box_cells(&spec->bounds) / 4)
        SC_TRY(sc_tiles_expect_more(ctx, self->tiles, array));
    self->tile_id = id;
    self->list.format = &spec->format;
    SC_TRY(sc_cursor_start(ctx, &self->cursor, array, &query,
                           &(sc_visitor){.node = take_node, .cells = take_leaf, .state = self}));
    return sc_cursor_run(ctx, &self->cursor);
}

/*
 * A small polygon gains nothing from the tree. It is read as a point is, so that many of them share
 * the tiles that the set keeps decoded.
 */
static sc_status look_up(sc_context *ctx, sc_covered_walk *self)
{
    sc_tiles *tiles = self->tiles;
    sc_cells *cells =
        sc_spare_cells_like(ctx, &self->others, tiles->spec.format.type,
                            &(sc_cells){.box = self->region, .slots = sc_box_cells(&self->region)});

    tiles->is_looking_up = true;

    sc_status status = sc_tiles_paste(ctx, tiles, cells);
    tiles->is_looking_up = false;
    SC_TRY(status);
    self->may_overlap = false;
    self->list.format = &tiles->spec.format;
    return take_leaf(ctx, self, cells);
}

/* The walk */

sc_status sc_extract_check_geometry(sc_context *ctx, const sc_geometry *geometry)
{
    for (size_t i = 0; i < geometry->part_count; i++) {
        if (geometry->parts[i].is_polygon)
            continue;
        sc_error_record(ctx, SC_INVALID_ARGUMENT,
                        "geometry has a point or a line, which covers no share of a cell");
        return sc_hint(ctx, "Use seacow_sample_at for points, ST_Buffer to give them an area, or "
                            "ST_CollectionExtract(geom, 3) to keep only polygons.");
    }
    return SC_OK;
}

sc_status sc_covered_open(sc_context *ctx, const sc_sampler *map, const sc_geometry *geometry,
                          const sc_extract_weights *weights, sc_covered_walk **walk)
{
    SC_TRY(sc_extract_check_geometry(ctx, geometry));

    sc_covered_walk *self = *walk = sc_allocate_zeroed(ctx, sizeof *self);
    self->tiles = map->tiles;
    self->is_cube = sc_box_cells(&map->tiles->spec.bounds) > sc_box_cells(&map->map.bounds);
    self->numbers = sc_key_table_open(ctx);
    SC_TRY(sc_shares_open(ctx, map, geometry, &self->shares));
    self->list.area_unit = self->shares.area_unit;
    self->has_weights = weights != NULL;
    return weights != NULL ? sc_weights_open(ctx, &self->weights, &map->tiles->spec, weights)
                           : SC_OK;
}

sc_status sc_covered_visit(sc_context *ctx, sc_covered_walk *walk, const sc_box *planes,
                           const sc_covered_visitor *visitor)
{
    const sc_polygon_mask *polygon = &walk->shares.polygon;
    sc_box over = *planes;

    if (polygon->empty)
        return SC_OK;
    over.ndims += 2;
    walk->visitor = visitor;
    walk->planes = *planes;
    walk->region = sc_box_broadcast(&polygon->box, &over);
    if (ctx->pruning && !walk->is_cube && sc_box_cells(&walk->region) <= MOST_LOOKED_UP_CELLS)
        return look_up(ctx, walk);
    return sc_tiles_for_each(ctx, walk->tiles, &walk->region, walk_tile, walk);
}

void sc_covered_close(sc_context *ctx, sc_covered_walk *walk)
{
    for (size_t i = 0; i < walk->kept_count; i++)
        release_measured(ctx, &walk->kept[i]);
    release_measured(ctx, &walk->spare);
    sc_release(ctx, walk->kept);
    sc_key_table_close(ctx, &walk->numbers);
    sc_weights_close(ctx, &walk->weights);
    sc_release(ctx, walk->leaf_weights.values);
    sc_spare_cells_release(ctx, &walk->others);
    sc_release(ctx, walk->list.values);
    sc_cursor_close(ctx, &walk->cursor);
    sc_shares_close(ctx, &walk->shares);
    sc_release(ctx, walk);
}
