/* Most of GDAL's drivers fail on a file that is cut short. A few give zeros instead. */
#ifndef SEACOW_CLI_TRUNCATION_H
#define SEACOW_CLI_TRUNCATION_H

#include "cli/base/gdal_calls.h"

/* Fails if a file of those few formats is cut short, be it this one or a source of this VRT. */
void truncation_check(GDALDatasetH dataset, const char *path);

#endif
