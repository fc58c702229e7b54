/*
 * A set of arrays in one space of positions, which is read by box as if it were one array. A single
 * array is a set of one. Tiles are opened as they are needed, and memory does not follow their
 * number or size, but for 64 bytes for each tile of a list.
 *
 *     sc_tiles tiles;
 *     SC_TRY(sc_tiles_open_list(ctx, &tiles, list, SC_OVERLAP_ERROR));
 *     sc_cells cells = sc_cells_allocate(ctx, tiles.spec.format.type, &box);
 *     SC_TRY(sc_tiles_paste(ctx, &tiles, &cells));
 *     sc_tiles_close(ctx, &tiles);
 */
#ifndef SEACOW_OPS_TILES_TILES_H
#define SEACOW_OPS_TILES_TILES_H

#include "core/ops/combine.h"
#include "core/ops/tiles/box_index.h"
#include "core/ops/tiles/broadcast.h"
#include "core/ops/tiles/tile_cache.h"
#include "core/store/array.h"
#include "core/store/writer.h"

/* What happens where tiles have differing values at one position. NULL gives way to any value. */
typedef enum sc_overlap_rule {
    SC_OVERLAP_ERROR,
    SC_OVERLAP_FIRST, /* the tile with the lowest id wins */
    SC_OVERLAP_LAST,
} sc_overlap_rule;

sc_status sc_overlap_rule_parse(sc_context *ctx, const char *text, sc_overlap_rule *rule);

/* Supplies tiles on demand, such as those of a table. */
typedef struct sc_tile_finder {
    /*
     * Adds to `found`, in any order, the id of each tile whose bounds meet `box`. It may leave out
     * tiles that have no cells, and may stop once `found` has `most`.
     */
    sc_status (*search)(sc_context *ctx, void *state, const sc_box *box, size_t most,
                        sc_id_list *found);

    /* Gives the bytes of a tile that a search has found. They last while the set is open. */
    sc_status (*fetch)(sc_context *ctx, void *state, uint64_t id, sc_source *source);

    void *state;

    void (*release)(const sc_source *source); /* optional: told when a fetched tile is closed */
    bool has_checked_tiles;                   /* it knows that all suit the set's spec */
    bool makes_tiles; /* a fetched tile takes memory until it is released, which the cache counts */
} sc_tile_finder;

/* It must not be moved, and calls on it need the same memory, unless sc_tiles_use_memory. */
typedef struct sc_tiles {
    /* Its bounds hold every tile. Cells come in its format, which the caller may widen. */
    sc_spec spec;
    sc_overlap_rule rule;
    sc_input_counts input_counts;
    uint64_t largest; /* of a list: the first of the tiles with the largest bounds */
    bool disagree;    /* a call has failed because of SC_OVERLAP_ERROR */

    /* A caller sets it while it pastes a few dense cells at a time, in no order. */
    bool is_looking_up;

    /*
     * With SC_OVERLAP_ERROR, a caller sets it so that sc_tiles_visit shows a position that several
     * tiles have only once, and fails if they disagree there. Queries may then have no filters.
     */
    bool visits_once;

    /* Private. */
    sc_array *only;
    sc_array_list list;
    sc_box_index index;
    sc_tile_finder finder;
    sc_tile_cache cache;
    sc_id_list found;
    sc_spare_cells narrow, overlapping;
    sc_spare_cells repeated;
} sc_tiles;

/*
 * Makes a set of one array, which stays the caller's and has the id 0. New values and files are
 * made from sets, so every kind of set verifies the checksum of a tile of format 1.
 */
sc_status sc_tiles_open_array(sc_context *ctx, sc_tiles *tiles, sc_array *array);

/*
 * The same for an array that may have fewer axes than `over`, and is then repeated along its
 * leading axes. The set has the rank of `over`, though its reader keeps the array's own.
 */
sc_status sc_tiles_open_broadcast(sc_context *ctx, sc_tiles *tiles, sc_array *array,
                                  const sc_box *over);

/*
 * Makes a set of one or more arrays, whose ids are their places in the list. It reads every header,
 * and fails unless the arrays combine as combine.h says.
 */
