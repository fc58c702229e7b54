/* Creates, replaces or checks the table of an import. */
#include "cli/import/target.h"

#include <inttypes.h>

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/existing.h"

#define FULL_IDENTITY "ALTER TABLE %s REPLICA IDENTITY FULL"

enum {
    /* The planner proves that a value is in a list only if that is no longer than this. */
    MOST_VARIABLES_FOR_AN_INDEX = 100
};

/* Runs a statement that may fire the user's triggers, and returns how many rows it changed. */
static int64_t change(const char *sql)
{
    database_use_user_path(true);

    PGresult *result = database_check(PQexec(database_connection(), sql), PGRES_COMMAND_OK);
    int64_t count = strtoll(PQcmdTuples(result), NULL, 10);
    PQclear(result);
    database_use_user_path(false);
    return count;
}

/* Whether the table is more than a plain one: partitioned, foreign, inherited, or one of Citus. */
static bool has_own_form(const char *table)
{
    if (database_value("SELECT 1 FROM pg_class WHERE oid = $1::regclass AND (relkind IN ('p', 'f') "
                       "OR EXISTS (SELECT FROM pg_inherits WHERE oid IN (inhrelid, inhparent)))",
                       WITH(table)) != NULL)
        return true;
    return table_exists("pg_catalog.pg_dist_partition") &&
           database_value("SELECT 1 FROM pg_dist_partition WHERE logicalrelid = $1::regclass",
                          WITH(table)) != NULL;
}

/* Drops the table, or empties it if it has a form that we could not give it. True if it is gone. */
static bool remove_rows(const char *table)
{
    if (!table_exists(table))
        return true;

    bool keep = has_own_form(table);
    change(text_format("%s TABLE %s", keep ? "TRUNCATE" : "DROP", table));
    return !keep;
}

/* They have no key, and a publication refuses deletions from a table that has no identity. */
static void create_side_tables(const table_name *table)
{
    if (!table_exists(table->sources)) {
        database_run(
            database_sql("CREATE TABLE %s (source text, variable text, srid int, wkt text, "
                         "nodata numeric, units text, bounds @extschema@.seacow_box, "
                         "band_names text[], axis_names text[], axis_units text[], "
                         "calendar text, attributes jsonb, palette text)",
                         table->sources),
            NO_VALUES);
        database_run(text_format(FULL_IDENTITY, table->sources), NO_VALUES);
    }
    if (!table_exists(table->axes)) {
        database_run(text_format("CREATE TABLE %s (source text, axis int, name text, index int, "
                                 "value float8, time timestamptz)",
                                 table->axes),
                     NO_VALUES);
        database_run(text_format("CREATE INDEX ON %s (source, axis, index)", table->axes),
                     NO_VALUES);
        database_run(text_format(FULL_IDENTITY, table->axes), NO_VALUES);
    }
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

    /* COPY would refuse it too, but we must not take hidden tiles for deleted ones before that. */
    if (database_value("SELECT 1 WHERE row_security_active($1::text)", WITH(name->tiles)) != NULL)
        fail("table \"%s\" has row-level security for this role, so it cannot import into it",
             name->shown);
    table->numbers_itself =
        database_value("SELECT 1 FROM pg_attribute WHERE attrelid = $1::regclass "
                       "AND attname = 'id' AND (atthasdef OR attidentity <> '')",
                       WITH(name->tiles)) != NULL;
    if (!table->numbers_itself) {
        char *sql = text_format("SELECT coalesce(max(id), 0) + 1 FROM %s", name->tiles);

        table->next_id = strtoll(database_value(sql, NO_VALUES), NULL, 10);
    }
    create_side_tables(name);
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

    if (exists)
        table.view = cell_view_find(name);
    if (given->replace) {
        if (table.view.name != NULL)
            database_run(text_format("DROP VIEW %s", table.view.name), NO_VALUES);
        exists = !remove_rows(name->tiles);
        remove_rows(name->sources);
        remove_rows(name->axes);
    } else if (!exists) {
        refuse_leftover(name->sources, wanted);
        refuse_leftover(name->axes, wanted);
    }
    table.is_new = !exists;
    if (exists)
        prepare_append(&table);

    /* Our statements read little, but their estimated costs would have them compiled. */
    database_run("SET LOCAL jit = off", NO_VALUES);
    return table;
}

