/* The readers that open each kind of input, and describe it as a source. */
#ifndef SEACOW_CLI_READ_READERS_H
#define SEACOW_CLI_READ_READERS_H

#include "cli/base/gdal_calls.h"
#include "cli/read/source.h"

/*
 * Opens a file through the interface of GDAL's that suits it. A file that cannot be opened is a
 * failure.
 */
GDALDatasetH dataset_open(const char *path, bool *multidimensional);

/* Files of two-dimensional bands, through GDAL's raster interface. */

/* NULL if GDAL cannot. */
GDALDatasetH raster_open(const char *path);

/* The variable that `file` names, as GDAL's raster interface shows it, or NULL. */
GDALDatasetH raster_open_variable(const source *file);

/* The parts of a file that holds several rasters, such as a GeoPackage. They count as variables. */
name_list raster_subdatasets(GDALDatasetH dataset);

/* False if there is no such variable as `file` names. */
bool raster_describe(GDALDatasetH dataset, source *file);

/*
 * Variables of NetCDF, HDF and Zarr files, through GDAL's multidimensional interface. False if
 * there is no such variable as `file` names.
 */
bool variable_describe(GDALDatasetH dataset, source *file);

/*
 * The variables of a multidimensional file that a user may want to load. Paths such as "sst" or
 * "group/sst". Coordinates and their like are left out, if others remain.
 */
name_list variable_list(GDALDatasetH dataset);

/* NumPy's .npy files, which GDAL does not read. */

bool npy_file_recognize(const char *path);
void npy_file_describe(source *file);

/* Lists of points on a grid, as CSV or XYZ text: a row for each cell, in any order. */

bool point_list_recognize(const char *path);

/* The columns of numbers beside x and y, if there are several. */
name_list point_list_variables(const char *path);

/* False if `file->variable` is not one of those, or is needed to choose between them. */
bool point_list_describe(source *file);

/* A table or view of PostGIS rasters as a source. Its raster columns are its variables. */

/* `name` is spelled as --table is. */
name_list postgis_table_columns(const char *name);

/*
 * Reads all rasters of the table `file->path`, so that the driver needs no connection. It fails if
 * the import would write to what was read, so call it before the table `target` is touched.
 */
void postgis_table_describe(source *file, const char *target);

#endif
