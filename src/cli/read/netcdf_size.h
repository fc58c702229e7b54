/* The netCDF library reads zeros past the end of a classic file, such as half a download. */
#ifndef SEACOW_CLI_NETCDF_SIZE_H
#define SEACOW_CLI_NETCDF_SIZE_H

#include <stdint.h>

/* The size that the header of a classic NetCDF file implies; 0 for any other file. */
uint64_t netcdf_promised_size(const char *path);

#endif
