/* The reference system that a CF grid mapping gives as a name and parameters. */
#ifndef SEACOW_CLI_CF_PROJECTION_H
#define SEACOW_CLI_CF_PROJECTION_H

#include "cli/base/gdal_calls.h"

/*
 * NULL for plain longitude and latitude, and for what is not understood. The false origin is taken
 * to be in metres. Release the result with OSRRelease.
 */
OGRSpatialReferenceH cf_projection_read(GDALMDArrayH mapping);

#endif
