/* Rewrites calls round seacow_map, so that they build no array that is only passed on. */
#ifndef SEACOW_PG_SCAN_FUSE_H
#define SEACOW_PG_SCAN_FUSE_H

#include "postgres.h"

#include "nodes/pathnodes.h"

/*
 * For a count, sum, summary or histogram of a map: the call that takes the map's arguments instead.
 * For an arithmetic operator: a map, which takes in the maps among its operands. Otherwise NULL.
 */
Expr *scpg_fuse_call(const PlannerInfo *root, const FuncExpr *call);

/* Makes each seacow_stats_agg of a map in the query merge summaries that need no array. */
void scpg_fuse_aggregates(PlannerInfo *root);

/*
 * The planner recognises a grouping key inside other expressions by comparing their trees. If an
 * array is a key, rewriting a call round it would hide the key, and under ROLLUP its NULL.
 */
bool scpg_groups_by_array(const PlannerInfo *root);

#endif
