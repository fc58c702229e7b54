/* Files of two-dimensional bands, through GDAL's raster interface. */
#ifndef SEACOW_CLI_RASTER_H
#define SEACOW_CLI_RASTER_H

#include "cli/read/source.h"

/* NULL if GDAL cannot. */
GDALDatasetH raster_open(const char *path);

/* The variable that `file` names, as GDAL's raster interface shows it, or NULL. */
GDALDatasetH raster_open_variable(const source *file);

/* The parts of a file that holds several rasters, such as a GeoPackage. They count as variables. */
name_list raster_subdatasets(GDALDatasetH dataset);

/* False if there is no such variable as `file` names. */
bool raster_describe(GDALDatasetH dataset, source *file);

#endif
