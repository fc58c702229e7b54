/* Fetches the stored bytes of a catalog's tiles, keeps them for a while, and decodes boxes. */
#ifndef SEACOW_CLIENT_TILE_STORE_H
#define SEACOW_CLIENT_TILE_STORE_H

#include "client/catalog.h"
#include "core/ops/tiles/tiles.h"

/* All of it is private. It must not be moved. */
typedef struct tile_store {
    client *db;
    const catalog *tiles;
    const char *sql;
    struct stored_tile *stored; /* for each of the catalog's */
    size_t held_bytes;
    size_t spent_bytes; /* of the held tiles that one box has had whole */

    /* These are in the memory that the connection has at each call. */
    sc_id_list held, wanted, found;
    size_t wanted_bytes;
    const catalog_band *band;
    sc_tiles set;
} tile_store;

/* It fetches under the connection's search path, which must be the user's. */
void tile_store_open(client *db, const catalog *tiles, tile_store *self);

/* Whether it holds all that a box of a band needs. */
bool tile_store_has(tile_store *self, const catalog_band *band, const sc_box *box);

/*
 * To fetch tiles, start a batch, add the box that is needed now, and then those that will be needed
 * next for as long as adding returns true, which says that the batch has room. A caller that
 * `is_passing` through much of the raster will not come back to the tiles that it has had whole.
 */
void tile_store_start_batch(tile_store *self, bool is_passing);
bool tile_store_add(tile_store *self, const catalog_band *band, const sc_box *box);
void tile_store_fetch(tile_store *self);

/* Decodes the box of `cells`, whose tiles it holds. They are of the band's type, and all NULL. */
void tile_store_paste(tile_store *self, const catalog_band *band, sc_cells *cells);

/* Gives back the tiles, and forgets what it has in the connection's memory. It stays usable. */
void tile_store_abandon(tile_store *self);

#endif
