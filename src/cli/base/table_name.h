/* The calls of client/table.h on the program's connection, and what only an import asks. */
#ifndef SEACOW_CLI_TABLE_NAME_H
#define SEACOW_CLI_TABLE_NAME_H

#include "cli/base/database.h"
#include "client/table.h"

typedef client_table table_name;

/* "n44w072" for "srtm/N44W072.hgt". */
char *table_name_of_file(const char *path);

/* Whether it is no view, and neither it nor any of its partitions is a foreign table. */
bool table_is_local(const char *table);

#define table_name_resolve(text) client_table_resolve(database(), text)
#define table_exists(table) client_table_exists(database(), table)
#define table_has_columns(table, columns) client_table_has_columns(database(), table, columns)
#define table_has_tiles(table) client_table_has_tiles(database(), table)
#define table_has_sources(table) client_table_has_sources(database(), table)
#define table_has_axes(table) client_table_has_axes(database(), table)

static inline bool table_has_attributes(const table_name *table, const char *privilege)
{
    return table_has_sources(table) && client_table_has_attributes(database(), table, privilege);
}

#endif
