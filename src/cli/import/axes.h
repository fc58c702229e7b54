/* T_axes: the coordinates of each source. The variables of a file share the rows of an axis. */
#ifndef SEACOW_CLI_AXES_H
#define SEACOW_CLI_AXES_H

#include "cli/import/target.h"

/* Deletes the rows of withdrawn sources, and of positions at which a source has no tiles left. */
void axes_clear(const target *table, const inventory *stored);

/*
 * Adds the rows that are not there. An axis whose name another variable of the file uses for other
 * coordinates is renamed, so this comes before T_sources is filled. `alone` says that the files can
 * have no rows yet.
 */
void axes_store(const table_name *table, plan *raster, const inventory *stored, bool alone);

/* After T_sources is filled. Files of one raster whose coordinates disagree are a failure. */
void axes_require_same(const table_name *table, const plan *raster);

#endif
