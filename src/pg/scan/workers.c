/*
 * Chooses the number of parallel workers for a table of arrays. The planner goes by the size of the
 * heap, which is tiny when the tiles are in TOAST, so we count the TOAST table too.
 */
#include "pg/scan/paths.h"

#include "access/table.h"
#include "optimizer/cost.h"
#include "optimizer/paths.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "pg/catalog.h"

static bool has_array_column(Relation table)
{
    for (int i = 0; i < RelationGetNumberOfAttributes(table); i++) {
        const FormData_pg_attribute *column = TupleDescAttr(RelationGetDescr(table), i);

        if (!column->attisdropped && column->attlen == -1 && scpg_is_array_type(column->atttypid))
            return true;
    }
    return false;
}

static BlockNumber toast_pages(Relation table)
{
    if (!OidIsValid(table->rd_rel->reltoastrelid) || !has_array_column(table))
        return 0;

    Relation toast = table_open(table->rd_rel->reltoastrelid, AccessShareLock);
    BlockNumber pages = RelationGetNumberOfBlocks(toast);

    table_close(toast, AccessShareLock);
    return pages;
}

/* Processes share out whole heap pages. The table's own parallel_workers option comes first. */
void scpg_plan_workers(RelOptInfo *table, Oid table_oid)
{
    if (table->rel_parallel_workers != -1 || table->pages < 2)
        return;

    Relation relation = table_open(table_oid, NoLock);
    double pages = toast_pages(relation);

    table_close(relation, NoLock);
    if (pages == 0)
        return;

    int workers =
        compute_parallel_worker(table, table->pages + pages, -1, max_parallel_workers_per_gather);
    if (workers > 0)
        table->rel_parallel_workers = (int)Min((BlockNumber)workers, table->pages);
}
