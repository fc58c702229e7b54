/*
 * In a GRIB file, fields that differ in the kind of step, the member or the like are never one
 * variable's steps. The same has to hold across files, where one short name may stand for each.
 */
#ifndef SEACOW_CLI_GRIB_KEYS_H
#define SEACOW_CLI_GRIB_KEYS_H

#include "cli/import/inventory.h"

/* Fails if the raster's GRIB files differ in such a key, from each other or from the table's. */
void grib_keys_require_same(const plan *raster, const inventory *stored);

#endif
