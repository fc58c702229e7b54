/* The georeference of a variable whose last two axes are evenly spaced map coordinates. */
#ifndef SEACOW_CLI_MAP_AXES_H
#define SEACOW_CLI_MAP_AXES_H

#include "cli/read/source.h"

/* Sets the georeference and the reference system of `file`, whose axes have been read. */
void map_axes_locate(GDALDatasetH dataset, GDALMDArrayH array, source *file);

#endif
