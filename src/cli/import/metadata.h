/* T_sources and T_axes: what the files say beside their cells. */
#ifndef SEACOW_CLI_METADATA_H
#define SEACOW_CLI_METADATA_H

#include "cli/import/existing.h"

/* Creates those of the two that are not there. */
void metadata_create_tables(const table_name *table);

/* Before the tiles are loaded. Files of one raster whose coordinates disagree are a failure. */
void metadata_store(const table_name *table, const plan *files, const existing_raster *existing);

#endif
