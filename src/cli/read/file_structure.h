/* What GDAL does not pass on about a file's structure, such as how long the file should be. */
#ifndef SEACOW_CLI_READ_FILE_STRUCTURE_H
#define SEACOW_CLI_READ_FILE_STRUCTURE_H

#include "cli/base/gdal_calls.h"
#include "cli/read/source.h"

/*
 * Most of GDAL's drivers fail on a file that is cut short. A few give zeros instead. Fails if a
 * file of those few formats is cut short, be it this one or a source of this VRT.
 */
void truncation_check(GDALDatasetH dataset, const char *path);

/*
 * The netCDF library reads zeros past the end of a classic file, such as half a download. The size
 * that the header of a classic NetCDF file implies; 0 for any other file.
 */
uint64_t netcdf_promised_size(const char *path);

/*
 * How long a PCIDSK file and the files of its bands have to be. Calls `require_size` for each of
 * these files.
 */
void pcidsk_check_sizes(const char *path, void (*require_size)(const char *path, uint64_t least));

/* What the directory of an HDF4 file says, and GDAL does not pass on. */

/* Where the last object of the file ends, or 0 if that is not known. */
uint64_t hdf4_promised_size(const char *path);

/* Whether the data set of this name has signed bytes, which GDAL before 3.7 calls unsigned. */
bool hdf4_has_signed_bytes(const char *path, const char *name);

/*
 * What the HDF5 library says of a file, and GDAL does not pass on. The bytes that the file has for
 * each cell of a data set, or 0 if that is not known. GDAL before 3.11 presents float16 as float32.
 */
size_t hdf5_cell_size(const char *path, const char *name);

/* What the metadata files of a Zarr store say, and GDAL does not pass on. */

bool zarr_is_version_3(const char *path);

/* Whether the variable is of version 2, with this NumPy type, such as "f2", in any byte order. */
bool zarr_has_type(const source *file, const char *type);

#endif
