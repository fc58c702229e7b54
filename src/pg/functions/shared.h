/* What the SQL functions share with the subscripts and with their PostGIS counterparts. */
#ifndef SEACOW_PG_FUNCTIONS_SHARED_H
#define SEACOW_PG_FUNCTIONS_SHARED_H

#include "pg/lookup.h"

#include "core/ops/geography/georeference.h"
#include "core/store/array.h"

/* Returns `spec`, or raises an error if it has no georeference. */
const sc_spec *scpg_require_map(const sc_spec *spec);

/* False outside the array and at a NULL cell. A leading axis of several cells is an error. */
bool scpg_value_at(ScLookup *lookup, sc_point at, double *value);

/* Sets one cell. `position` has the array's rank, and `value` is a float8. */
Datum scpg_set_cell(sc_context *ctx, sc_array *array, const int64_t *position, NullableDatum value);

/* The overlap of a seacow datum with `region`; `*is_null` is set if there is none. */
Datum scpg_window(Datum datum, const sc_box *region, bool *is_null);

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
