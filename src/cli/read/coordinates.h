/* The coordinate variables of a variable's axes. */
#ifndef SEACOW_CLI_COORDINATES_H
#define SEACOW_CLI_COORDINATES_H

#include "cli/read/source.h"

/* Fills in the axes of `file`, and its date if a scalar coordinate gives one. */
void coordinates_read(GDALDatasetH dataset, GDALMDArrayH array, source *file);

#endif
