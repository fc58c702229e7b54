/* Gives each file its stored positions: --mosaic, --stack, --separate and --origin. */
#ifndef SEACOW_CLI_PLACEMENT_H
#define SEACOW_CLI_PLACEMENT_H

#include "cli/import/timeline.h"

/* Settles the files' axes and their order, which do not depend on what an import withdraws. */
void placement_prepare(plan *files, const inventory *stored);

/* Finds the raster that each of the plan's continues, and places its files. */
void placement_apply(plan *files, const inventory *stored, timeline *steps);

#endif
