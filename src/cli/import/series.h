/*
 * The dated steps of each variable of a stack, and which variables keep step with each other.
 *
 * Variables keep step if a time has one position in all of them, and positions follow time order
 * across them. The files of a variable are placed among the steps of all that keep step with it.
 * Variables whose times do not fit together, such as daily and hourly ones, count on their own.
 */
#ifndef SEACOW_CLI_SERIES_H
#define SEACOW_CLI_SERIES_H

#include "cli/import/timeline.h"

/* Sorted by time, with each time once. */
typedef struct step_list {
    dated_step **items;
    size_t count, capacity;
} step_list;

/* The number of steps that are earlier than `time`. */
size_t step_list_count_before(const step_list *self, const sc_moment *time);

typedef struct series {
    const char *variable;
    step_list steps; /* those that have tiles, or are about to */
    bool keeps_step; /* with the raster that is being placed */
} series;

typedef struct series_list {
    series *items;
    size_t count, capacity;
    sc_calendar calendar;
} series_list;

/*
 * Finds what the table still has, and marks those steps as live. It fails if the files and the
 * table are not all in one calendar.
 */
series_list series_of_table(timeline *all, const inventory *stored, const plan *files);

/* A variable that is new gets an empty series. The result lasts until the next call. */
series *series_find(series_list *self, const char *variable);

/*
 * Marks the variables with which the raster keeps step, its own included, and returns their steps.
 * It fails if its files cannot keep step with a variable that it has done so with until now.
 */
step_list series_choose_companions(series_list *self, const plan *raster);

/* Adds the steps of a raster that has been placed, and warns of gaps beside them. */
void series_add(series_list *self, plan *raster);

#endif
