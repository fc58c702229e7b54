/* NumPy's .npy files, which GDAL does not read. */
#ifndef SEACOW_CLI_NPY_FILE_H
#define SEACOW_CLI_NPY_FILE_H

#include "cli/read/source.h"

bool npy_file_recognize(const char *path);
void npy_file_describe(source *file);

#endif
