/* Collects the attributes, metadata and palettes of what GDAL has opened, for T_sources. */
#ifndef SEACOW_CLI_ANNOTATIONS_H
#define SEACOW_CLI_ANNOTATIONS_H

#include "cli/read/source.h"

/* The metadata of a raster, and its bands' metadata, colours and classes. The bands are described.
 */
void annotations_of_raster(GDALDatasetH dataset, source *file);

/* The attributes of a variable and of its file. The band is described. */
void annotations_of_variable(GDALDatasetH dataset, GDALMDArrayH array, source *file);

/* Adds the attributes of any variable of the file at `path`, such as a coordinate variable. */
void annotations_add_array(attribute_list *list, GDALMDArrayH array, const char *path);

#endif
