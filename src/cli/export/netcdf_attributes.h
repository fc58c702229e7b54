/* Creates the variables of a NetCDF file or a Zarr store, and writes attributes. */
#ifndef SEACOW_CLI_NETCDF_ATTRIBUTES_H
#define SEACOW_CLI_NETCDF_ATTRIBUTES_H

#include "cli/export/formats.h"

/* Whether the file is in one of the formats before NetCDF-4, which have fewer types. */
bool netcdf_is_classic(const export_job *job);

/* A variable's or dimension's name, without its group. Zarr makes a folder of it. */
const char *netcdf_array_name(const char *name);

/* Creates an array that xarray can place. */
GDALMDArrayH netcdf_create_array(const export_job *job, GDALGroupH group, const char *name,
                                 int ndims, GDALDimensionH *dimensions, GDALDataType type,
                                 char **options);

/* Each replaces attributes of the same names, and passes over those that NetCDF reserves. */
void netcdf_set_file_attributes(const export_job *job, GDALGroupH group,
                                const attribute_list *list);
void netcdf_set_attributes(const export_job *job, GDALMDArrayH array, const attribute_list *list);

#endif
