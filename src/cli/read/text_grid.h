/*
 * ESRI's and GRASS's ASCII grids. GDAL reads a word that is no number as 0, wraps large integers
 * round, and does not count the cells, so the text is checked before GDAL reads it.
 */
#ifndef SEACOW_CLI_TEXT_GRID_H
#define SEACOW_CLI_TEXT_GRID_H

#include "cli/base/gdal_calls.h"

/*
 * Fails on what GDAL would misread, and does nothing for other formats. True if the file has to be
 * opened again, for cells of float64.
 */
bool text_grid_check(GDALDatasetH dataset, const char *path);

/*
 * What GDAL has to open for `path`, which is nearly always the same. NumPy writes a missing first
 * cell as "nan", which GDAL 3.6 takes for a line of the header, so it gets a space before that.
 */
const char *text_grid_address(const char *path);

/* False unless the word is one number. As for GDAL, its decimal mark may be a comma. */
bool text_grid_scan_number(const char *word, double *value);

/* Whether the nearest float32 has all the digits of `word`, whose number is `value`. */
bool text_grid_float32_holds(const char *word, double value);

#endif
