/*
 * The tiles that --table or --query picks. They are fetched once, and wait in a work file as they
 * are stored, so that they can be read in any order.
 */
#ifndef SEACOW_CLI_SELECTION_H
#define SEACOW_CLI_SELECTION_H

#include "cli/base/arguments.h"
#include "cli/base/files.h"
#include "cli/base/table_name.h"
#include "client/catalog.h"
#include "client/sources.h"
#include "core/ops/tiles/tiles.h"

typedef struct selected_tile {
    const plain_file *spool;
    uint64_t offset, size;
    sc_box bounds;
} selected_tile;

typedef struct selected_band {
    int64_t number;
    sc_cell_format format; /* holds the cells of all its tiles */
    selected_tile *tiles;
    size_t count, capacity;
} selected_band;

/* The tiles of one variable. */
typedef struct selection {
    const char *variable;   /* NULL if the tiles name none */
    struct selection *next; /* the next variable's, by name */

    sc_box bounds; /* of all tiles, cut to --region */
    sc_georeference georeference;
    selected_band *bands; /* by number; their formats have one type */
    size_t band_count;

    const table_name *table; /* with --table */
    bool has_sources;        /* that table has a column `source` */
    client_sources *sources;

    catalog headers;
    sc_id_list offsets; /* in the work file, for each tile of the catalog */
} selection;

/* Gives the first variable's. The stage is open. No tile is a failure. */
selection *selection_fetch(const arguments *given);

/* Fails if there are several variables, since `what`, such as "a picture", has room for one. */
void selection_require_one_variable(const selection *first, const char *what);

/* Close the array with sc_array_close. */
void selection_open_tile(sc_context *ctx, selected_tile *tile, sc_array *array);

/* For the status of combining the tiles: fails with the context's error unless it is SC_OK. */
void selection_require_one_raster(const selection *self, const sc_context *ctx, sc_status status);

/* Opens all of a band's tiles, in the band's format. */
void selection_open_band(sc_context *ctx, const selection *self, const selected_band *band,
                         sc_tiles *tiles);

/* GDAL's transform, for a file whose first cell is the selection's. */
void selection_transform(const selection *self, double *transform);

/* What to tell a user whose tiles overlap. */
const char *selection_overlap_hint(const selection *self);

#endif
