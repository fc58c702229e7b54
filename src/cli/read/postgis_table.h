/* A table or view of PostGIS rasters as a source. Its raster columns are its variables. */
#ifndef SEACOW_CLI_POSTGIS_TABLE_H
#define SEACOW_CLI_POSTGIS_TABLE_H

#include "cli/read/source.h"

/* `name` is spelled as --table is. */
name_list postgis_table_columns(const char *name);

/*
 * Reads all rasters of the table `file->path`, so that the driver needs no connection. It fails if
 * the import would write to what was read, so call it before the table `target` is touched.
 */
void postgis_table_describe(source *file, const char *target);

#endif
