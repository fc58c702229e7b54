/* The names, units and coordinates that a file gets for the axes of the selected tiles. */
#ifndef SEACOW_CLI_EXPORT_COORDINATES_H
#define SEACOW_CLI_EXPORT_COORDINATES_H

#include "cli/export/notes.h"

/*
 * Fills in an item for each axis of `count` variables that have the same bounds. Tiles whose
 * coordinates disagree are a failure.
 */
void coordinates_choose(selection *const *variables, size_t count, axis_notes *axes);

/* Whether two variables' axes have the same names, and no coordinates that disagree. */
bool coordinates_agree(selection *a, selection *b);

#endif
