/* The tiles of one raster or cube in a relation, as their headers describe them. */
#ifndef SEACOW_CLIENT_CATALOG_H
#define SEACOW_CLIENT_CATALOG_H

#include "client/table.h"
#include "core/ops/combine.h"
#include "core/ops/tiles/box_index.h"

/* For client_sql: the column "band" of a relation's rows, as a bigint. */
#define SQL_BAND "COALESCE(band::pg_catalog.int8, 1)"

typedef struct catalog_tile {
    sc_box bounds;
    int64_t band;
    int64_t place;           /* its ctid as one number, or 0 */
    uint32_t checksum, size; /* of its header; of all of it */
} catalog_tile;

/* Of values, not of stored cells. NaNs are left out. */
typedef struct value_summary {
    double count, min, max, mean, m2;
} value_summary;

typedef struct catalog_band {
    int64_t number;
    sc_cell_format format; /* holds the cells of all its tiles; all bands have one type */
    uint64_t cells;
    value_summary values;
    bool overlaps; /* some of its tiles' bounds do, so the two above may count a position twice */
    sc_box_index index; /* of its tiles that have cells, by their places in the catalog */
    sc_combination combination;
} catalog_band;

typedef struct catalog {
    const client_relation *relation;
    const char *rows; /* as client_relation_rows gives them */

    sc_combination combination;
    sc_spec spec; /* of all tiles together; catalog_fetch loads its axes */
    sc_box largest_tile;
    catalog_tile *tiles;
    size_t tile_count, tile_capacity;
    catalog_band *bands; /* by number */
    size_t band_count, band_capacity;
} catalog;

/*
 * For a caller that has the tiles: start with `{0}`, add at least one, and finish. Adding reads the
 * header only, and fails if the tile does not combine with the others.
 */
sc_status catalog_add(sc_context *ctx, catalog *self, const sc_array *array, int64_t band);
void catalog_finish(sc_context *ctx, catalog *self);

/*
 * Fetches each tile's header and no cells, under the user's search path. Set the first two fields
 * before. False, with the reason in the context's error, if the tiles are not one raster.
 */
bool catalog_fetch(client *db, catalog *self);

/* The stored cell of that value, or the nearest. */
double catalog_stored(const sc_cell_format *format, double value);

/* GDAL's transform, for a raster whose first cell is that of `bounds`. */
void catalog_transform(const sc_georeference *georeference, const sc_box *bounds,
                       double *transform);

#endif
