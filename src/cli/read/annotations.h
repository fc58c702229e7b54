/* Collects the attributes, metadata and palettes of what GDAL has opened, for T_sources. */
#ifndef SEACOW_CLI_ANNOTATIONS_H
#define SEACOW_CLI_ANNOTATIONS_H

#include "cli/read/source.h"

/* The metadata of a raster, and its bands' metadata, colours and classes. The bands are described.
 */
void annotations_of_raster(GDALDatasetH dataset, source *file);

/* The attributes of a variable, of its axes and of its file. The band is described. */
void annotations_of_variable(GDALDatasetH dataset, GDALMDArrayH array, source *file);

#endif
