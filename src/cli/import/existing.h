/* The raster that is in the table already, which --append continues. */
#ifndef SEACOW_CLI_EXISTING_H
#define SEACOW_CLI_EXISTING_H

#include "cli/import/inventory.h"

typedef struct existing_raster {
    const table_name *table;
    const char *rows;              /* the condition in SQL that picks its tiles */
    bool any_variable;             /* that condition picks all tiles */
    const char *source, *variable; /* of one of its tiles; either may be NULL */
    sc_box bounds;                 /* of that source, or else of the tile */
    const char *units;
    int band_count;
    sc_georeference georeference;
    reference_system system;
} existing_raster;

/*
 * The tiles of the raster's variable, or else all tiles; NULL if there is nothing to continue.
 * Tiles of several rasters are a failure.
 */
const existing_raster *existing_find(const inventory *stored, const plan *raster);

/* The source, variable, bounds and georeference of a tile that meets the condition `rows`. */
existing_raster existing_sample(const table_name *table, const char *rows);

/* The bounds of its last step along an axis. */
sc_box existing_last_step(const existing_raster *raster, int axis);

/* The bounds of its tiles that meet `box`. */
box_list existing_boxes(const existing_raster *raster, const sc_box *box);

/* Requires that its tiles in `box` are there for every band. */
void existing_require_bands(const existing_raster *raster, const sc_box *box);

/* Whether it has a tile at that position of the axes before the last two. */
bool existing_has_plane(const existing_raster *raster, const int64_t *position);

/* All positions from `first` to `last` along an axis. */
sc_box box_of_steps(int ndims, int along, int64_t first, int64_t last);

#endif
