/*
 * Calls PostGIS's own functions from and to well-known binary. They are found in the catalog from
 * the calling function's types, so nothing is linked, and the search path does not matter. These
 * keep their state in the caller's fn_extra, and a function may use only one of them.
 */
#ifndef SEACOW_PG_POSTGIS_CALLS_H
#define SEACOW_PG_POSTGIS_CALLS_H

#include "pg/bridge.h"

#include "fmgr.h"

#include "core/ops/shapes/geometry.h"

/* The well-known binary of an argument that is a raster or a geometry. */
bytea *scpg_postgis_argument_wkb(FunctionCallInfo fcinfo, int argument);

/* A geometry argument. It is parsed again only when it differs from the last call's. */
const sc_geometry *scpg_postgis_argument_geometry(FunctionCallInfo fcinfo, int argument);

/*
 * A geometry argument in the SRID of `georeference`, such as a layer's. It is transformed if it has
 * another, and SRID 0 on one side only is an error. A point that has no image becomes empty.
 */
const sc_geometry *scpg_postgis_geometry_in(FunctionCallInfo fcinfo, int argument,
                                            const sc_georeference *georeference);

/* The function's result, as made by the PostGIS function `constructor` from well-known binary. */
Datum scpg_postgis_result(FunctionCallInfo fcinfo, const char *constructor, sc_bytes wkb);

/* The function's result type. This one may be used together with any of the others. */
Oid scpg_postgis_result_type(FunctionCallInfo fcinfo);

#endif
