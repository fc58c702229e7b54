/* The raster that is in the table already, which --append continues. */
#ifndef SEACOW_CLI_EXISTING_H
#define SEACOW_CLI_EXISTING_H

#include "cli/base/table_name.h"
#include "cli/import/plan.h"

typedef struct existing_raster {
    const table_name *table;
    const char *rows;             /* the condition in SQL that picks its tiles */
    const char *source;           /* one of its sources, or NULL */
    const char *variable, *units; /* of that source, or NULL */
    int ndims, band_count;
    sc_georeference georeference;
    reference_system system;
} existing_raster;

/* The last step along axis 1. */
typedef struct existing_end {
    sc_box bounds;
    bool dated;
    int64_t timestamp;
} existing_end;

/*
 * The tiles of the files' variable, or else all tiles; NULL if there is nothing to continue. A file
 * that is loaded already is a failure.
 */
const existing_raster *existing_find(const table_name *table, const plan *files);

/* The condition in SQL that picks the tiles of the file's variable. */
char *existing_variable_rows(const source *file);

existing_end existing_find_end(const existing_raster *raster);

/* The bounds of its tiles that meet `box`. */
box_list existing_boxes(const existing_raster *raster, const sc_box *box);

/* Whether it has a tile at that position of the axes before the last two. */
bool existing_has_plane(const existing_raster *raster, const int64_t *position);

#endif
