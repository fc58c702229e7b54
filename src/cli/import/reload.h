/* Makes room for an import: takes out what its files replace, and what deleted tiles left. */
#ifndef SEACOW_CLI_RELOAD_H
#define SEACOW_CLI_RELOAD_H

#include "cli/import/target.h"
#include "cli/import/timeline.h"

/*
 * Marks the sources that are replaced or have nothing left, and for --update deletes their tiles.
 * It fails for a file that is loaded already unless that is an update, and wherever a mosaic would
 * lose a file's cells or keep those of a withdrawn one.
 */
void reload_withdraw(target *table, plan *files, inventory *stored, const timeline *steps);

#endif
