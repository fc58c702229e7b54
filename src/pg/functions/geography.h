/* What the map functions share with their PostGIS counterparts. */
#ifndef SEACOW_PG_FUNCTIONS_GEOGRAPHY_H
#define SEACOW_PG_FUNCTIONS_GEOGRAPHY_H

#include "pg/lookup.h"

#include "core/ops/geography/georeference.h"

/* Returns `spec`, or raises an error if it has no georeference. */
const sc_spec *scpg_require_map(const sc_spec *spec);

/* False outside the array and at a NULL cell. A leading axis of several cells is an error. */
bool scpg_value_at(ScLookup *lookup, sc_point at, double *value);

#endif