void target_allow_ranks(const target *table, const plan *files, const inventory *stored)
{
    int ndims = files->files[0].bounds.ndims;
    bool one_rank = true;

    for (int i = 0; i < files->count; i++)
        one_rank &= files->files[i].bounds.ndims == ndims;
    for (size_t i = 0; i < stored->count; i++)
        one_rank &= !stored->items[i].had_tiles || stored->items[i].bounds.ndims == ndims;
    if (!one_rank && !table->is_new &&
        database_value("SELECT 1 FROM pg_index JOIN pg_class c ON c.oid = indexrelid "
                       "JOIN pg_am a ON a.oid = relam "
                       "WHERE indrelid = $1::regclass AND amname = 'gist' AND indpred IS NULL",
                       WITH(table->name.tiles)) != NULL)
        database_run("SELECT set_config('enable_indexscan', 'off', true), "
                     "       set_config('enable_bitmapscan', 'off', true)",
                     NO_VALUES);
}

void target_allow_deleting(const char *table)
{
    if (database_value(
            "SELECT 1 FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace "
            "WHERE c.oid = $1::regclass AND relkind = 'r' AND relreplident = 'd' "
            "AND pg_has_role(relowner, 'USAGE') "
            "AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary) "
            "AND EXISTS (SELECT FROM pg_publication_tables "
            "            WHERE schemaname = nspname AND tablename = relname)",
            WITH(table)) != NULL)
        database_run(text_format(FULL_IDENTITY, table), NO_VALUES);
}

void target_delete(const target *table, const char *rows)
{
    change(text_format("DELETE FROM %s WHERE %s", table->name.tiles, rows));
}

static char *tile_meets(const sc_box *box)
{
    return database_sql(SQL_TILE_MEETS("'%s'"), text_of_box(box));
}

static char *tile_window(const sc_box *box)
{
    return database_sql("@extschema@.seacow_window(" SQL_TILE ", '%s'::@extschema@.seacow_box)",
                        text_of_box(box));
}

/* Cuts the tiles that meet both boxes into their parts in each. */
static void split_tiles(target *table, const char *rows, const sc_box *before, const sc_box *after)
{
    const char *name = table->name.tiles;
    const char *both = text_format("%s AND %s AND %s", rows, tile_meets(before), tile_meets(after));
    const char *id = text_format(
        "pg_catalog.row_number() OVER () OPERATOR(pg_catalog.+) %" PRId64 ", ", table->next_id - 1);

    table->next_id += change(text_format(
        "INSERT INTO %s (%ssource, variable, band, tile) SELECT %ssource, variable, band, %s "
        "FROM %s WHERE %s",
        name, table->numbers_itself ? "" : "id, ", table->numbers_itself ? "" : id,
        tile_window(after), name, both));
    change(text_format("UPDATE %s SET tile = %s WHERE %s", name, tile_window(before), both));
}

void target_delete_steps(target *table, const char *rows, const sc_box *steps, int axis)
{
    sc_box before = box_of_steps(steps->ndims, axis, -SC_OPEN_END, steps->lower[axis] - 1);
    sc_box after = box_of_steps(steps->ndims, axis, steps->upper[axis] + 1, SC_OPEN_END);
    const char *meeting = text_format("%s AND %s", rows, tile_meets(steps));

    split_tiles(table, meeting, &before, &after);
    change(text_format("UPDATE %s SET tile = coalesce(%s, %s) WHERE %s AND (%s OR %s)",
                       table->name.tiles, tile_window(&before), tile_window(&after), meeting,
                       tile_meets(&before), tile_meets(&after)));
    target_delete(table, meeting);
}

void target_move_steps(target *table, const char *rows, int ndims, int axis, int64_t from,
                       int64_t count)
{
    sc_box before = box_of_steps(ndims, axis, -SC_OPEN_END, from - 1);
    sc_box after = box_of_steps(ndims, axis, from, SC_OPEN_END);

    split_tiles(table, rows, &before, &after);
    change(database_sql("UPDATE %s SET tile = @extschema@.seacow_renumber(" SQL_TILE
                        ", %d, %" PRId64 ") WHERE %s AND %s",
                        table->name.tiles, axis + 1, count, rows, tile_meets(&after)));
}

