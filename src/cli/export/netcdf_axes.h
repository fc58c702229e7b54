/* The dimensions and coordinate variables of a NetCDF file that is being written. */
#ifndef SEACOW_CLI_NETCDF_AXES_H
#define SEACOW_CLI_NETCDF_AXES_H

#include "cli/export/formats.h"

typedef struct netcdf_axis netcdf_axis;

/* How one variable lies in the file. */
typedef struct netcdf_shape {
    GDALDimensionH dimensions[SC_MAX_DIMS];

    /*
     * For each index of the bounds on an axis, its place in the file, or -1 if it is in a gap that
     * the file leaves out. NULL for an axis with no such gap.
     */
    const int64_t *places[SC_MAX_DIMS];
} netcdf_shape;

/*
 * Creates the dimensions of all jobs, and gives the shape of each. Variables that lie on one grid
 * get the same bounds, so that they can share their dimensions. Returns the list of those.
 */
netcdf_axis *netcdf_axes_create(export_job *jobs, size_t count, GDALGroupH group,
                                netcdf_shape *shapes);

/*
 * Writes the attributes, and releases all. Call it after the variables have their reference system:
 * GDAL then labels x and y itself, and takes those of a rotated pole for longitude and latitude.
 */
void netcdf_axes_finish(const export_job *job, netcdf_axis *axes);

#endif
