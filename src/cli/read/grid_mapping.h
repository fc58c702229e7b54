/* The reference system of a variable, and how its map coordinates are measured in it. */
#ifndef SEACOW_CLI_GRID_MAPPING_H
#define SEACOW_CLI_GRID_MAPPING_H

#include "cli/read/source.h"

typedef struct grid_mapping {
    OGRSpatialReferenceH system; /* or NULL; release it */
    const char *absent_variable; /* the mapping that is named but not in the file, or NULL */
    bool has_transform;          /* in an attribute, such as GDAL's GeoTransform */
    double transform[6];
} grid_mapping;

/* Call it after the axes are read. It sets `unread_system` if a system is not understood. */
grid_mapping grid_mapping_read(GDALDatasetH dataset, GDALMDArrayH array, source *file);

/* The metres in "km" or "100 km"; 0 for NULL, and for what is no length. */
double grid_mapping_metres(const char *units);

/* From the units of a map axis to those of `system`, which may be NULL. 0 if they are unknown. */
double grid_mapping_factor(OGRSpatialReferenceH system, const source_axis *axis);

#endif
