/* Lists of points on a grid, as CSV or XYZ text: a row for each cell, in any order. */
#ifndef SEACOW_CLI_POINT_LIST_H
#define SEACOW_CLI_POINT_LIST_H

#include "cli/read/source.h"

bool point_list_recognize(const char *path);

/* The columns of numbers beside x and y, if there are several. */
name_list point_list_variables(const char *path);

/* False if `file->variable` is not one of those, or is needed to choose between them. */
bool point_list_describe(source *file);

#endif
