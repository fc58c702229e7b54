/* --stack: files follow each other along axis 1, where dates increase and none comes twice. */
#ifndef SEACOW_CLI_STACK_H
#define SEACOW_CLI_STACK_H

#include "cli/import/timeline.h"

/* Gives the files their axis 1, and puts them and the rasters in the order of their dates. */
void stack_prepare(plan *files, const inventory *stored);

/* Places one raster's files, and adds their dates to `all`. */
void stack_place(plan *raster, const inventory *stored, timeline *all);

#endif
