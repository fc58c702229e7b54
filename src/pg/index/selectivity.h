/* How many rows the planner should expect an operator of the GiST class to leave. */
#ifndef SEACOW_PG_INDEX_SELECTIVITY_H
#define SEACOW_PG_INDEX_SELECTIVITY_H

#include "pg/index/search.h"

#include "nodes/pathnodes.h"

/* Serves restrictions and joins alike: either way it is the chance that one pair matches. */
double scpg_selectivity(PlannerInfo *root, ScStrategy strategy, Node *array, Node *operand);

#endif
