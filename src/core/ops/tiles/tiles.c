/* Searches for the tiles that meet a box, and reads each through the cache in the set's format. */
#include "core/ops/tiles/tiles.h"

#include "core/base/scanner.h"
#include "core/base/sort.h"
#include "core/ops/combine_axes.h"
#include "core/ops/text/number.h"

enum {
    /* Reads go from tile to neighbouring tile, so few are needed again. */
    OPEN_TILE_BYTES = 256 * 1024,
    FEWEST_OPEN_TILES = 16,
};

/* Opening */

static void open_set(sc_tiles *tiles, sc_tile_finder finder, sc_overlap_rule rule)
{
    *tiles = (sc_tiles){.rule = rule,
                        .finder = finder,
                        .cache = {.most_bytes = OPEN_TILE_BYTES,
                                  .fewest_tiles = FEWEST_OPEN_TILES,
                                  .release_source = finder.release}};
}

void sc_tiles_open_on_demand(sc_tiles *tiles, const sc_spec *spec, sc_tile_finder finder,
                             sc_overlap_rule rule)
{
    open_set(tiles, finder, rule);
    tiles->spec = *spec;
}

static sc_status search_only(sc_context *ctx, void *state, const sc_box *box, size_t most,
                             sc_id_list *found)
{
    const sc_array *array = state;
    const sc_box *bounds = &sc_array_spec(array)->bounds;
    sc_box own = sc_box_last_axes(box, bounds->ndims);

    if (array->header.summary.count > 0 && sc_box_overlaps(bounds, &own))
        sc_id_list_add(ctx, found, 0);
    return SC_OK;
}

sc_status sc_tiles_open_array(sc_context *ctx, sc_tiles *tiles, sc_array *array)
{
    sc_tiles_open_on_demand(tiles, sc_array_spec(array),
                            (sc_tile_finder){.search = search_only, .state = array},
                            SC_OVERLAP_LAST);
    tiles->only = array;
    sc_reader_start(&tiles->cache.reader, array);
    SC_TRY(sc_fetcher_require_verified(ctx, &array->fetcher));
    return sc_input_counts_add(ctx, &tiles->input_counts, array);
}

static uint64_t repeated_count(uint64_t count, uint64_t repeats)
{
    return (uint64_t)SC_MIN((sc_u128)count * repeats, SC_MAX_CELLS / 32);
}

sc_status sc_tiles_open_broadcast(sc_context *ctx, sc_tiles *tiles, sc_array *array,
                                  const sc_box *over)
{
    sc_input_counts *counts = &tiles->input_counts;
    sc_box leading = *over;

    SC_TRY(sc_tiles_open_array(ctx, tiles, array));
    leading.ndims -= tiles->spec.bounds.ndims;
    if (leading.ndims == 0)
        return SC_OK;

    uint64_t repeats = sc_box_cells(&leading);
    tiles->spec = sc_spec_broadcast(sc_array_spec(array), over);
    *counts =
        (sc_input_counts){.scattered_cells = repeated_count(counts->scattered_cells, repeats),
                          .dense_cells = repeated_count(counts->dense_cells, repeats),
                          .scattered_blocks = repeated_count(counts->scattered_blocks, repeats),
                          .dense_blocks = repeated_count(counts->dense_blocks, repeats)};

    /* So many cells must not be listed. By blocks, a result that is too large is soon refused. */
    if (counts->scattered_cells > SC_MAX_SCATTERED_CELLS)
        *counts = (sc_input_counts){.dense_cells = counts->scattered_cells,
                                    .dense_blocks = counts->scattered_blocks};
    return SC_OK;
}

static sc_status search_list(sc_context *ctx, void *tiles, const sc_box *box, size_t most,
                             sc_id_list *found)
{
    sc_box_index_search(ctx, &((sc_tiles *)tiles)->index, box, most, found);
    return SC_OK;
}

