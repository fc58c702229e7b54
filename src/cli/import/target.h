/* The table that an import fills. */
#ifndef SEACOW_CLI_TARGET_H
#define SEACOW_CLI_TARGET_H

#include "cli/import/cell_view.h"
#include "cli/import/inventory.h"

typedef struct target {
    table_name name;
    bool is_new;
    bool numbers_itself; /* its id column has a default */
    int64_t next_id;
    cell_view view; /* as it was; --replace drops it */
} target;

/*
 * Waits for other imports into the table. Afterwards it is either there to be appended to, with
 * the two tables beside it, or its names are free.
 */
target target_claim(const arguments *given);

/* An index on tiles of several ranks cannot be searched by a box, so we then do without indexes. */
void target_allow_ranks(const target *table, const plan *files, const inventory *stored);

/* Gives a published T_sources or T_axes of version 0.1 a replica identity, if this role may. */
void target_allow_deleting(const char *table);

/* Deletes the tiles that meet the condition `rows`, or only their cells in a run of whole steps. */
void target_delete(const target *table, const char *rows);
void target_delete_steps(target *table, const char *rows, const sc_box *steps, int axis);

/* Adds `count` to their indexes from `from` on. A tile that reaches across becomes two. */
void target_move_steps(target *table, const char *rows, int ndims, int axis, int64_t from,
                       int64_t count);

/* Whether the column of a table that is appended to is declared to have int64 cells. */
bool target_has_int64_column(const target *table);

void target_create(const target *table, const plan *files);

/* Builds a new table's indexes, which is faster after the load than during it. */
void target_index(const target *table);

/*
 * If the table now has variables of several ranks, this gives it the GiST indexes that a new one
 * would get. A table with indexes of the user's own, or of another owner, is left as it is.
 */
void target_index_new_variables(const target *table);

void target_analyze(const target *table);

#endif
