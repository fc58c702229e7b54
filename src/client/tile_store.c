/*
 * A table's tiles are asked for by their ctids, which need no index. Those of a view or of a
 * partitioned table are asked for by their bounds. Either way, a tile that arrives is known by its
 * header, and stays in the row that libpq gave it in.
 */
#include "client/tile_store.h"

#include <inttypes.h>
#include <stdio.h>

#include "core/ops/text/literal.h"
#include "core/store/packed_header.h"

enum {
    MOST_HELD_BYTES = 64 << 20,
    DECODED_BYTES = 256 << 20, /* a quarter is for blocks, which a cube's next planes need again */

    /* A view may compute all of its tiles to find any, so it is asked less often. */
    BATCH_BYTES = 2 << 20,
    VIEW_BATCH_BYTES = 32 << 20,
};

enum {
    TILE,
    BAND,
    PLACE
};

typedef struct stored_tile {
    PGresult *row;
    bool is_wanted;
} stored_tile;

static sc_source bytes_of(const PGresult *row)
{
    return sc_source_in_memory(PQgetvalue(row, 0, TILE), (size_t)PQgetlength(row, 0, TILE));
}

/* The set of tiles */

static sc_status search_band(sc_context *ctx, void *state, const sc_box *box, size_t most,
                             sc_id_list *found)
{
    sc_box_index_search(ctx, &((tile_store *)state)->band->index, box, most, found);
    return SC_OK;
}

static sc_status give_tile(sc_context *ctx, void *state, uint64_t id, sc_source *source)
{
    *source = bytes_of(((tile_store *)state)->stored[id].row);
    return SC_OK;
}

/* One set serves all bands, so that its caches do not follow their number. */
static void open_set(tile_store *self)
{
    sc_tiles_open_on_demand(
        &self->set, &self->tiles->spec,
        (sc_tile_finder){search_band, give_tile, self, .has_checked_tiles = true},
        SC_OVERLAP_ERROR);
    sc_tiles_set_cache_bytes(self->db->ctx, &self->set, DECODED_BYTES);
}

void tile_store_open(client *db, const catalog *tiles, tile_store *self)
{
    *self = (tile_store){
        db, tiles, .stored = sc_allocate_zeroed(db->ctx, tiles->tile_count * sizeof(stored_tile))};
    open_set(self);
    if (tiles->relation->has_places)
        self->sql = client_sql(db,
                               "SELECT " SQL_TILE ", " SQL_BAND ", place FROM %s "
                               "WHERE place" SQL_EQUALS "ANY ($1::pg_catalog.tid[])",
                               tiles->rows);
    else
        self->sql =
            client_sql(db,
                       "SELECT " SQL_TILE ", " SQL_BAND " FROM %s "
                       "WHERE " SQL_BAND SQL_EQUALS "ANY ($1::pg_catalog.int8[]) "
                       "AND @extschema@.seacow_bounds(" SQL_TILE ") OPERATOR(@extschema@.=) "
                       "    ANY ($2::@extschema@.seacow_box[]) AND " SQL_TILE_MEETS("$3"),
                       tiles->rows);
}

static const sc_id_list *search(tile_store *self, const catalog_band *band, const sc_box *box)
{
    self->found.count = 0;
    sc_box_index_search(self->db->ctx, &band->index, box, SIZE_MAX, &self->found);
    return &self->found;
}

void tile_store_paste(tile_store *self, const catalog_band *band, sc_cells *cells)
{
    sc_context *ctx = self->db->ctx;

    self->band = band;
    self->set.spec.format = band->format;

    sc_status status = sc_tiles_paste(ctx, &self->set, cells);
    if (status != SC_OK && self->set.disagree)
        client_fail(self->db, "%s\nIf the table has several rasters, choose one with source=.",
                    ctx->error.message);
    client_require(self->db, status);

    const sc_id_list *found = search(self, band, &cells->box);
    for (size_t i = 0; i < found->count; i++) {
        const catalog_tile *tile = &self->tiles->tiles[found->items[i]];

        self->spent_bytes += sc_box_contains(&cells->box, &tile->bounds) ? tile->size : 0;
    }
}

/* Holding */

static void drop_tiles(tile_store *self)
{
    for (size_t i = 0; i < self->held.count; i++) {
        PQclear(self->stored[self->held.items[i]].row);
        self->stored[self->held.items[i]].row = NULL;
    }
    self->held.count = self->held_bytes = self->spent_bytes = 0;
}

static void clear_batch(tile_store *self)
{
    for (size_t i = 0; i < self->wanted.count; i++)
        self->stored[self->wanted.items[i]].is_wanted = false;
    self->wanted.count = self->wanted_bytes = 0;
}

void tile_store_abandon(tile_store *self)
{
    drop_tiles(self);
    clear_batch(self);
    self->held = self->wanted = self->found = (sc_id_list){0};
    open_set(self);
}

