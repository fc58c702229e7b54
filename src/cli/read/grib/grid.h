/* The grid of a GRIB field: its rows and columns, and where they lie on the map. */
#ifndef SEACOW_CLI_GRIB_GRID_H
#define SEACOW_CLI_GRIB_GRID_H

#include "cli/read/grib/reader.h"
#include "cli/read/source.h"

/* Rows and columns count from the field's first point, in the directions in which it scans. */
typedef struct grib_grid {
    int64_t rows, columns;
    bool by_columns;  /* the file has the values column by column */
    bool alternating; /* every other row, or column, runs backwards in the file */

    sc_georeference georeference;
    reference_system system;
    source_axis y, x;
} grib_grid;

/* Such as "1440x721", newly allocated. */
char *grib_grid_size(grib_reader *reader);

/* A newly allocated text that is the same for fields on the same grid, in either edition. */
char *grib_grid_definition(grib_reader *reader);

/*
 * The grid of the reader's current field, which `subject` names in messages. One that does not have
 * rows and columns is a failure, and one that cannot be placed on the map gets a warning.
 */
grib_grid grib_grid_read(grib_reader *reader, const char *subject);

#endif
