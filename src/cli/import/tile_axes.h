/* The coordinates that an import stores in the tiles themselves. */
#ifndef SEACOW_CLI_TILE_AXES_H
#define SEACOW_CLI_TILE_AXES_H

#include "cli/import/inventory.h"

/*
 * Gives each file the axes for its tiles. It follows metadata_store, which settles their names and
 * refuses files that disagree. A table whose tiles have no coordinates yet is kept that way.
 */
void tile_axes_assign(plan *files, const inventory *stored);

#endif
