/* Gives the core PostGIS's ST_Transform, and so its spatial_ref_sys and PROJ. */
#ifndef SEACOW_PG_POSTGIS_PROJECTION_H
#define SEACOW_PG_POSTGIS_PROJECTION_H

#include "postgres.h"

#include "core/ops/geography/projection.h"

/*
 * The projection between two SRIDs, which lives in CurrentMemoryContext. Equal SRIDs give the
 * identity. Otherwise it is an error if one is 0, or if seacow_postgis is not installed. An SRID
 * that spatial_ref_sys lacks is PostGIS's error, at the first point.
 */
sc_projection scpg_projection(int32 from_srid, int32 to_srid);

/* The same, but if it needs an inverse that PROJ lacks, it gives no images instead of an error. */
sc_projection scpg_optional_projection(int32 from_srid, int32 to_srid);

/* scpg_projection with an optional `reverse`, as a warp wants it. */
sc_projection scpg_projection_with_reverse(int32 from_srid, int32 to_srid);

/* Refuses an SRID that PostGIS cannot hold. */
void scpg_postgis_check_srid(int32 srid);

/* The schema of an extension, or InvalidOid if it is not installed. */
Oid scpg_extension_schema(const char *name);

#endif