static sc_status fetch_from_list(sc_context *ctx, void *tiles, uint64_t id, sc_source *source)
{
    *source = ((sc_tiles *)tiles)->list.sources[id];
    return SC_OK;
}

static sc_status open_list(sc_context *ctx, sc_tiles *tiles, const sc_array_list *list,
                           sc_overlap_rule rule, sc_axes_union *axes)
{
    sc_combination combination = {0};
    uint64_t most_positions = 0;

    open_set(tiles,
             (sc_tile_finder){search_list, fetch_from_list, tiles, .has_checked_tiles = true},
             rule);
    tiles->list = *list;
    for (size_t id = 0; id < list->count; id++) {
        sc_array array;

        SC_TRY(sc_array_list_open(ctx, list, id, &array));
        SC_TRY(sc_fetcher_require_verified(ctx, &array.fetcher));
        SC_TRY(sc_combination_add(ctx, &combination, &array));
        SC_TRY(sc_input_counts_add(ctx, &tiles->input_counts, &array));

        const sc_box *bounds = &sc_array_spec(&array)->bounds;
        SC_TRY(sc_array_load_axes(ctx, &array));
        SC_TRY(sc_axes_union_add(ctx, axes, sc_array_spec(&array), bounds));
        if (array.header.summary.count > 0)
            sc_box_index_add(ctx, &tiles->index, bounds, (uint32_t)id);
        if (sc_box_cells(bounds) > most_positions) {
            most_positions = sc_box_cells(bounds);
            tiles->largest = id;
        }
        sc_array_close(&array);
    }
    sc_box_index_build(ctx, &tiles->index);
    tiles->spec = combination.spec;
    return sc_axes_union_finish(ctx, axes, &tiles->spec);
}

sc_status sc_tiles_open_list(sc_context *ctx, sc_tiles *tiles, const sc_array_list *list,
                             sc_overlap_rule rule)
{
    return open_list(ctx, tiles, list, rule, &(sc_axes_union){0});
}

sc_status sc_tiles_open_any_coordinates(sc_context *ctx, sc_tiles *tiles, const sc_array_list *list)
{
    return open_list(ctx, tiles, list, SC_OVERLAP_LAST,
                     &(sc_axes_union){.drops_differences = true});
}

void sc_tiles_use_memory(sc_tiles *tiles, sc_memory *memory)
{
    tiles->cache.reader.memory = memory;
}

void sc_tiles_set_cache_bytes(sc_context *ctx, sc_tiles *tiles, size_t bytes)
{
    sc_tile_cache *cache = &tiles->cache;

    if (bytes < cache->whole_tiles.most_bytes)
        sc_tiles_trim(ctx, tiles);
    cache->whole_tiles.most_bytes = bytes;
    cache->most_bytes = cache->reader.cache.most_bytes = bytes / 4;
}

void sc_tiles_trim(sc_context *ctx, sc_tiles *tiles)
{
    sc_tile_cache_release(ctx, &tiles->cache);
    sc_spare_cells_release(ctx, &tiles->narrow);
    sc_spare_cells_release(ctx, &tiles->overlapping);
    sc_spare_cells_release(ctx, &tiles->repeated);
}

void sc_tiles_close(sc_context *ctx, sc_tiles *tiles)
{
    sc_tiles_trim(ctx, tiles);
    sc_box_index_close(ctx, &tiles->index);
    sc_release(ctx, tiles->found.items);
}

/* Finding */

static sc_status check_tile(sc_context *ctx, const sc_tiles *tiles, sc_array *array)
{
    sc_spec spec = tiles->spec;

    SC_TRY(sc_combine_check(ctx, &spec, sc_array_spec(array)));
    SC_TRY(sc_array_load_axes(ctx, array));
    return sc_axes_check_agreement(ctx, &spec, sc_array_spec(array));
}

