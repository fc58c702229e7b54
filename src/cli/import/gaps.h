/* Spares an import the tiles that would lie wholly in the gaps between a source's parts. */
#ifndef SEACOW_CLI_GAPS_H
#define SEACOW_CLI_GAPS_H

#include "cli/import/plan.h"

/* Cuts `own` down to the tiles that meet a part. The work follows the parts, not the bounds. */
void gaps_leave_out(placed_file *file);

#endif
