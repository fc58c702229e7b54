/* What the attributes of a variable say about its cells: their sign, and which are missing. */
#ifndef SEACOW_CLI_CELL_CONVENTIONS_H
#define SEACOW_CLI_CELL_CONVENTIONS_H

#include "cli/read/source.h"

/* The type, of the same width as `stored`, that the attributes give the cells. */
sc_cell_type conventions_cell_type(GDALMDArrayH array, sc_cell_type stored);

/*
 * Adds the variable's fill and missing values, and what lies outside its valid range. `presented`
 * is the type that GDAL gives the cells.
 */
void conventions_find_missing(GDALMDArrayH array, sc_cell_type presented, const source *file,
                              source_band *band);

#endif
