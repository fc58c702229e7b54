/* A server module that shares seacow's planner hooks, and raises a notice whenever one is run. */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void); /* NOLINT(bugprone-reserved-identifier): the server's name */

static get_relation_info_hook_type next_table;
static set_rel_pathlist_hook_type next_paths;
static set_join_pathlist_hook_type next_join;
static create_upper_paths_hook_type next_upper;

#define REPORT(name, ...)             \
    do {                              \
        elog(NOTICE, #name);          \
        if (next_##name != NULL)      \
            next_##name(__VA_ARGS__); \
    } while (0)

static void report_table(PlannerInfo *root, Oid table, bool is_parent, RelOptInfo *rel)
{
    REPORT(table, root, table, is_parent, rel);
}

static void report_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
{
    REPORT(paths, root, rel, relid, entry);
}

static void report_join(PlannerInfo *root, RelOptInfo *rel, RelOptInfo *outer, RelOptInfo *inner,
                        JoinType type, JoinPathExtraData *extra)
{
    REPORT(join, root, rel, outer, inner, type, extra);
}

static void report_upper(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
                         RelOptInfo *output, void *extra)
{
    REPORT(upper, root, stage, input, output, extra);
}

void _PG_init(void)
{
    next_table = get_relation_info_hook;
    next_paths = set_rel_pathlist_hook;
    next_join = set_join_pathlist_hook;
    next_upper = create_upper_paths_hook;

    get_relation_info_hook = report_table;
    set_rel_pathlist_hook = report_paths;
    set_join_pathlist_hook = report_join;
    create_upper_paths_hook = report_upper;
}
