/* The driver that reads boxes of a cube whose maps are GRIB fields. */
#ifndef SEACOW_CLI_GRIB_CELLS_H
#define SEACOW_CLI_GRIB_CELLS_H

#include "cli/read/grib/grid.h"

/* A source's `state`. */
typedef struct grib_cube {
    grib_grid grid;
    const grib_location **maps; /* row-major over the axes before the map's; NULL where absent */
} grib_cube;

/* Its cells are float64, and NaN where they are missing. */
extern const source_driver grib_driver;

#endif
