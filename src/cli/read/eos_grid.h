/* The place of a field of an HDF-EOS5 grid. GDAL reads that of an HDF-EOS2 grid, in HDF4. */
#ifndef SEACOW_CLI_EOS_GRID_H
#define SEACOW_CLI_EOS_GRID_H

#include "cli/read/source.h"

/*
 * If `file` is such a field, gives its axes XDim and YDim their coordinates, and returns the
 * reference system, to be released, or sets `unread_system`. Otherwise returns NULL.
 */
OGRSpatialReferenceH eos_grid_read(GDALDatasetH dataset, source *file);

#endif
