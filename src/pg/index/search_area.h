/* The right-hand side of `seacow &&& float8[]`, which the map predicates search the index with. */
#ifndef SEACOW_PG_INDEX_SEARCH_AREA_H
#define SEACOW_PG_INDEX_SEARCH_AREA_H

#include "postgres.h"

#include "core/ops/geography/georeference.h"

/* {west, south, east, north}, followed by the SRID unless `srid` is NULL. */
Datum scpg_search_area_datum(const sc_area *area, const int32_t *srid);

/* A PostgreSQL box. */
sc_area scpg_area_from_datum(Datum datum);

#endif
