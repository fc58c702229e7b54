/* Where a raster lies on the map. */
#ifndef SEACOW_CLI_RASTER_PLACE_H
#define SEACOW_CLI_RASTER_PLACE_H

#include "cli/read/source.h"

/* Sets the georeference and the reference system of `file`, and warns of those that are lost. */
void raster_place(GDALDatasetH dataset, source *file);

#endif
