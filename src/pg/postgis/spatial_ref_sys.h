/* What PostGIS's table of reference systems says about an SRID. */
#ifndef SEACOW_PG_POSTGIS_SPATIAL_REF_SYS_H
#define SEACOW_PG_POSTGIS_SPATIAL_REF_SYS_H

#include "postgres.h"

#include "core/store/spec.h"

/*
 * Makes the georeference geographic if PostGIS is installed, and its row for the SRID describes
 * longitude and latitude in degrees.
 *
 * Immutable functions may call this. They then rely, as PostGIS's immutable ST_Transform does, on
 * an SRID keeping its meaning. Marking them stable instead would keep a dump from restoring if it
 * has an index or a generated column on one of them.
 */
void scpg_georeference_identify(sc_georeference *georeference);

#endif
