/* T_sources and T_axes: what the files say beside their cells. */
#ifndef SEACOW_CLI_METADATA_H
#define SEACOW_CLI_METADATA_H

#include "cli/base/table_name.h"
#include "cli/import/plan.h"
#include "cli/import/target.h"
#include "cli/import/timeline.h"

/* Deletes the rows that describe what is withdrawn or was deleted. */
void metadata_clear(const target *table, const inventory *stored, const timeline *steps);

/* Before the tiles are loaded. Files of one raster whose coordinates disagree are a failure. */
void metadata_store(const target *table, plan *files, const inventory *stored);

/*
 * T_axes: the coordinates of each source. The variables of a file share the rows of an axis, and
 * all the sources of a stack share those of its times, as timeline.h describes.
 */

/* Deletes the rows of withdrawn sources, and of positions at which a source has no tiles left. */
void axes_clear(const target *table, const inventory *stored, const timeline *steps);

/*
 * Adds the rows that are not there. An axis whose name another variable of the file uses for other
 * coordinates is renamed, so this comes before T_sources is filled. `alone` says that the files can
 * have no rows yet.
 */
void axes_store(const table_name *table, plan *raster, const inventory *stored, bool alone);

/* After T_sources is filled. Files of one raster whose coordinates disagree are a failure. */
void axes_require_same(const table_name *table, const plan *raster);

/* The columns "attributes" and "palette" of T_sources. docs/export.md gives their form. */

/* Whether the columns can be filled. If not, there is a warning of what is left out. */
bool attribute_columns_prepare(const target *table, const plan *files);

/* The values of the two columns, as text. The palette may be NULL. */
const char *attribute_columns_json(const source *file);
const char *attribute_columns_palette(const source *file);

#endif