static sc_status add_tile(sc_context *ctx, sc_tiles *tiles, uint64_t id, sc_open_tile **tile)
{
    sc_source source;

    SC_TRY(tiles->finder.fetch(ctx, tiles->finder.state, id, &source));
    SC_TRY(sc_tile_cache_add(ctx, &tiles->cache, id, &source, tile));
    (*tile)->source_bytes = tiles->finder.makes_tiles ? source.size : 0;

    /* The tiles of a list were verified when the set was opened. */
    if (tiles->list.count == 0)
        SC_TRY(sc_fetcher_require_verified(ctx, &(*tile)->array.fetcher));
    return tiles->finder.has_checked_tiles ? SC_OK : check_tile(ctx, tiles, &(*tile)->array);
}

static sc_status open_tile(sc_context *ctx, sc_tiles *tiles, uint64_t id, sc_open_tile **tile)
{
    *tile = sc_tile_cache_find(ctx, &tiles->cache, id);
    if (*tile != NULL)
        return SC_OK;

    sc_memory *outside = sc_reader_enter(ctx, &tiles->cache.reader);
    sc_status status = add_tile(ctx, tiles, id, tile);

    ctx->memory = outside;
    return status;
}

sc_status sc_tiles_reader(sc_context *ctx, sc_tiles *tiles, uint64_t id, sc_reader **reader)
{
    sc_open_tile *tile;

    *reader = &tiles->cache.reader;
    if (tiles->only != NULL)
        return SC_OK;
    SC_TRY(open_tile(ctx, tiles, id, &tile));
    *reader = sc_tile_cache_reader(&tiles->cache, tile);
    return SC_OK;
}

static sc_status search(sc_context *ctx, sc_tiles *tiles, const sc_box *box, size_t most,
                        sc_id_list *found)
{
    sc_memory *outside = ctx->memory;

    if (found == &tiles->found)
        sc_reader_enter(ctx, &tiles->cache.reader);
    found->count = 0;

    sc_status status = tiles->finder.search(ctx, tiles->finder.state, box, most, found);
    ctx->memory = outside;
    return status;
}

static bool is_lower_id(const void *id, const void *other)
{
    return *(const uint64_t *)id < *(const uint64_t *)other;
}

static sc_status search_in_order(sc_context *ctx, sc_tiles *tiles, const sc_box *box,
                                 sc_id_list *found)
{
    SC_TRY(search(ctx, tiles, box, SIZE_MAX, found));
    if (found->count > 1) {
        found->items =
            sc_reserve(ctx, found->items, &found->capacity, 2 * found->count, sizeof(uint64_t));
        sc_sort(ctx, found->items, found->items + found->count, found->count, sizeof(uint64_t),
                is_lower_id);
    }
    return SC_OK;
}

sc_status sc_tiles_overlap_in(sc_context *ctx, sc_tiles *tiles, const sc_box *box, bool *overlap)
{
    SC_TRY(search(ctx, tiles, box, 2, &tiles->found));
    *overlap = tiles->found.count > 1;
    return SC_OK;
}

static bool has_own_format(const sc_tiles *tiles, const sc_array *array)
{
    return sc_format_equal(&sc_array_spec(array)->format, &tiles->spec.format);
}

/* Whether a tile, which a search for `box` has found, may have a cell there with one of `keys`. */
static sc_status may_hold(sc_context *ctx, sc_tiles *tiles, uint64_t id, const sc_box *box,
                          const sc_key_set *keys, bool *may)
{
    sc_reader *reader;

    SC_TRY(sc_tiles_reader(ctx, tiles, id, &reader));

    const sc_header *header = &reader->array->header;
    sc_box own = sc_box_last_axes(box, header->spec.bounds.ndims);

    keys = keys != NULL && has_own_format(tiles, reader->array) ? keys : NULL;
    *may = keys == NULL && (header->summary.count == sc_box_cells(&header->spec.bounds) ||
                            sc_box_contains(&own, &header->spec.bounds));
    return *may ? SC_OK : sc_reader_may_hold(ctx, reader, &own, keys, may);
}

