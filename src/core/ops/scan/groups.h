/* Summaries of a walk's cells: of all together, of each value, or of each index along an axis. */
#ifndef SEACOW_OPS_SCAN_GROUPS_H
#define SEACOW_OPS_SCAN_GROUPS_H

#include "core/ops/distribution/key_table.h"
#include "core/ops/scan/best_first.h"

/* Instead of an axis. */
enum {
    SC_GROUP_ALL = -2,
    SC_GROUP_BY_KEY = -1,
};

/* Zeroed, or used before with the same memory, and then it keeps its buffers. */
typedef struct sc_groups {
    bool finished;
    size_t count; /* in this batch */

    /* Private. */
    sc_cursor cursor;
    sc_array *array;
    sc_selection selection;
    bool started;
    int by;
    sc_detail detail;
    uint64_t *labels;      /* of each group: a key, or an index */
    sc_summary *summaries; /* of each group, unless they are by key */
    size_t label_capacity, summary_capacity;
    sc_key_table table; /* from a key to its count, or from an index to 1 + its group */
    void *gathered_keys;
    uint64_t *gathered_mask;
    size_t gathered_keys_capacity, gathered_mask_capacity;
} sc_groups;

/* `by` may be an axis, counted from 0. */
sc_status sc_groups_start(sc_context *ctx, sc_groups *groups, sc_array *array,
                          const sc_selection *selection, int by, sc_detail detail);

/*
 * Walks on until the end, or until there are so many groups that memory calls for a pause. So a
 * group may come again in a later batch, with other cells. No group is empty.
 */
sc_status sc_groups_next_batch(sc_context *ctx, sc_groups *groups);

/*
 * Instead of that, for SC_GROUP_ALL when only extremes are wanted: the one batch, whose group may
 * lack the cells that cannot be extremes.
 */
sc_status sc_groups_find_extremes(sc_context *ctx, sc_groups *groups, sc_ends wanted);

/* Or when they are not wanted, which lets prefix sums answer. The group's extremes are bounds. */
sc_status sc_groups_find_total(sc_context *ctx, sc_groups *groups);

sc_summary sc_groups_summary(const sc_groups *groups, size_t group);

/* For groups along an axis. */
int64_t sc_groups_index(const sc_groups *groups, size_t group);

#endif
