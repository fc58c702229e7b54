/* The statistics of an array's selected cells for a GROUP BY: on nothing, the value or one axis. */
#ifndef SEACOW_OPS_SCAN_GROUPS_H
#define SEACOW_OPS_SCAN_GROUPS_H

#include "core/ops/aggregates/accumulator.h"
#include "core/ops/distribution/key_table.h"
#include "core/ops/scan/selection.h"

/* These values of `by` stand for no axis. */
enum {
    SC_GROUP_ALL = -2,
    SC_GROUP_BY_KEY = -1,
};

/*
 * Start with zeros. It can be started again with the same memory, and then reuses its buffers. All
 * of it is private.
 */
typedef struct sc_groups {
    sc_cursor cursor;
    sc_selection selection;
    sc_cell_format format;
    int by;
    sc_summary total; /* for SC_GROUP_ALL */

    /* The groups that have been found since the last were handed out. */
    uint64_t *labels; /* of each group: a key, or an index */
    size_t count, next, capacity;
    sc_key_table table;         /* from a key to its count, or from an index to 1 + its group */
    sc_accumulator accumulator; /* for the groups along an axis */
} sc_groups;

typedef struct sc_group {
    int64_t index;  /* along the axis, if there is one */
    sc_stats stats; /* only those that the aggregates need mean anything */
} sc_group;

/*
 * `by` may be an axis, counted from 0, and then the selection's region must have the array's rank.
 * `aggregates` has a bit for each sc_aggregate that is wanted.
 */
sc_status sc_groups_start(sc_context *ctx, sc_groups *groups, sc_array *array,
                          const sc_selection *selection, int by, unsigned aggregates);

/*
 * Gives the next group that has cells, or at the end one that has none. To bound the memory, groups
 * are handed out once there are many, so a group may come again with other cells.
 */
sc_status sc_groups_next(sc_context *ctx, sc_groups *groups, sc_group *group);

#endif
