/* The table that the user names, and the two beside it that describe its sources. */
#ifndef SEACOW_CLI_TABLE_NAME_H
#define SEACOW_CLI_TABLE_NAME_H

#include <stdbool.h>

typedef struct table_name {
    const char *shown;                  /* as it was typed */
    const char *tiles, *sources, *axes; /* qualified and quoted, for SQL */
    bool too_long;                      /* the server would cut the last two short */
} table_name;

/*
 * `text` is a name or schema.name. Each part is taken letter for letter, unless it is in double
 * quotes as in SQL. Without a schema, it is the table on the search path, or a new one.
 */
table_name table_name_resolve(const char *text);

/* "n44w072" for "srtm/N44W072.hgt". */
char *table_name_of_file(const char *path);

bool table_exists(const char *table);

/* Whether it is no view, and neither it nor any of its partitions is a foreign table. */
bool table_is_local(const char *table);

/* Whether `table` exists and has all of `columns`, an array literal. */
bool table_has_columns(const char *table, const char *columns);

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

/* Whether each of the three is there, with the columns that an export reads. Unsafe is a failure.
 */
bool table_has_tiles(const table_name *table);
bool table_has_sources(const table_name *table);
bool table_has_axes(const table_name *table);

/* Whether this role has `privilege` on T_sources' attributes and palette, which 0.1 lacks. */
bool table_has_attributes(const table_name *table, const char *privilege);

#endif
