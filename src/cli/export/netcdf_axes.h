/* The dimensions and coordinate variables of a NetCDF file that is being written. */
#ifndef SEACOW_CLI_NETCDF_AXES_H
#define SEACOW_CLI_NETCDF_AXES_H

#include "cli/export/formats.h"

typedef struct netcdf_axes {
    GDALDimensionH dimensions[SC_MAX_DIMS];

    /* Private. */
    GDALMDArrayH variables[SC_MAX_DIMS]; /* NULL for an axis without coordinates */
    attribute_list attributes[SC_MAX_DIMS];
} netcdf_axes;

netcdf_axes netcdf_axes_create(const export_job *job, GDALGroupH group);

/*
 * Writes the attributes, and releases all. Call it after the variables have their reference system:
 * GDAL then labels x and y itself, and takes those of a rotated pole for longitude and latitude.
 */
void netcdf_axes_finish(const export_job *job, netcdf_axes *axes);

#endif
