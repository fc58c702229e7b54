/* Turns what the user typed into names that are safe in SQL, and looks them up. */
#include "client/table.h"

#include <string.h>

#define SOURCES_SUFFIX "_sources"
#define AXES_SUFFIX "_axes"

enum {
    MAX_NAME_BYTES = 63,
};

/* NULL unless the text starts with a whole part in quotes. */
static char *scan_quoted(client *db, const char **text)
{
    char *name = sc_allocate_zeroed(db->ctx, strlen(*text) + 1), *end = name;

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

static char *scan_part(client *db, const char **text, const char *whole)
{
    char *name = scan_quoted(db, text);

    if (name == NULL) {
        name = client_text(db, "%.*s", (int)strcspn(*text, "."), *text);
        *text += strlen(name);
    }
    if (*name == '\0' || strlen(name) > MAX_NAME_BYTES)
        client_fail(db, "\"%s\" is not a table's name: each part takes 1 to %d bytes", whole,
                    MAX_NAME_BYTES);
    return name;
}

/* Not by to_regclass: the server would remember the answer while we wait for another import. */
static const char *find_schema(client *db, const char *name)
{
    const char *schema =
        client_value(db,
                     "SELECT nspname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace "
                     "WHERE relname = $1 AND nspname = ANY ($2::name[]) "
                     "ORDER BY array_position($2::name[], nspname)",
                     WITH(name, db->user_schemas));

    if (schema == NULL && db->default_schema == NULL)
        client_fail(db, "the search path has no schema for table \"%s\"\nName it as schema.table.",
                    name);
    return schema != NULL ? schema : db->default_schema;
}

static char *qualify(client *db, const char *schema, const char *name, const char *suffix)
{
    return client_text(db, "%s.%s", client_quote(db, schema),
                       client_quote(db, client_text(db, "%s%s", name, suffix)));
}

client_table client_table_resolve(client *db, const char *text)
{
    const char *rest = text, *schema = NULL, *name = scan_part(db, &rest, text);

    if (*rest == '.') {
        rest++;
        schema = name;
        name = scan_part(db, &rest, text);
    }
    if (*rest != '\0')
        client_fail(db, "\"%s\" is not a table's name\nPut a name that has a dot in double quotes.",
                    text);
    if (schema == NULL)
        schema = find_schema(db, name);
    return (client_table){text, qualify(db, schema, name, ""),
                          qualify(db, schema, name, SOURCES_SUFFIX),
                          qualify(db, schema, name, AXES_SUFFIX)};
}

bool client_table_exists(client *db, const char *table)
{
    return client_value(db, "SELECT to_regclass($1)", WITH(table)) != NULL;
}

bool client_table_has_columns(client *db, const char *table, const char *columns)
{
    return client_value(db,
                        "SELECT 1 FROM pg_attribute WHERE attrelid = to_regclass($1) "
                        "HAVING array_agg(attname) @> $2",
                        WITH(table, columns)) != NULL;
}

static bool has_part(client *db, const client_table *table, const char *suffix)
{
    return client_value(db,
                        client_sql(db, "SELECT 1 WHERE @extschema@.seacow_import_has("
                                       "$1::text, $2::text, $3::text)"),
                        WITH(table->tiles, suffix, table->shown)) != NULL;
}

bool client_table_has_tiles(client *db, const client_table *table)
{
    return has_part(db, table, "");
}

bool client_table_has_sources(client *db, const client_table *table)
{
    return has_part(db, table, SOURCES_SUFFIX);
}

bool client_table_has_axes(client *db, const client_table *table)
{
    return has_part(db, table, AXES_SUFFIX);
}

bool client_table_has_attributes(client *db, const client_table *table, const char *privilege)
{
    return client_value(db,
                        "SELECT 1 FROM pg_attribute WHERE attrelid = to_regclass($1) "
                        "AND (attname::text, atttypid::regtype::text) IN (('attributes', 'jsonb'), "
                        "                                                 ('palette', 'text')) "
                        "AND has_column_privilege(attrelid, attnum, $2::text) HAVING count(*) = 2",
                        WITH(table->sources, privilege)) != NULL;
}

client_relation client_relation_open(client *db, const char *name, const char *several_hint)
{
    client_relation self = {.name = client_table_resolve(db, name)};
    int candidates = 0;

    if (!client_table_exists(db, self.name.tiles))
        client_fail(db, "there is no table \"%s\"", name);

    const PGresult *columns = client_rows(
        db,
        "SELECT attname, t.typsend::oid = $2::regprocedure::oid FROM pg_attribute "
        "JOIN pg_type t ON t.oid = atttypid WHERE attrelid = $1::regclass AND NOT attisdropped "
        "ORDER BY attname <> 'tile'",
        WITH(self.name.tiles, client_sql(db, "@extschema@.seacow_send(@extschema@.seacow)")));
    const char *tile = NULL;
    for (int row = 0; row < PQntuples(columns); row++) {
        const char *column = PQgetvalue(columns, row, 0);

        self.has_band |= strcmp(column, "band") == 0;
        self.has_variable |= strcmp(column, "variable") == 0;
        self.has_source |= strcmp(column, "source") == 0;
        if (*PQgetvalue(columns, row, 1) == 't' && candidates++ == 0)
            tile = column;
    }
    if (tile == NULL)
        client_fail(db, "table \"%s\" has no seacow column", name);
    if (candidates > 1 && strcmp(tile, "tile") != 0)
        client_fail(db, "table \"%s\" has several seacow columns, and none is named \"tile\"\n%s",
                    name, several_hint);
    self.tile = client_quote(db, tile);
    self.has_places = client_value(db,
                                   "SELECT 1 FROM pg_class WHERE oid = $1::regclass "
                                   "AND relkind IN ('r', 'm') AND NOT relhassubclass "
                                   "AND has_table_privilege(oid, 'SELECT')",
                                   WITH(self.name.tiles)) != NULL;
    return self;
}

char *client_relation_rows(const client *db, const client_relation *relation,
                           const char *conditions)
{
    return client_text(
        db,
        "(SELECT %s AS tile, %s AS band, %s::pg_catalog.text AS variable, "
        "%s::pg_catalog.text AS source%s FROM %s WHERE %s) tiles",
        relation->tile, relation->has_band ? "band" : "1",
        relation->has_variable ? "variable" : "NULL", relation->has_source ? "source" : "NULL",
        relation->has_places ? ", ctid AS place" : "", relation->name.tiles, conditions);
}

const PGresult *client_list_sources(client *db, const char *rows)
{
    return client_rows(db,
                       client_text(db,
                                   "SELECT variable, pg_catalog.array_agg(source) FROM "
                                   "(SELECT DISTINCT variable, source FROM %s) s "
                                   "GROUP BY 1 ORDER BY 1",
                                   rows),
                       NO_VALUES);
}
