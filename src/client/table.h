/* The table that the user names, and the two beside it that describe its sources. */
#ifndef SEACOW_CLIENT_TABLE_H
#define SEACOW_CLIENT_TABLE_H

#include "client/connection.h"

typedef struct client_table {
    const char *shown;                  /* as it was typed */
    const char *tiles, *sources, *axes; /* qualified and quoted, for SQL */
    bool too_long;                      /* the server would cut the last two short */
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
 * The user never names T_sources or T_axes, so another role could plant one that runs its code. For
 * rows of pg_class, this says that `s` beside `t` is safe to use: its owner is t's or has this
 * role's rights already, or it is a plain table with no expression anywhere in its definition.
 */
#define SQL_IS_SAFE_BESIDE                                                                    \
    "(s.relowner = t.relowner OR pg_has_role(s.relowner, current_user, 'MEMBER') OR ("        \
    "s.relkind = 'r' AND s.relchecks = 0 "                                                    \
    "AND NOT (s.relhastriggers OR s.relhasrules OR s.relrowsecurity OR s.relhassubclass "     \
    "         OR s.relispartition) "                                                          \
    "AND NOT EXISTS (SELECT FROM pg_attribute JOIN pg_type y ON y.oid = atttypid "            \
    "    LEFT JOIN pg_type item ON item.oid = y.typelem "                                     \
    "    WHERE attrelid = s.oid AND (atthasdef OR y.typtype <> 'b' OR item.typtype <> 'b')) " \
    "AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = s.oid "                            \
    "    AND (indexprs IS NOT NULL OR indpred IS NOT NULL)) "                                 \
    "AND NOT EXISTS (SELECT FROM pg_statistic_ext WHERE stxrelid = s.oid)))"

/* Whether each is there, with the columns that clients read. One that is unsafe is a failure. */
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
