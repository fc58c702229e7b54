/* The table that the user names, and the two beside it that describe its sources. */
#ifndef SEACOW_CLI_TABLE_NAME_H
#define SEACOW_CLI_TABLE_NAME_H

#include <stdbool.h>

typedef struct table_name {
    const char *shown;                  /* as it was typed */
    const char *tiles, *sources, *axes; /* qualified and quoted, for SQL */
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
 * Whether each of the three is there, with the columns that an export reads. A table beside T that
 * could run another role's code is a failure.
 */
bool table_has_tiles(const table_name *table);
bool table_has_sources(const table_name *table);
bool table_has_axes(const table_name *table);

/* Whether this role has `privilege` on T_sources' attributes and palette, which 0.1 lacks. */
bool table_has_attributes(const table_name *table, const char *privilege);

#endif
