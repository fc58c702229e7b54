/* PostGIS's table of reference systems, which gives an SRID to those that have no EPSG code. */
#ifndef SEACOW_CLI_SPATIAL_REF_SYS_H
#define SEACOW_CLI_SPATIAL_REF_SYS_H

#include "cli/base/reference_system.h"

/*
 * The SRID of a row that is equivalent to the horizontal part of `wkt`. The row is added if there
 * is none. If that cannot be done, the result is 0 and `*obstacle` says why.
 */
int32_t spatial_ref_sys_register(const char *wkt, const char **obstacle);

/* The WKT of an SRID, from the table or else from EPSG's register; NULL if neither has it. */
const char *spatial_ref_sys_wkt(int32_t srid);

/* The system that has that WKT. Without one, it has just the SRID. */
reference_system spatial_ref_sys_describe(int32_t srid);

#endif