bool target_has_int64_column(const target *table)
{
    return !table->is_new &&
           database_value("SELECT 1 FROM pg_attribute JOIN pg_type t ON t.oid = atttypid "
                          "WHERE attrelid = $1::regclass AND attname = 'tile' AND format_type("
                          "coalesce(nullif(typbasetype, 0), atttypid), "
                          "greatest(atttypmod, typtypmod)) ~ '[(]int64(,.)?[)]$'",
                          WITH(table->name.tiles)) != NULL;
}

void target_create(const target *table, const plan *files)
{
    database_run(database_sql("CREATE TABLE %s (id bigint, source text, variable text, band int, "
                              "tile @extschema@.%s)",
                              table->name.tiles, plan_column_type(files)),
                 NO_VALUES);
    create_side_tables(&table->name);
}

/* A search tests every entry of each page that it reads, so emptier pages make it faster. */
static void index_tiles(const target *table, const char *condition)
{
    database_run(text_format("CREATE INDEX ON %s USING gist (tile) WITH (fillfactor = 20) %s",
                             table->name.tiles, condition),
                 NO_VALUES);
}

/*
 * Lists of the variables of one rank, for IN. There are none unless the tiles differ in rank, and
 * the name of its variable tells the rank of each.
 */
static PGresult *fetch_variables_by_rank(const target *table)
{
    return database_rows(
        database_sql(
            "WITH kinds AS (SELECT DISTINCT variable, cardinality(@extschema@.seacow_lower("
            "                   bounds::@extschema@.seacow_box)) AS rank FROM %s) "
            "SELECT string_agg(quote_literal(variable), ', ' ORDER BY variable) "
            "FROM (SELECT *, row_number() OVER (PARTITION BY rank ORDER BY variable) - 1 AS n "
            "      FROM kinds) numbered "
            "WHERE (SELECT count(DISTINCT rank) > 1 AND count(DISTINCT variable) = count(*) "
            "       FROM kinds) "
            "GROUP BY rank, n / %d ORDER BY 1",
            table->name.sources, MOST_VARIABLES_FOR_AN_INDEX),
        NO_VALUES);
}

/* A search by a box fails at a tile of another rank, so each rank gets an index of its own. */
static void index_ranks(const target *table, PGresult *lists)
{
    for (int row = 0; row < PQntuples(lists); row++)
        index_tiles(table, text_format("WHERE variable IN (%s)", PQgetvalue(lists, row, 0)));
}

void target_index(const target *table)
{
    const char *name = table->name.tiles;
    PGresult *lists = fetch_variables_by_rank(table);

    database_run(text_format("ALTER TABLE %s ADD PRIMARY KEY (id)", name), NO_VALUES);
    database_run(text_format("CREATE INDEX ON %s (source, band)", name), NO_VALUES);
    if (PQntuples(lists) == 0)
        index_tiles(table, "");
    index_ranks(table, lists);
    PQclear(lists);
}

void target_index_new_variables(const target *table)
{
    PGresult *lists = fetch_variables_by_rank(table);

    /* Ours are known by their name and fill factor. */
    const char *indexes =
        PQntuples(lists) == 0
            ? NULL
            : database_value(
                  "SELECT string_agg(indexrelid::regclass::text, ', ') FROM pg_index "
                  "JOIN pg_class i ON i.oid = indexrelid JOIN pg_class t ON t.oid = indrelid "
                  "WHERE t.oid = $1::regclass AND t.relkind = 'r' AND NOT t.relispartition "
                  "AND pg_has_role(t.relowner, 'USAGE') AND has_schema_privilege(t.relnamespace, "
                  "'CREATE') "
                  "AND i.relname ~ '_tile_idx[0-9]*$' AND i.reloptions = '{fillfactor=20}'",
                  WITH(table->name.tiles));

    if (indexes != NULL) {
        database_run(text_format("DROP INDEX %s", indexes), NO_VALUES);
        index_ranks(table, lists);
    }
    PQclear(lists);
}

void target_analyze(const target *table)
{
    const table_name *name = &table->name;

    /* One who may only add rows would be warned for each table. Autovacuum will see to them. */
    database_run("SET LOCAL client_min_messages = error", NO_VALUES);
    database_run(text_format("ANALYZE %s, %s", name->sources, name->axes), NO_VALUES);

    /* Sampling a table on another server would fetch its tiles. */
    if (table_is_local(name->tiles))
        database_run(text_format("ANALYZE %s", name->tiles), NO_VALUES);
    database_run("SET LOCAL client_min_messages = warning", NO_VALUES);
}
