/* Between GDAL's reference systems, SRIDs and WKT. */
#ifndef SEACOW_CLI_REFERENCE_SYSTEM_H
#define SEACOW_CLI_REFERENCE_SYSTEM_H

#include "cli/base/gdal_calls.h"

/* `(reference_system){0}` is none. */
typedef struct reference_system {
    const char *name, *wkt;
    int32_t srid;    /* the EPSG code of its horizontal part, or 0 */
    bool geographic; /* longitude and latitude in degrees */
} reference_system;

/* `system` may be NULL. */
reference_system reference_system_describe(OGRSpatialReferenceH system);

/* An SRID that is no EPSG code gets no WKT. */
reference_system reference_system_of_srid(int32_t srid);

/* By their SRIDs. Where those are 0, or both have a vertical part, also by what the WKT means. */
bool reference_system_same(const reference_system *a, const reference_system *b);

/* With x before y. Release it with OSRRelease. */
OGRSpatialReferenceH reference_system_open(const char *wkt);

#endif
