/* Cells that several files of a mosaic have. They are stored once, in the tiles of the first. */
#ifndef SEACOW_CLI_OVERLAP_H
#define SEACOW_CLI_OVERLAP_H

#include "cli/import/existing.h"

/* Divides the bounds of the files that overlap into their own and their shared boxes. */
void overlap_divide(plan *raster);

/*
 * After loading, gives the stored NULL cells the values that later files have for them. Differing
 * values get a warning on an edge, and are a failure in anything wider.
 */
void overlap_reconcile(const plan *raster, const table_name *table);

/* Whether the table has exactly the file's cells in `box`, the NULL ones too. */
bool overlap_is_stored(const placed_file *file, const table_name *table, const sc_box *box);

#endif
