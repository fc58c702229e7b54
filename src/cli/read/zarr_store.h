/* What the metadata files of a Zarr store say, and GDAL does not pass on. */
#ifndef SEACOW_CLI_ZARR_STORE_H
#define SEACOW_CLI_ZARR_STORE_H

#include "cli/read/source.h"

bool zarr_is_version_3(const char *path);

/* Whether the variable is of version 2, with this NumPy type, such as "f2", in any byte order. */
bool zarr_has_type(const source *file, const char *type);

#endif
