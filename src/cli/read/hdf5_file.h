/* What the HDF5 library says of a file, and GDAL does not pass on. */
#ifndef SEACOW_CLI_HDF5_FILE_H
#define SEACOW_CLI_HDF5_FILE_H

#include <stddef.h>

/*
 * The bytes that the file has for each cell of a data set, or 0 if that is not known. GDAL before
 * 3.11 presents float16 as float32.
 */
size_t hdf5_cell_size(const char *path, const char *name);

#endif
