/* A stack while an import places its files, and the moving of its later steps. */
#ifndef SEACOW_CLI_RENUMBER_H
#define SEACOW_CLI_RENUMBER_H

#include "cli/import/series.h"
#include "cli/import/target.h"

typedef struct stack_table {
    plan *files;    /* the whole import, whose rasters are placed in their order */
    target *target; /* NULL if nothing is stored */
    const inventory *stored;
    const timeline *steps; /* as the table had them, with those that were withdrawn */
    series_list series;
} stack_table;

/* A step from that position on that the table has for a variable that keeps step, or NULL. */
const dated_step *renumber_first_stored(const series_list *all, int64_t from);

/*
 * Adds `count` to the positions from `from` on, of all the variables that keep step. That takes in
 * their tiles, their rows in the two tables beside, and the files that were placed before `next`.
 */
void renumber(stack_table *table, const placed_file *next, int64_t from, int64_t count);

#endif
