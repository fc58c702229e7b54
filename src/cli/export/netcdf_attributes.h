/* Writes the attributes of a NetCDF file and of its variables. */
#ifndef SEACOW_CLI_NETCDF_ATTRIBUTES_H
#define SEACOW_CLI_NETCDF_ATTRIBUTES_H

#include "cli/export/formats.h"

/* Whether the file is in one of the formats before NetCDF-4, which have fewer types. */
bool netcdf_is_classic(const export_job *job);

/* Each replaces attributes of the same names, and passes over those that NetCDF reserves. */
void netcdf_set_file_attributes(const export_job *job, GDALGroupH group,
                                const attribute_list *list);
void netcdf_set_attributes(const export_job *job, GDALMDArrayH array, const attribute_list *list);

#endif
