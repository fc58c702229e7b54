/* The georeference of a variable whose last two axes are evenly spaced map coordinates. */
#ifndef SEACOW_CLI_MAP_AXES_H
#define SEACOW_CLI_MAP_AXES_H

#include "cli/read/source.h"

/* Export writes the six numbers here, because coordinates round them and cannot show a rotation. */
#define TRANSFORM_ATTRIBUTE "geotransform"

/* Sets the georeference and the reference system of `file`, whose axes have been read. */
void map_axes_locate(GDALMDArrayH array, source *file);

#endif
