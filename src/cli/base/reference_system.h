/* Between GDAL's reference systems, SRIDs and WKT. */
#ifndef SEACOW_CLI_REFERENCE_SYSTEM_H
#define SEACOW_CLI_REFERENCE_SYSTEM_H

#include "cli/base/gdal_calls.h"

/* `(reference_system){0}` is none. */
typedef struct reference_system {
    const char *name, *wkt;
    int32_t srid;    /* of its horizontal part: the EPSG code, a row of spatial_ref_sys, or 0 */
    bool geographic; /* longitude and latitude in degrees */
} reference_system;

/* `system` may be NULL. */
reference_system reference_system_describe(OGRSpatialReferenceH system);

/* An SRID that is no EPSG code gets no WKT. */
reference_system reference_system_of_srid(int32_t srid);

/* By their SRIDs. Where those are 0, or both have a vertical part, also by what the WKT means. */
bool reference_system_same(const reference_system *a, const reference_system *b);

/* Whether both give each x and y the same place, whatever their names and their order of axes. */
bool reference_system_equivalent(OGRSpatialReferenceH a, OGRSpatialReferenceH b);
bool reference_system_same_wkt(const char *a, const char *b);

/* The equivalent system in PROJ's register of an authority such as "EPSG", or NULL. Release it. */
OGRSpatialReferenceH reference_system_match(OGRSpatialReferenceH system, const char *authority);

/* With x before y. Release it with OSRRelease. */
OGRSpatialReferenceH reference_system_open(const char *wkt);

#endif
