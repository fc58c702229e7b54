/* The dimensions and coordinate variables of a NetCDF file that is being written. */
#ifndef SEACOW_CLI_NETCDF_AXES_H
#define SEACOW_CLI_NETCDF_AXES_H

#include "cli/export/formats.h"

/* Creates a dimension for each axis. The caller releases them. */
void netcdf_create_axes(const export_job *job, GDALGroupH group, GDALDimensionH *dimensions);

/* Does nothing for a NULL value. */
void netcdf_set_text(GDALMDArrayH array, const char *name, const char *value);

#endif
