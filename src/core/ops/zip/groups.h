/* Grouped aggregates over the rows of one or several arrays side by side. */
#ifndef SEACOW_OPS_ZIP_GROUPS_H
#define SEACOW_OPS_ZIP_GROUPS_H

#include "core/ops/zip/measure.h"
#include "core/ops/zip/query.h"

/* What it points to must outlive the walk. */
typedef struct sc_grouping {
    const int *keys; /* steps */
    int key_count;
    const sc_measure *measures;
    int measure_count;
} sc_grouping;

/* Either some rows of one group, or one row that is in no statistics because a step failed. */
typedef struct sc_zip_group {
    const sc_scalar *keys;
    const sc_stats *stats;       /* for each measure; the count may be 0 */
    const sc_zip_row *undecided; /* if it is not NULL, the other two mean nothing */
} sc_zip_group;

typedef struct sc_zip_groups sc_zip_groups;

/* It can be started any number of times. All calls need the same memory in the context. */
sc_zip_groups *sc_zip_groups_open(sc_context *ctx);
void sc_zip_groups_close(sc_context *ctx, sc_zip_groups *groups);

sc_status sc_zip_groups_start(sc_context *ctx, sc_zip_groups *groups, const sc_zip_query *query,
                              const sc_grouping *grouping);

/*
 * Gives NULL at the end. The group lasts until the next call. To bound the memory, groups are
 * handed out once there are many, so equal keys may come again with other rows. With keys, every
 * group that has a row comes, and no other. Without, none need come if all counts are 0.
 */
sc_status sc_zip_groups_next(sc_context *ctx, sc_zip_groups *groups, const sc_zip_group **group);

#endif
