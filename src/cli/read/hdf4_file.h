/* What the directory of an HDF4 file says, and GDAL does not pass on. */
#ifndef SEACOW_CLI_HDF4_FILE_H
#define SEACOW_CLI_HDF4_FILE_H

#include "core/base/integer.h"

/* Where the last object of the file ends, or 0 if that is not known. */
uint64_t hdf4_promised_size(const char *path);

/* Whether the data set of this name has signed bytes, which GDAL before 3.7 calls unsigned. */
bool hdf4_has_signed_bytes(const char *path, const char *name);

#endif
