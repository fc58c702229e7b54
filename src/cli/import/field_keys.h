/*
 * Fields that differ in level, ensemble member or kind of step are not the steps of one variable.
 * Where no axis shows these, they are attributes: GRIB's keys, or CF's scalar coordinates.
 */
#ifndef SEACOW_CLI_FIELD_KEYS_H
#define SEACOW_CLI_FIELD_KEYS_H

#include "cli/import/inventory.h"

/* Fails if the raster's files differ in such a key, from each other or from the table's. */
void field_keys_require_same(const plan *raster, const inventory *stored);

#endif
