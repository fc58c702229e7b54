/* T_sources and T_axes: what the files say beside their cells. */
#ifndef SEACOW_CLI_METADATA_H
#define SEACOW_CLI_METADATA_H

#include "cli/import/target.h"

/* Deletes the rows that describe what is withdrawn or was deleted. */
void metadata_clear(const target *table, const inventory *stored);

/* Before the tiles are loaded. Files of one raster whose coordinates disagree are a failure. */
void metadata_store(const table_name *table, plan *files, const inventory *stored);

#endif
