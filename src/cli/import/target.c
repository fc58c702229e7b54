/* Has the extension's functions claim, create and finish the table, and changes its tiles. */
#include "cli/import/target.h"

#include <inttypes.h>

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/existing.h"

#define CLAIM "$1::@extschema@.seacow_import"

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

/* The server says what is in the way, and we add which option helps. */
static void fail_with_hint(const PGresult *result)
{
    static const char *const hints[][2] = {
        {"42P07", "Add to it with --append, or replace it with --replace."},
        {"42622", "Choose another with --table."},
        {"42809", "Choose another name with --table."},
        {"55000", "Drop it, or replace it with --replace."},
    };

    for (size_t i = 0; i < SC_LENGTH(hints); i++) {
        if (text_equal(PQresultErrorField(result, PG_DIAG_SQLSTATE), hints[i][0]) &&
            PQresultErrorField(result, PG_DIAG_MESSAGE_HINT) == NULL &&
            PQresultErrorField(result, PG_DIAG_MESSAGE_DETAIL) == NULL)
            fail("%s\n%s", PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY), hints[i][1]);
    }
}

/* "users.tif" must not cost a table "users" that nobody named. */
static const char *choose_mode(const arguments *given)
{
    if (given->replace)
        return given->table != NULL ? "replace" : "replace imported";
    return given->append ? "append" : "create";
}

target target_claim(const arguments *given)
{
    const char *wanted = given->table != NULL ? given->table : table_name_of_file(given->files[0]);
    target table = {.name = table_name_resolve(wanted)};

    database_use_user_path(true);

    const char *values[] = {table.name.tiles, wanted, choose_mode(given)};
    PGresult *row = PQexecParams(
        database_connection(),
        database_sql(
            "SELECT claim, is_new, next_id, cell_type FROM @extschema@.seacow_import_begin("
            "$1::pg_catalog.text, $2::pg_catalog.text, $3::pg_catalog.text, "
            "pg_catalog.current_setting('search_path')) claim"),
        SC_LENGTH(values), NULL, values, NULL, NULL, false);

    fail_with_hint(row);
    table.claim = database_field(database_check(row, PGRES_TUPLES_OK), 0, 0);
    table.is_new = text_equal(PQgetvalue(row, 0, 1), "t");
    table.numbers_itself = PQgetisnull(row, 0, 2);
    table.next_id = strtoll(PQgetvalue(row, 0, 2), NULL, 10);
    table.is_typed =
        sc_type_from_name(PQgetvalue(row, 0, 3), (size_t)PQgetlength(row, 0, 3), &table.cell_type);
    PQclear(row);
    database_use_user_path(false);

    /* Our statements read little, but their estimated costs would have them compiled. */
    database_run("SET LOCAL jit = off", NO_VALUES);
    return table;
}

/* Whether a column of that type takes any cell of the format, with its value unchanged. */
static bool type_holds(sc_cell_type type, const sc_cell_format *format)
{
    if (type == format->type)
        return true;
    if (sc_format_is_scaled(format) || sc_type_size(type) <= sc_type_size(format->type))
        return false;
    return sc_type_is_float(type) ||
           (!sc_type_is_float(format->type) &&
            (sc_type_is_signed_integer(type) || !sc_type_is_signed_integer(format->type)));
}

static bool type_holds_files(sc_cell_type type, const plan *files)
{
    if (files->given->max_error > 0)
        return type == SC_INT64;
    for (const placed_file *file = files->files; file < files->files + files->count; file++) {
        for (int band = 0; band < file->source.band_count; band++) {
            if (!type_holds(type, &file->source.bands[band].format))
                return false;
        }
    }
    return true;
}

void target_admit(target *table, const plan *files, const inventory *stored)
{
    int ndims = files->files[0].bounds.ndims;
    bool one_rank = true;

    for (int i = 0; i < files->count; i++)
        one_rank &= files->files[i].bounds.ndims == ndims;
    for (size_t i = 0; i < stored->count; i++)
        one_rank &= !stored->items[i].had_tiles || stored->items[i].bounds.ndims == ndims;
    if (table->is_typed && !(one_rank && type_holds_files(table->cell_type, files)))
        table->is_typed =
            database_value(
                database_sql("SELECT 1 WHERE @extschema@.seacow_import_widen(" CLAIM ")"),
                WITH(table->claim)) == NULL;

    /* An index on tiles of several ranks cannot be searched by a box, so we do without indexes. */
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
        database_run(text_format("ALTER TABLE %s REPLICA IDENTITY FULL", table), NO_VALUES);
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

void target_create(const target *table, const plan *files)
{
    column_type column = plan_column_type(files);

    database_run(
        database_sql("SELECT @extschema@.seacow_import_create(" CLAIM ", $2::text, $3::int)"),
        WITH(table->claim, column.cell_type, column.ndims));
}

bool target_can_annotate(const target *table, bool needed)
{
    return database_value(
               database_sql("SELECT 1 WHERE @extschema@.seacow_import_can_annotate(" CLAIM
                            ", $2::boolean)"),
               WITH(table->claim, needed ? "t" : "f")) != NULL;
}

void target_finish(const target *table, bool has_new_variable)
{
    const char *warning = database_value(
        database_sql("SELECT @extschema@.seacow_import_finish(" CLAIM ", $2::boolean)"),
        WITH(table->claim, has_new_variable ? "t" : "f"));

    if (warning != NULL)
        warn("%s", warning);
}