bool tile_store_has(tile_store *self, const catalog_band *band, const sc_box *box)
{
    const sc_id_list *found = search(self, band, box);

    for (size_t i = 0; i < found->count; i++) {
        if (self->stored[found->items[i]].row == NULL)
            return false;
    }
    return true;
}

/* Fetching */

void tile_store_start_batch(tile_store *self, bool is_passing)
{
    if (self->held_bytes > MOST_HELD_BYTES ||
        (is_passing && self->spent_bytes >= self->held_bytes)) {
        sc_tiles_trim(self->db->ctx, &self->set);
        drop_tiles(self);
    }
}

bool tile_store_add(tile_store *self, const catalog_band *band, const sc_box *box)
{
    const sc_id_list *found = search(self, band, box);

    for (const uint64_t *id = found->items; id < found->items + found->count; id++) {
        stored_tile *tile = &self->stored[*id];

        if (tile->row == NULL && !tile->is_wanted) {
            sc_id_list_add(self->db->ctx, &self->wanted, *id);
            tile->is_wanted = true;
            self->wanted_bytes += self->tiles->tiles[*id].size;
        }
    }
    return self->wanted_bytes <
           (self->tiles->relation->has_places ? BATCH_BYTES : VIEW_BATCH_BYTES);
}

static int print_place(const catalog_tile *tile, char *text)
{
    return sprintf(text, "(%u,%u)", (unsigned)(uint32_t)(tile->place >> 16),
                   (unsigned)(uint16_t)tile->place);
}

static int print_band(const catalog_tile *tile, char *text)
{
    return sprintf(text, "%" PRId64, tile->band);
}

static int print_bounds(const catalog_tile *tile, char *text)
{
    return (int)strlen(sc_box_text(&tile->bounds, text));
}

/* An array literal with an item for each wanted tile, none longer than a box. */
static char *list_wanted(tile_store *self, int (*print)(const catalog_tile *tile, char *text))
{
    char *list = sc_allocate(self->db->ctx, self->wanted.count * (SC_BOX_TEXT_BYTES + 3) + 2);
    char *end = list;

    for (size_t i = 0; i < self->wanted.count; i++) {
        end = stpcpy(end, i == 0 ? "{\"" : ",\"");
        end += print(&self->tiles->tiles[self->wanted.items[i]], end);
        *end++ = '"';
    }
    memcpy(end, "}", sizeof "}");
    return list;
}

static void ask_by_places(tile_store *self)
{
    char *places = list_wanted(self, print_place);

    client_start_rows(self->db, self->sql, WITH(places));
    sc_release(self->db->ctx, places);
}

static void ask_by_bounds(tile_store *self)
{
    char *bands = list_wanted(self, print_band), *boxes = list_wanted(self, print_bounds);
    sc_box all = self->tiles->tiles[self->wanted.items[0]].bounds;
    char text[SC_BOX_TEXT_BYTES];

    for (size_t i = 1; i < self->wanted.count; i++)
        sc_box_include(&all, &self->tiles->tiles[self->wanted.items[i]].bounds);
    sc_box_text(&all, text);
    client_start_rows(self->db, self->sql, WITH(bands, boxes, text));
    sc_release(self->db->ctx, bands);
    sc_release(self->db->ctx, boxes);
}

static bool is_same_tile(const catalog_tile *a, const catalog_tile *b)
{
    return a->band == b->band && a->place == b->place && a->checksum == b->checksum &&
           a->bounds.ndims == b->bounds.ndims && sc_box_equal(&a->bounds, &b->bounds);
}

/* Keeps the row if its tile is one that is still wanted. */
static void take_row(tile_store *self, const PGresult *row)
{
    sc_source bytes = bytes_of(row);
    sc_header header;

    client_require(self->db, sc_header_read(self->db->ctx, bytes.bytes, bytes.size, &header));

    catalog_tile tile = {header.spec.bounds, client_integer(row, 0, BAND),
                         self->tiles->relation->has_places ? client_integer(row, 0, PLACE) : 0,
                         .checksum = sc_header_checksum(&header, bytes.bytes)};
    for (size_t i = 0; i < self->wanted.count; i++) {
        uint64_t *id = &self->wanted.items[i];

        if (is_same_tile(&self->tiles->tiles[*id], &tile)) {
            sc_id_list_add(self->db->ctx, &self->held, *id);
            self->stored[*id] = (stored_tile){.row = client_keep_rows(self->db)};
            self->held_bytes += bytes.size;
            *id = self->wanted.items[--self->wanted.count];
            return;
        }
    }
}

void tile_store_fetch(tile_store *self)
{
    if (self->tiles->relation->has_places)
        ask_by_places(self);
    else
        ask_by_bounds(self);
    for (const PGresult *row; (row = client_next_row(self->db)) != NULL;)
        take_row(self, row);
    if (self->wanted.count > 0)
        client_fail(self->db,
                    "\"%s\" gives other tiles than when it was opened\n"
                    "Open it again. If its rows change each time, store them in a table.",
                    self->tiles->relation->name.shown);
    clear_batch(self);
}
