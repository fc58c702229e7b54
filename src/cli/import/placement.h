/* Gives each file its stored positions: --mosaic, --stack, --separate and --origin. */
#ifndef SEACOW_CLI_PLACEMENT_H
#define SEACOW_CLI_PLACEMENT_H

#include "cli/import/reference.h"
#include "cli/import/renumber.h"

/* Settles the files' axes and their order, which do not depend on what an import withdraws. */
void placement_prepare(plan *files, const inventory *stored);

/* Finds the raster that each of the plan's continues, and places its files. `table` may be NULL. */
void placement_apply(plan *files, target *table, const inventory *stored, timeline *steps);

/*
 * Gives files in longitude and latitude the longitudes of the raster that they join, by whole turns
 * of 360 degrees. A global file is rolled if need be, and one that must be cut in two is a failure.
 */
void longitudes_align(plan *files, const inventory *stored);

/* --stack: files follow each other along one axis, where dates increase and none comes twice. */

/* Gives the files their axis 1, and puts them and the rasters in the order of their dates. */
void stack_prepare(plan *files, const inventory *stored);

/* Places one raster's files, and adds their dates to the table's series. */
void stack_place(stack_table *table, plan *raster);

/*
 * Fields that differ in level, ensemble member or kind of step are not the steps of one variable.
 * Where no axis shows these, they are attributes: GRIB's keys, or CF's scalar coordinates. Fails if
 * the raster's files differ in such a key, from each other or from the table's.
 */
void field_keys_require_same(const plan *raster, const inventory *stored);

#endif
