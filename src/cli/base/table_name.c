/* Turns what the user typed into names that are safe in SQL, and looks them up. */
#include "cli/base/table_name.h"

#include <ctype.h>

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

#define SOURCES_SUFFIX "_sources"
#define AXES_SUFFIX "_axes"

enum {
    MAX_NAME_BYTES = 63,
};

/* NULL unless the text starts with a whole part in quotes. */
static char *scan_quoted(const char **text)
{
    char *name = allocate(strlen(*text) + 1, 1), *end = name;

    if (**text != '"')
        return NULL;
    for (const char *next = *text + 1; *next != '\0'; *end++ = *next++) {
        if (*next == '"' && *++next != '"') {
            if (*next != '\0' && *next != '.')
                return NULL;
            *text = next;
            return name;
        }
    }
    return NULL;
}

static char *scan_part(const char **text, const char *whole)
{
    char *name = scan_quoted(text);

    if (name == NULL) {
        name = text_format("%.*s", (int)strcspn(*text, "."), *text);
        *text += strlen(name);
    }
    if (*name == '\0' || strlen(name) > MAX_NAME_BYTES)
        fail("\"%s\" is not a table's name: each part takes 1 to %d bytes", whole, MAX_NAME_BYTES);
    return name;
}

/* Not by to_regclass: the server would remember the answer while we wait for another import. */
static const char *find_schema(const char *name)
{
    const char *schema =
        database_value("SELECT nspname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace "
                       "WHERE relname = $1 AND nspname = ANY ($2::name[]) "
                       "ORDER BY array_position($2::name[], nspname)",
                       WITH(name, database_user_schemas()));

    if (schema == NULL && database_default_schema() == NULL)
        fail("the search path has no schema for table \"%s\"\nName it as schema.table.", name);
    return schema != NULL ? schema : database_default_schema();
}

static char *qualify(const char *schema, const char *name, const char *suffix)
{
    return text_format("%s.%s", database_quote(schema),
                       database_quote(text_format("%s%s", name, suffix)));
}

table_name table_name_resolve(const char *text)
{
    const char *rest = text, *schema = NULL, *name = scan_part(&rest, text);

    if (*rest == '.') {
        rest++;
        schema = name;
        name = scan_part(&rest, text);
    }
    if (*rest != '\0')
        fail("\"%s\" is not a table's name\nPut a name that has a dot in double quotes.", text);
    if (schema == NULL)
        schema = find_schema(name);
    return (table_name){text, qualify(schema, name, ""), qualify(schema, name, SOURCES_SUFFIX),
                        qualify(schema, name, AXES_SUFFIX)};
}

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

bool table_exists(const char *table)
{
    return database_value("SELECT to_regclass($1)", WITH(table)) != NULL;
}

bool table_is_local(const char *table)
{
    return database_value(
               "SELECT 1 FROM pg_class WHERE relkind IN ('f', 'v') AND (oid = $1::regclass "
               "OR oid IN (SELECT relid FROM pg_partition_tree($1::regclass)))",
               WITH(table)) == NULL;
}

bool table_has_columns(const char *table, const char *columns)
{
    return text_equal(database_value("SELECT array_agg(attname) @> $2 FROM pg_attribute "
                                     "WHERE attrelid = to_regclass($1)",
                                     WITH(table, columns)),
                      "t");
}

static bool has_part(const table_name *table, const char *suffix)
{
    return database_value(database_sql("SELECT 1 WHERE @extschema@.seacow_import_has("
                                       "$1::text, $2::text, $3::text)"),
                          WITH(table->tiles, suffix, table->shown)) != NULL;
}

bool table_has_tiles(const table_name *table)
{
    return has_part(table, "");
}

bool table_has_sources(const table_name *table)
{
    return has_part(table, SOURCES_SUFFIX);
}

bool table_has_axes(const table_name *table)
{
    return has_part(table, AXES_SUFFIX);
}

bool table_has_attributes(const table_name *table, const char *privilege)
{
    if (!table_has_sources(table))
        return false;
    return database_value(
               "SELECT 1 FROM pg_attribute WHERE attrelid = to_regclass($1) "
               "AND (attname::text, atttypid::regtype::text) IN (('attributes', 'jsonb'), "
               "                                                 ('palette', 'text')) "
               "AND has_column_privilege(attrelid, attnum, $2::text) HAVING count(*) = 2",
               WITH(table->sources, privilege)) != NULL;
}