sc_status sc_tiles_holding(sc_context *ctx, sc_tiles *tiles, const sc_box *box,
                           const sc_key_set *keys, size_t most, size_t *count, uint64_t *id)
{
    /* The first few tiles usually settle it, which saves listing all those of a large box. */
    for (size_t asked = most;; asked = SIZE_MAX) {
        SC_TRY(search(ctx, tiles, box, asked, &tiles->found));
        *count = 0;
        for (size_t i = 0; i < tiles->found.count && *count < most; i++) {
            bool may;

            SC_TRY(may_hold(ctx, tiles, tiles->found.items[i], box, keys, &may));
            if (may) {
                ++*count;
                *id = tiles->found.items[i];
            }
        }
        if (*count == most || tiles->found.count < asked || tiles->only != NULL)
            return SC_OK;
    }
}

/* Overlaps */

sc_status sc_overlap_rule_parse(sc_context *ctx, const char *text, sc_overlap_rule *rule)
{
    static const char *const names[] = {"error", "first", "last"};

    for (size_t i = 0; i < SC_LENGTH(names); i++) {
        *rule = (sc_overlap_rule)i;
        if (sc_is_word(text, names[i]))
            return SC_OK;
    }
    return sc_fail(ctx, SC_INVALID_ARGUMENT, "on_overlap must be 'error', 'first' or 'last'");
}

static const char *value_text(const sc_cell_format *format, uint64_t key, char *text)
{
    if (sc_format_is_whole(format))
        return sc_integer_text(sc_key_to_integer(format->type, key), text);
    return sc_double_text(sc_key_to_value(format, key), text);
}

/* Requires that a `later` tile's key has the same value as the cell in `slot`. */
static sc_status check_agreement(sc_context *ctx, sc_tiles *tiles, const sc_cells *cells,
                                 size_t slot, uint64_t later)
{
    char first[SC_NUMBER_TEXT_BYTES], second[SC_NUMBER_TEXT_BYTES], place[SC_BOX_TEXT_BYTES];
    const sc_cell_format *format = &tiles->spec.format;
    int64_t position[SC_MAX_DIMS];

    if (sc_keys_are_one_value(format, sc_cells_key(cells, slot), later))
        return SC_OK;
    tiles->disagree = true;
    sc_cells_position(cells, slot, position);
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "tiles disagree at position %s: %s and %s",
                    sc_position_text(cells->box.ndims, position, place),
                    value_text(format, sc_cells_key(cells, slot), first),
                    value_text(format, later, second));
    return sc_hint(ctx, "To choose one, pass 'first' or 'last' as on_overlap, with ORDER BY.");
}

sc_status sc_tiles_resolve(sc_context *ctx, sc_tiles *tiles, const sc_cells *colliding,
                           sc_cells *cells)
{
    for (size_t slot = 0, first = 0, end = 0; slot < cells->slots; slot++, first = end) {
        end = sc_next_position(colliding, first);
        for (size_t i = first + 1; i < end && tiles->rule == SC_OVERLAP_ERROR; i++)
            SC_TRY(check_agreement(ctx, tiles, colliding, i - 1, sc_cells_key(colliding, i)));
        sc_cells_put(cells, slot,
                     sc_cells_key(colliding, tiles->rule == SC_OVERLAP_FIRST ? first : end - 1));
    }
    return SC_OK;
}

/* Pasting */

/* The reader is that of the tile that was opened last. */
static sc_status paste_in_own_format(sc_context *ctx, sc_tiles *tiles, sc_reader *reader,
                                     sc_cells *cells)
{
    if (tiles->is_looking_up && tiles->only == NULL)
        return sc_tile_cache_paste(ctx, &tiles->cache, tiles->cache.newest, cells);
    return sc_broadcast_paste(ctx, &tiles->repeated, reader, cells);
}

