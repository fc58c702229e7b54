/* The netCDF library reads zeros past the end of a classic file, such as half a download. */
#ifndef SEACOW_CLI_NETCDF_SIZE_H
#define SEACOW_CLI_NETCDF_SIZE_H

/* Fails if `path` is a classic NetCDF file that is shorter than its header says. */
void netcdf_require_whole(const char *path);

#endif
