/* Every difference between the PostgreSQL versions that seacow supports. */
#ifndef SEACOW_PG_COMPAT_H
#define SEACOW_PG_COMPAT_H

#include "postgres.h"

#include "catalog/pg_proc.h"
#include "utils/rangetypes.h"

#if PG_VERSION_NUM < 150000
#error "seacow needs PostgreSQL 15 or later"
#endif

/* The varlena macros left postgres.h in 16. */
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

/* From 16 on, an input function may hand its error to the caller, as for pg_input_is_valid. */
#if PG_VERSION_NUM < 160000
#define errsave(catcher, ...) ereport(ERROR, __VA_ARGS__)
#endif

/* The order of width_bucket's arithmetic, which decides the values at a bucket's very edge. */
#define SCPG_WIDTH_BUCKET_DIVIDES_FIRST (PG_VERSION_NUM >= 160000)

static inline RangeType *scpg_make_range(TypeCacheEntry *range_type, RangeBound *lower,
                                         RangeBound *upper)
{
#if PG_VERSION_NUM >= 160000
    return make_range(range_type, lower, upper, false, NULL);
#else
    return make_range(range_type, lower, upper, false);
#endif
}

/* From 16 on the planner drops the grouping keys that it knows to be redundant. */
#if PG_VERSION_NUM >= 160000
#define scpg_group_clause(root) ((root)->processed_groupClause)
#define scpg_function_aclcheck(...) object_aclcheck(ProcedureRelationId, __VA_ARGS__)
#else
#define scpg_group_clause(root) ((root)->parse->groupClause)
#define scpg_function_aclcheck(...) pg_proc_aclcheck(__VA_ARGS__)
#endif

/* From 17 on a parallel query may have subtransactions. */
#define SCPG_HAS_PARALLEL_SUBTRANSACTIONS (PG_VERSION_NUM >= 170000)

/* From 18 on a path counts its disabled nodes apart from its cost, and EXPLAIN has more headers. */
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#define scpg_inherit_disabled(path, input) ((path)->disabled_nodes = (input)->disabled_nodes)
#else
#define scpg_inherit_disabled(path, input) ((void)0)
#endif

#endif
