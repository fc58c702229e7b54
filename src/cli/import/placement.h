/* Gives each file its stored positions: --mosaic, --stack, --separate and --origin. */
#ifndef SEACOW_CLI_PLACEMENT_H
#define SEACOW_CLI_PLACEMENT_H

#include "cli/import/existing.h"

#define SEPARATE_HINT "\nWith --separate, each file is a raster of its own."

/* `existing` is NULL unless the files continue a raster. */
void placement_apply(plan *files, const existing_raster *existing);

#endif