static sc_status paste_tile(sc_context *ctx, sc_tiles *tiles, sc_reader *reader, sc_cells *cells)
{
    const sc_cell_format *own = &sc_array_spec(reader->array)->format;

    if (has_own_format(tiles, reader->array))
        return paste_in_own_format(ctx, tiles, reader, cells);

    sc_cells *narrow = sc_spare_cells_like(ctx, &tiles->narrow, own->type, cells);
    SC_TRY(paste_in_own_format(ctx, tiles, reader, narrow));
    return sc_widen_cells(ctx, narrow, own, &tiles->spec.format, cells);
}

/* False only if `cells` has none within `bounds`, which meet its box. */
static bool may_have_cells_in(const sc_cells *cells, const sc_box *bounds)
{
    int last = bounds->ndims - 1;
    int64_t row[SC_MAX_DIMS];
    sc_box part;

    if (cells->offsets != NULL)
        return true;
    sc_box_intersect(&cells->box, bounds, &part);
    memcpy(row, part.lower, sizeof row);
    do {
        size_t start = sc_box_offset(&cells->box, row);
        size_t end = start + (size_t)sc_box_extent(&part, last);

        if (sc_mask_next(cells->mask, end, start) < end)
            return true;
    } while (sc_box_advance(&part, last, row));
    return false;
}

/* `later` has the same slots as `cells`. */
static sc_status check_shared_cells(sc_context *ctx, sc_tiles *tiles, const sc_cells *cells,
                                    const sc_cells *later)
{
    for (size_t word = 0; word < sc_mask_words(cells->slots); word++) {
        for (uint64_t both = cells->mask[word] & later->mask[word]; both != 0; both &= both - 1) {
            size_t slot = word * 64 + (size_t)sc_lowest_bit(both);
            uint64_t key = sc_cells_key(later, slot);

            if (key != sc_cells_key(cells, slot))
                SC_TRY(check_agreement(ctx, tiles, cells, slot, key));
        }
    }
    return SC_OK;
}

static sc_status paste_if_agreeing(sc_context *ctx, sc_tiles *tiles, sc_reader *reader,
                                   sc_cells *cells)
{
    sc_cells *later = sc_spare_cells_like(ctx, &tiles->overlapping, cells->type, cells);

    SC_TRY(paste_tile(ctx, tiles, reader, later));
    SC_TRY(check_shared_cells(ctx, tiles, cells, later));
    sc_cells_paste(cells, later);
    return SC_OK;
}

static sc_status paste_tiles(sc_context *ctx, sc_tiles *tiles, sc_cells *cells)
{
    const sc_id_list *found = &tiles->found;

    /* What is pasted last wins. */
    SC_TRY(search_in_order(ctx, tiles, &cells->box, &tiles->found));
    for (size_t i = 0; i < found->count; i++) {
        size_t place = tiles->rule == SC_OVERLAP_FIRST ? found->count - 1 - i : i;
        sc_reader *reader;

        SC_TRY(sc_tiles_reader(ctx, tiles, found->items[place], &reader));
        if (tiles->rule == SC_OVERLAP_ERROR && i > 0 &&
            may_have_cells_in(cells, &sc_array_spec(reader->array)->bounds))
            SC_TRY(paste_if_agreeing(ctx, tiles, reader, cells));
        else
            SC_TRY(paste_tile(ctx, tiles, reader, cells));
    }
    return SC_OK;
}

sc_status sc_tiles_paste(sc_context *ctx, sc_tiles *tiles, sc_cells *cells)
{
    sc_memory *outside = sc_reader_enter(ctx, &tiles->cache.reader);
    sc_status status = paste_tiles(ctx, tiles, cells);

    ctx->memory = outside;
    return status;
}

/* Visiting */

sc_status sc_tiles_for_each(sc_context *ctx, sc_tiles *tiles, const sc_box *box, sc_tile_taker take,
                            void *state)
{
    sc_id_list found = {0};

    SC_TRY(search_in_order(ctx, tiles, box, &found));
    for (size_t i = 0; i < found.count; i++) {
        sc_open_tile *tile;

        if (tiles->only != NULL) {
            SC_TRY(take(ctx, state, found.items[i], tiles->only));
            continue;
        }
        SC_TRY(open_tile(ctx, tiles, found.items[i], &tile));
        tile->pins++;

        sc_status status = take(ctx, state, found.items[i], &tile->array);
        tile->pins--;
        SC_TRY(status);
    }
    sc_release(ctx, found.items);
    return SC_OK;
}

