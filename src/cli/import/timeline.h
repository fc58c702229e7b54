/*
 * The dates that T_axes has along a stack.
 *
 * It has each of them once, under the source that brought it first. Another variable's source that
 * has the same time at the same position borrows that row: its axis has the same number and name,
 * and it has no row of its own at that index.
 */
#ifndef SEACOW_CLI_TIMELINE_H
#define SEACOW_CLI_TIMELINE_H

#include "cli/import/inventory.h"

/* A dated position of one file. Its variables share theirs, as in T_axes. */
typedef struct dated_step {
    sc_moment time;
    int64_t index;
    const char *path, *name;    /* of the file and of its axis */
    stored_file stored;         /* for a file of the table */
    const placed_file *planned; /* for a file of this import */
    int axis;
    bool borrowed;
    bool live;  /* the table still has tiles there, as series_of_table finds */
    bool moves; /* private to renumber.c */
} dated_step;

static inline const char *step_label(const dated_step *step)
{
    return step->planned != NULL ? step->planned->label : step->path;
}

/* Sorted by time. */
typedef struct timeline {
    dated_step *steps;
    size_t count, capacity;
} timeline;

/* Read before the import deletes anything, it also tells where withdrawn files were. */
timeline timeline_read(const inventory *stored);

/* Whether one of the variables of the step's file stays, and still has tiles at that step. */
bool timeline_source_has(const inventory *stored, stored_source *item, const dated_step *step);

/* The steps at which the table still has tiles of `variable`. */
timeline timeline_of_variable(const timeline *all, const inventory *stored, const char *variable);

/* The number of steps that are earlier than `time`. */
size_t timeline_count_before(const timeline *self, const sc_moment *time);

void timeline_release(timeline *self);

#endif