sc_status sc_tiles_open_list(sc_context *ctx, sc_tiles *tiles, const sc_array_list *list,
                             sc_overlap_rule rule);

/*
 * The same for arrays whose coordinates may differ, such as those of different dates. An axis on
 * which they differ is left without coordinates. Where tiles overlap, the last wins.
 */
sc_status sc_tiles_open_any_coordinates(sc_context *ctx, sc_tiles *tiles,
                                        const sc_array_list *list);

/*
 * Makes a set of the tiles that `finder` supplies. `spec` has its axes loaded, and a tile that does
 * not suit it is an error when it is opened. The input counts start at zero, which makes sc_write
 * go by blocks; a caller that knows them can fill them in.
 */
void sc_tiles_open_on_demand(sc_tiles *tiles, const sc_spec *spec, sc_tile_finder finder,
                             sc_overlap_rule rule);

/*
 * Makes a new set allocate in `memory`, so that it can outlive the contexts of the calls that use
 * it. Any of those contexts must be able to release what it has allocated.
 */
void sc_tiles_use_memory(sc_tiles *tiles, sc_memory *memory);

/* Sizes the caches for many scattered reads. They take up to 1.5 times `bytes`, a power of two. */
void sc_tiles_set_cache_bytes(sc_context *ctx, sc_tiles *tiles, size_t bytes);

static inline bool sc_tiles_is_one_array(const sc_tiles *tiles)
{
    return tiles->only != NULL;
}

/* Gives back the memory of open tiles and decoded leaves. The set stays usable. */
void sc_tiles_trim(sc_context *ctx, sc_tiles *tiles);

void sc_tiles_close(sc_context *ctx, sc_tiles *tiles);

/*
 * Puts the tiles' cells into `cells`, which are dense or indexed, of the set's type, and all NULL.
 * A 64-bit integer that has to become a float64, and is not one, is an error.
 */
sc_status sc_tiles_paste(sc_context *ctx, sc_tiles *tiles, sc_cells *cells);

/*
 * Counts, up to `most`, the tiles that may have a cell in `box`, and gives the id of the last one
 * counted. With `keys`, which are in the set's format, only cells with those keys count.
 */
sc_status sc_tiles_holding(sc_context *ctx, sc_tiles *tiles, const sc_box *box,
                           const sc_key_set *keys, size_t most, size_t *count, uint64_t *id);

/* Whether the bounds of more than one tile meet `box`. It opens none. */
sc_status sc_tiles_overlap_in(sc_context *ctx, sc_tiles *tiles, const sc_box *box, bool *overlap);

typedef sc_status (*sc_tile_taker)(sc_context *ctx, void *state, uint64_t id, sc_array *array);

/*
 * Hands out the tiles that meet `box`, by their ids, each in its own format. `take` may use the
 * set, and its tile stays open meanwhile.
 */
sc_status sc_tiles_for_each(sc_context *ctx, sc_tiles *tiles, const sc_box *box, sc_tile_taker take,
                            void *state);

/* For a `take` that reads a small part of its tile, as later calls will too. */
static inline sc_status sc_tiles_expect_more(sc_context *ctx, sc_tiles *tiles, sc_array *array)
{
    return sc_tile_cache_expect_more(ctx, &tiles->cache, array);
}

/*
 * Walks one tile after another, by their ids, and sets the optional `*id` to that of each. Where
 * tiles overlap, the visitor sees all their cells. A tile in another format than the set's shows no
 * nodes, and the query's filters see its own keys. The visitor may use the set.
 */
sc_status sc_tiles_visit(sc_context *ctx, sc_tiles *tiles, const sc_query *query,
                         const sc_visitor *visitor, uint64_t *id);

/*
 * Applies the overlap rule to cells that were visited, and puts the winners into `cells`. In
 * `colliding`, those that share a position have neighbouring slots, in the order of the visit.
 */
sc_status sc_tiles_resolve(sc_context *ctx, sc_tiles *tiles, const sc_cells *colliding,
                           sc_cells *cells);

/* A reader of one tile, in the tile's own format. It lasts until the next call on the set. */
sc_status sc_tiles_reader(sc_context *ctx, sc_tiles *tiles, uint64_t id, sc_reader **reader);

#endif
