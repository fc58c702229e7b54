/* The variables of a multidimensional file that a user may want to load. */
#ifndef SEACOW_CLI_VARIABLE_LIST_H
#define SEACOW_CLI_VARIABLE_LIST_H

#include "cli/read/source.h"

/* Paths such as "sst" or "group/sst". Coordinates and their like are left out, if others remain. */
name_list variable_list(GDALDatasetH dataset);

#endif
