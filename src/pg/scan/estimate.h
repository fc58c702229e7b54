/* What a walk over one array yields and costs. */
#ifndef SEACOW_PG_SCAN_ESTIMATE_H
#define SEACOW_PG_SCAN_ESTIMATE_H

#include "pg/scan/paths.h"

/* The share of a tile that is in a box which is not known until the query runs. */
#define SCPG_UNKNOWN_BOX_SHARE 0.25

/* For one of the arrays that reach the walk. Costs include opening the array. */
typedef struct ScWalkEstimate {
    double rows;
    Cost first_block;
    Cost to_summarize; /* if the tree answers for the nodes that match entirely */
    Cost to_decode;    /* if all matching cells are wanted */
} ScWalkEstimate;

/*
 * Whether an equality with another table should be met by joining the rows of one walk, whatever
 * the costs say. It should if starting a walk takes about as long as making all its rows: the array
 * is tiny, or is made from a table's columns, as `tile * 2` is. A walk for each row of the other
 * table then gains little at best, and loses without bound if there are more rows than estimated.
 */
bool scpg_prefers_joining_rows(PlannerInfo *root, const ScCall *call);

/* Whether the call's arrays are a constant, or come from a column that has been analysed. */
bool scpg_has_statistics(PlannerInfo *root, const ScCall *call);

/* `quals` come on top of the call's own. `root` may be NULL. */
ScWalkEstimate scpg_estimate_walk(PlannerInfo *root, const ScCall *call, List *quals);

/* The same under the quals and the computed conditions, and for all the arrays of seacow_zip. */
ScWalkEstimate scpg_estimate_conditions(PlannerInfo *root, const ScCall *call, ScColumns columns,
                                        const ScConditions *conditions);

/*
 * The share of an array's positions that meet a condition which scpg_axis_of accepts. It is for the
 * arrays that reach the walk, because derived clauses account for those that have no such index.
 */
double scpg_axis_selectivity(PlannerInfo *root, const ScCall *call, ScColumns columns,
                             const Expr *clause);

typedef struct ScGroupEstimate {
    double per_array, total;
} ScGroupEstimate;

ScGroupEstimate scpg_estimate_groups(PlannerInfo *root, const ScCellsJoin *join, List *keys);

/* What it costs to compute some expressions for one cell, once they are compiled. */
Cost scpg_compiled_cost(List *expressions, ScColumns columns);

#endif
