/* What the views of cells know of a table of tiles. create.c describes their form. */
#ifndef SEACOW_PG_VIEW_VIEW_H
#define SEACOW_PG_VIEW_VIEW_H

#include "pg/layer/relation.h"

#include "pg/bridge.h"

#include "nodes/pg_list.h"

#include "core/store/spec.h"

/* One variable, or one band of it, which is one column of the view. */
typedef struct ScViewVariable {
    const char *variable; /* may be NULL */
    NullableDatum band;
    const char *column;
    sc_spec sample; /* of one of its tiles, with the axes loaded */
} ScViewVariable;

/* The table, and the SQL for its columns. Those that it lacks are NULL constants. */
typedef struct ScViewTable {
    Oid id;
    ScLayerRelation relation;
    const char *name;                   /* qualified and quoted */
    const char *schema;                 /* the extension's, quoted */
    const char *tile, *variable, *band; /* of the table as "t" */
} ScViewTable;

ScViewTable scpg_view_table(Oid table);

/* A condition on "t" that takes the tiles of those variables that have `rank` axes. */
char *scpg_view_condition(const ScViewTable *table, List *variables, int rank);

/*
 * Lists the table's variables in the order of their names, or those that `wanted` names in its
 * order. It is an error if they cannot stand side by side. SPI must be connected.
 */
List *scpg_view_variables(const ScViewTable *table, const char *const *wanted, int wanted_count);

/* The first of the variables that have the most axes. */
const ScViewVariable *scpg_view_model(List *variables);

/* Runs a query whose first column is a tile, and keeps the current memory context. */
void scpg_view_query(const char *sql);

/* The spec of a tile in the result of that query, with its axes loaded. */
sc_spec scpg_view_spec_at(uint64 row);

#endif
