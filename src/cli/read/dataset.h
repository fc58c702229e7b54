/* Opens a file through the interface of GDAL's that suits it. */
#ifndef SEACOW_CLI_DATASET_H
#define SEACOW_CLI_DATASET_H

#include "cli/base/gdal_calls.h"

/* A file that cannot be opened is a failure. */
GDALDatasetH dataset_open(const char *path, bool *multidimensional);

#endif