/* Stands between a tile in another format and the caller's visitor. */
typedef struct widener {
    const sc_cell_format *own, *wide;
    const sc_visitor *visitor;
    sc_spare_cells spare;
} widener;

static sc_status visit_widened(sc_context *ctx, void *state, sc_cells *narrow)
{
    widener *self = state;
    sc_cells *cells = sc_spare_cells_like(ctx, &self->spare, self->wide->type, narrow);

    SC_TRY(sc_widen_cells(ctx, narrow, self->own, self->wide, cells));
    return self->visitor->cells(ctx, self->visitor->state, cells);
}

typedef struct tile_walk {
    sc_tiles *tiles;
    const sc_query *query;
    const sc_visitor *visitor;
    uint64_t *id, current;
    widener widening;
    sc_cursor cursor;
} tile_walk;

/* Takes out the cells that an earlier tile has shown already. */
static sc_status visit_unseen(sc_context *ctx, void *state, sc_cells *cells)
{
    tile_walk *self = state;
    sc_tiles *tiles = self->tiles;

    SC_TRY(search_in_order(ctx, tiles, &cells->box, &tiles->found));
    for (size_t i = 0; i < tiles->found.count && tiles->found.items[i] < self->current; i++) {
        sc_cells *seen = sc_spare_cells_like(ctx, &tiles->overlapping, cells->type, cells);
        sc_reader *reader;

        SC_TRY(sc_tiles_reader(ctx, tiles, tiles->found.items[i], &reader));
        SC_TRY(paste_tile(ctx, tiles, reader, seen));
        SC_TRY(check_shared_cells(ctx, tiles, seen, cells));
        sc_mask_subtract(cells->mask, seen->mask, cells->slots);
        if (sc_mask_is_empty(cells->mask, cells->slots))
            return SC_OK;
    }
    return self->visitor->cells(ctx, self->visitor->state, cells);
}

static sc_status visit_tile(sc_context *ctx, void *state, uint64_t id, sc_array *array)
{
    tile_walk *self = state;
    sc_visitor widening = {.cells = visit_widened, .state = &self->widening};
    sc_visitor unseen = {.cells = visit_unseen, .state = self};
    bool overlaps = false;

    if (self->tiles->visits_once)
        SC_TRY(sc_tiles_overlap_in(ctx, self->tiles, &sc_array_spec(array)->bounds, &overlaps));
    self->current = id;
    self->widening.visitor = overlaps ? &unseen : self->visitor;

    const sc_visitor *visitor =
        has_own_format(self->tiles, array) ? self->widening.visitor : &widening;
    if (self->id != NULL)
        *self->id = id;
    self->widening.own = &sc_array_spec(array)->format;
    if (self->tiles->only != NULL)
        return sc_broadcast_visit(ctx, array, &self->tiles->spec.bounds, self->query, visitor);
    SC_TRY(sc_cursor_start(ctx, &self->cursor, array, self->query, visitor));
    return sc_cursor_run(ctx, &self->cursor);
}

sc_status sc_tiles_visit(sc_context *ctx, sc_tiles *tiles, const sc_query *query,
                         const sc_visitor *visitor, uint64_t *id)
{
    tile_walk self = {
        .tiles = tiles, .query = query, .visitor = visitor, .widening.wide = &tiles->spec.format};

    self.id = id;
    SC_TRY(sc_tiles_for_each(ctx, tiles, &query->region, visit_tile, &self));
    sc_cursor_close(ctx, &self.cursor);
    sc_spare_cells_release(ctx, &self.widening.spare);
    return SC_OK;
}
