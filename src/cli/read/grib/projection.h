/* The reference systems of GRIB's projected and rotated grids. */
#ifndef SEACOW_CLI_GRIB_PROJECTION_H
#define SEACOW_CLI_GRIB_PROJECTION_H

#include "cli/base/reference_system.h"
#include "cli/read/grib/reader.h"
#include "core/ops/geography/georeference.h"

typedef struct grib_projection {
    reference_system system;
    OGRCoordinateTransformationH from_degrees;
} grib_projection;

/* False if the field's type of grid has no known projection, or its numbers make none. */
bool grib_projection_open(grib_reader *reader, const char *grid_type, grib_projection *projection);
void grib_projection_close(grib_projection *projection);

/* NaN for a place that the projection does not show. */
sc_point grib_project(const grib_projection *projection, double longitude, double latitude);

/* The figure of the earth in the message, in metres. */
typedef struct grib_earth {
    double major, minor;
} grib_earth;
grib_earth grib_earth_read(grib_reader *reader);

#endif
