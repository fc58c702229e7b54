/* Creates, replaces or checks the table of an import. */
#include "cli/import/target.h"

#include "cli/base/database.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/metadata.h"

static void drop(const char *table)
{
    database_use_user_path(true);
    database_run(text_format("DROP TABLE IF EXISTS %s", table), NO_VALUES);
    database_use_user_path(false);
}

static void require_ours(const char *table, bool has_our_columns)
{
    if (!has_our_columns && table_exists(table))
        fail("%s exists, and was not made by an import\nChoose another name with --table.", table);
}

/* Its tiles may only have been renamed. */
static void refuse_leftover(const char *table, const char *tiles)
{
    if (table_exists(table))
        fail("%s is left from an earlier table \"%s\"\nDrop it, or replace it with --replace.",
             table, tiles);
}

/* COPY's binary format needs these very types. */
static void require_columns(const table_name *name)
{
    const char *lacking = database_value(
        "SELECT string_agg(name || ' ' || types[1], ', ' ORDER BY name) "
        "FROM (VALUES ('id', '{bigint}'::regtype[]), ('source', '{text,varchar}'), "
        "             ('variable', '{text,varchar}'), ('band', '{integer}'), "
        "             ('tile', ARRAY[$2::regtype])) needed (name, types) "
        "WHERE NOT EXISTS (SELECT FROM pg_attribute JOIN pg_type t ON t.oid = atttypid "
        "                  WHERE attrelid = $1::regclass AND attname = name "
        "                  AND (t.oid = ANY (types) OR typbasetype = ANY (types)))",
        WITH(name->tiles, database_sql("@extschema@.seacow")));

    if (lacking != NULL)
        fail("table \"%s\" lacks columns that an import needs: %s", name->shown, lacking);
}

static void prepare_append(target *table)
{
    const table_name *name = &table->name;

    require_columns(name);
    table->numbers_itself =
        database_value("SELECT 1 FROM pg_attribute WHERE attrelid = $1::regclass "
                       "AND attname = 'id' AND (atthasdef OR attidentity <> '')",
                       WITH(name->tiles)) != NULL;
    if (!table->numbers_itself) {
        char *sql = text_format("SELECT coalesce(max(id), 0) + 1 FROM %s", name->tiles);

        table->next_id = strtoll(database_value(sql, NO_VALUES), NULL, 10);
    }
    metadata_create_tables(name);
}

target target_claim(const arguments *given)
{
    const char *wanted = given->table != NULL ? given->table : table_name_of_file(given->files[0]);
    target table = {.name = table_name_resolve(wanted), .next_id = 1};
    const table_name *name = &table.name;

    if (name->too_long)
        fail("\"%s\" is too long a name to add \"_sources\" to\nChoose another with --table.",
             wanted);

    /* Not LOCK TABLE, which takes neither a foreign table nor one that is yet to be made. */
    database_run("SELECT pg_advisory_xact_lock(hashtext('seacow import'), hashtext($1))",
                 WITH(name->tiles));

    bool exists = table_exists(name->tiles);
    if (exists && !given->append && !given->replace)
        fail("table \"%s\" exists\nAdd to it with --append, or replace it with --replace.", wanted);

    /* "users.tif" must not cost a table "users" that nobody named. */
    if (given->table == NULL && given->replace)
        require_ours(name->tiles, table_has_tiles(name));
    require_ours(name->sources, table_has_sources(name));
    require_ours(name->axes, table_has_axes(name));

    table.is_new = !exists || given->replace;
    if (!table.is_new) {
        prepare_append(&table);
        return table;
    }
    if (!given->replace) {
        refuse_leftover(name->sources, wanted);
        refuse_leftover(name->axes, wanted);
    }
    if (exists)
        drop(name->tiles);
    drop(name->sources);
    drop(name->axes);
    return table;
}

void target_create(const target *table, const plan *files)
{
    database_run(database_sql("CREATE TABLE %s (id bigint, source text, variable text, band int, "
                              "tile @extschema@.%s)",
                              table->name.tiles, plan_column_type(files)),
                 NO_VALUES);
    metadata_create_tables(&table->name);
}

void target_index(const target *table)
{
    const char *name = table->name.tiles;

    database_run(text_format("ALTER TABLE %s ADD PRIMARY KEY (id)", name), NO_VALUES);
    database_run(text_format("CREATE INDEX ON %s (source, band)", name), NO_VALUES);

    /* A search tests every entry of each page that it reads, so emptier pages make it faster. */
    database_run(text_format("CREATE INDEX ON %s USING gist (tile) WITH (fillfactor = 20)", name),
                 NO_VALUES);
}

void target_analyze(const target *table)
{
    const table_name *name = &table->name;

    /* Sampling a table on another server would fetch its tiles. */
    bool remote =
        database_value("SELECT 1 FROM pg_class WHERE relkind = 'f' AND (oid = $1::regclass "
                       "OR oid IN (SELECT relid FROM pg_partition_tree($1::regclass)))",
                       WITH(name->tiles)) != NULL;

    /* One who may only add rows would be warned for each table. Autovacuum will see to them. */
    database_run("SET LOCAL client_min_messages = error", NO_VALUES);
    database_run(text_format("ANALYZE %s, %s", name->sources, name->axes), NO_VALUES);
    if (!remote)
        database_run(text_format("ANALYZE %s", name->tiles), NO_VALUES);
    database_run("SET LOCAL client_min_messages = warning", NO_VALUES);
}
