/* Names a table after a file, and asks where its rows are. */
#include "cli/base/table_name.h"

#include <ctype.h>

#include "cli/base/text.h"

char *table_name_of_file(const char *path)
{
    size_t end = strlen(path);

    while (end > 0 && path[end - 1] == '/')
        end--;

    size_t start = end;
    while (start > 0 && path[start - 1] != '/')
        start--;

    char *name = text_format("%.*s", (int)(end - start), path + start);
    if (strrchr(name, '.') > name)
        *strrchr(name, '.') = '\0';
    for (char *next = name; *next != '\0'; next++) {
        if (isascii(*next))
            *next = isalnum(*next) ? (char)tolower(*next) : '_';
    }
    return name;
}

bool table_is_local(const char *table)
{
    return database_value(
               "SELECT 1 FROM pg_class WHERE relkind IN ('f', 'v') AND (oid = $1::regclass "
               "OR oid IN (SELECT relid FROM pg_partition_tree($1::regclass)))",
               WITH(table)) == NULL;
}
