/* The reference system of a variable, and how its map coordinates are measured in it. */
#ifndef SEACOW_CLI_GRID_MAPPING_H
#define SEACOW_CLI_GRID_MAPPING_H

#include "cli/read/source.h"

/*
 * Sets the reference system of `file`, whose axes have been read, or else its `unread_system` if it
 * states one. Returns NULL or the system, to be released.
 */
OGRSpatialReferenceH grid_mapping_read(GDALDatasetH dataset, GDALMDArrayH array, source *file);

/* From the units of a map axis to those of `system`, which may be NULL. 0 if they are unknown. */
double grid_mapping_factor(OGRSpatialReferenceH system, const source_axis *axis);

#endif
