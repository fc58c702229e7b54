/* Variables of NetCDF, HDF and Zarr files, through GDAL's multidimensional interface. */
#ifndef SEACOW_CLI_VARIABLE_H
#define SEACOW_CLI_VARIABLE_H

#include "cli/read/source.h"

/* False if there is no such variable as `file` names. */
bool variable_describe(GDALDatasetH dataset, source *file);

#endif
