/* The dates along axis 1: those of a file, and those that T_axes has. */
#ifndef SEACOW_CLI_TIMELINE_H
#define SEACOW_CLI_TIMELINE_H

#include "cli/import/inventory.h"

/* A dated position on axis 1. The variables of a file share theirs, as in T_axes. */
typedef struct dated_step {
    sc_moment time;
    int64_t index;
    const char *path, *name; /* of the file and of its axis */
    stored_file stored;      /* empty for a file of this import */
} dated_step;

/* Sorted by time. */
typedef struct timeline {
    dated_step *steps;
    size_t count, capacity;
} timeline;

/* Read before the import deletes anything, it also tells where withdrawn files were. */
timeline timeline_read(const inventory *stored);

/* Adds the dates of files that have been placed. */
void timeline_add(timeline *all, const plan *raster);

/* The steps at which the table still has tiles of `variable`, or of any variable. */
timeline timeline_of_variable(const timeline *all, const inventory *stored, const char *variable,
                              bool any_variable);

/* The number of steps that are earlier than `time`. */
size_t timeline_count_before(const timeline *self, const sc_moment *time);

void timeline_release(timeline *self);

/* The dates of a file's axis 1 that are known. `first` is NULL if it has none. */
typedef struct period {
    const sc_moment *first, *last;
} period;

period period_of_file(const placed_file *file);

#endif
