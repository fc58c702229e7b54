/* GDAL's drivers drop what their formats cannot hold, and most do so without a word. */
#ifndef SEACOW_CLI_READ_BACK_H
#define SEACOW_CLI_READ_BACK_H

#include "cli/export/formats.h"

/*
 * Fails if the job's file differs from `original`, a plain GeoTIFF of the same tiles. Where the
 * user asked for something `lossy`, changed cells get only a warning. With `masks_moved`, the
 * original's masks now lie beside the copy, and cannot be compared. With --nodata, it is enough
 * that NULL cells have that value.
 */
void read_back(const export_job *job, const char *original, bool masks_moved, bool lossy);

#endif
