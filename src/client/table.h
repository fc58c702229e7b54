/* The table that the user names, and the two beside it that describe its sources. */
#ifndef SEACOW_CLIENT_TABLE_H
#define SEACOW_CLIENT_TABLE_H

#include "client/connection.h"

typedef struct client_table {
    const char *shown;                  /* as it was typed */
    const char *tiles, *sources, *axes; /* qualified and quoted, for SQL */
} client_table;

/*
 * `text` is a name or schema.name. Each part is taken letter for letter, unless it is in double
 * quotes as in SQL. Without a schema, it is the table on the search path, or a new one.
 */
client_table client_table_resolve(client *db, const char *text);

bool client_table_exists(client *db, const char *table);

/* Whether `table` exists and has all of `columns`, an array literal. */
bool client_table_has_columns(client *db, const char *table, const char *columns);

/*
 * Whether each of the three is there, with the columns that clients read. A table beside T that
 * could run another role's code is a failure.
 */
bool client_table_has_tiles(client *db, const client_table *table);
bool client_table_has_sources(client *db, const client_table *table);
bool client_table_has_axes(client *db, const client_table *table);

/* Whether this role has `privilege` on T_sources' attributes and palette, which 0.1 lacks. */
bool client_table_has_attributes(client *db, const client_table *table, const char *privilege);

/* A table or view that can be a layer. */
typedef struct client_relation {
    client_table name;
    const char *tile; /* its column "tile", or else its only one of that type, quoted */
    bool has_band, has_variable, has_source;
    bool has_places; /* a ctid names one row, and this role may read it */
} client_relation;

/* It is a failure if there is no such relation. `several_hint` is for several seacow columns. */
client_relation client_relation_open(client *db, const char *name, const char *several_hint);

/*
 * An item for FROM, with the rows that meet `conditions`, which are on the relation's own columns.
 * It has (tile, band, variable, source), whichever of those the relation has, and `place` if it
 * has places. Use it under the user's search path.
 */
char *client_relation_rows(const client *db, const client_relation *relation,
                           const char *conditions);

/* For such an item, a row for each variable in order: its name, and an array of its sources. */
const PGresult *client_list_sources(client *db, const char *rows);

#endif
