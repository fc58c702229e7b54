/*
 * Grids of text: ESRI's and GRASS's ASCII grids, and XYZ lists of points. GDAL reads a word that is
 * no number as 0, wraps large integers round, and does not count the cells, so the text is checked
 * before GDAL reads it.
 */
#ifndef SEACOW_CLI_TEXT_GRID_H
#define SEACOW_CLI_TEXT_GRID_H

#include "cli/base/gdal_calls.h"

/*
 * Fails on what GDAL would misread, and does nothing for other formats. True if the file has to be
 * opened again, for cells of float64.
 */
bool text_grid_check(GDALDatasetH dataset, const char *path);

/* For a file that GDAL refuses: fails if it is a list of points with a word that is no number. */
void text_grid_check_refused(const char *path);

#endif
