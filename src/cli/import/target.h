/* The table that an import fills. sql/install/97-import.sql defines it. */
#ifndef SEACOW_CLI_TARGET_H
#define SEACOW_CLI_TARGET_H

#include "cli/import/inventory.h"

typedef struct target {
    table_name name;
    bool is_new;
    bool numbers_itself; /* its id column has a default */
    int64_t next_id;
    bool is_typed; /* it is appended to, and its column is declared with `cell_type` */
    sc_cell_type cell_type;
    const char *claim; /* the server's seacow_import, as text */
} target;

/*
 * Waits for other imports into the table. Afterwards it is either there to be appended to, with
 * the two tables beside it, or its names are free.
 */
target target_claim(const arguments *given);

/*
 * Readies a table that is appended to for tiles of another type or rank. A column that an import
 * declared becomes a plain seacow, as it would have been had the files been loaded together.
 */
void target_admit(target *table, const plan *files, const inventory *stored);

/* Gives a published T_sources or T_axes of version 0.1 a replica identity, if this role may. */
void target_allow_deleting(const char *table);

/* Deletes the tiles that meet the condition `rows`, or only their cells in a run of whole steps. */
void target_delete(const target *table, const char *rows);
void target_delete_steps(target *table, const char *rows, const sc_box *steps, int axis);

/* Adds `count` to their indexes from `from` on. A tile that reaches across becomes two. */
void target_move_steps(target *table, const char *rows, int ndims, int axis, int64_t from,
                       int64_t count);

void target_create(const target *table, const plan *files);

/*
 * Whether T_sources takes attributes and a palette. One of version 0.1 gains the columns if they
 * are `needed` and this role owns it.
 */
bool target_can_annotate(const target *table, bool needed);

/* After the load, which is faster without indexes: builds those, the statistics and the view. */
void target_finish(const target *table, bool has_new_variable);

#endif
