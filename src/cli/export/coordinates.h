/* The names, units and coordinates that a file gets for the axes of the selected tiles. */
#ifndef SEACOW_CLI_EXPORT_COORDINATES_H
#define SEACOW_CLI_EXPORT_COORDINATES_H

#include "cli/export/notes.h"

/* Fills in an item for each axis. Tiles whose coordinates disagree are a failure. */
void coordinates_choose(const selection *tiles, axis_notes *axes);

#endif
