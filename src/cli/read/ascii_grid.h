/*
 * ASCII grids, of ESRI and of GRASS. GDAL reads a word that is no number as 0, wraps large integers
 * round, and does not count the cells, so the text is checked before GDAL reads it.
 */
#ifndef SEACOW_CLI_ASCII_GRID_H
#define SEACOW_CLI_ASCII_GRID_H

#include "cli/base/gdal_calls.h"

bool ascii_grid_recognize(GDALDatasetH dataset);

/* Fails on what GDAL would misread. True if the cells need float64, and GDAL has chosen less. */
bool ascii_grid_check(GDALDatasetH dataset, const char *path);

#endif
