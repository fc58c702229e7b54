/* The SRIDs of files whose reference systems have no EPSG code, or had none when a table began. */
#ifndef SEACOW_CLI_SRIDS_H
#define SEACOW_CLI_SRIDS_H

#include "cli/base/table_name.h"
#include "cli/import/plan.h"

/*
 * Gives each file the SRID under which `table` has its system already, or else one from
 * spatial_ref_sys. `table` is NULL if it is new. Call this before the files are placed.
 */
void srids_assign(plan *files, const table_name *table);

#endif
