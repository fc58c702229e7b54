/* Finds the raster column, protects the table from the import, and streams its rows. */
#include "cli/read/readers.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/spatial_ref_sys.h"
#include "cli/base/table_name.h"
#include "cli/base/text.h"
#include "cli/read/raster_spool.h"

static const char *raster_schema(void)
{
    const char *schema = database_extension_schema("postgis_raster");

    if (schema == NULL)
        fail("--from-postgis needs the extension postgis_raster, which the database does not have");
    return schema;
}

name_list postgis_table_columns(const char *name)
{
    const char *table = table_name_resolve(name).tiles;
    name_list columns = {0};

    if (!table_exists(table))
        fail("there is no table or view \"%s\"", name);

    PGresult *rows =
        database_rows("WITH RECURSIVE rasters (type) AS (SELECT $2::regtype::oid UNION ALL "
                      "    SELECT oid FROM pg_type JOIN rasters ON typbasetype = type) "
                      "SELECT attname FROM pg_attribute JOIN rasters ON atttypid = type "
                      "WHERE attrelid = $1::regclass ORDER BY attnum",
                      WITH(table, text_format("%s.raster", raster_schema())));

    for (int row = 0; row < PQntuples(rows); row++)
        name_list_add(&columns, PQgetvalue(rows, row, 0));
    PQclear(rows);
    if (columns.count == 0)
        fail("\"%s\" has no column of type raster", name);
    return columns;
}

static const char *choose_column(const source *file)
{
    name_list columns = postgis_table_columns(file->path);
    char *list = NULL;

    for (size_t i = 0; i < columns.count; i++) {
        if (file->variable != NULL ? text_equal(file->variable, columns.items[i])
                                   : columns.count == 1)
            return columns.items[i];
        text_append(&list, ", ", columns.items[i]);
    }
    if (file->variable != NULL)
        fail("\"%s\" has no raster column \"%s\"\nIts raster columns are: %s", file->path,
             file->variable, list);
    fail("\"%s\" has several raster columns: %s\nChoose one with --variable.", file->path, list);
}

/*
 * A query locks each relation that it reads, through views and partitions too. None of those may be
 * among the relations that an import writes or replaces, or be a child of one.
 */
static void refuse_own_input(const char *name, const char *target)
{
    table_name written = table_name_resolve(target);
    const char *shared = database_value(
        "WITH RECURSIVE written (oid) AS ("
        "    SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace "
        "    WHERE ARRAY[nspname, relname]::text[] COLLATE \"C\" "
        "          IN (parse_ident($1), parse_ident($2), parse_ident($3)) "
        "    UNION SELECT inhrelid FROM pg_inherits JOIN written ON inhparent = oid) "
        "SELECT oid::regclass FROM written JOIN pg_locks ON relation = oid "
        "WHERE pid = pg_backend_pid() LIMIT 1",
        WITH(written.tiles, written.sources, written.axes));

    if (shared != NULL)
        fail("the import would change %s, which \"%s\" is read from\n"
             "Choose another name with --table, and rename that table afterwards.",
             shared, name);
}

/* The server reads out-of-database bands, since their paths are its own. */
static char *select_rasters(const char *table, const char *column)
{
    const char *schema = raster_schema();
    char *raster = text_format("%s::%s.raster", database_quote(column), schema);

    /* OFFSET 0 keeps a view from computing each raster once for every mention. */
    return text_format(
        "SELECT %1$s.st_aswkb(rast, true) FROM (SELECT %2$s FROM %3$s OFFSET 0) t (rast) "
        "WHERE NOT %1$s.st_isempty(rast) AND NOT %1$s.st_hasnoband(rast, 1)",
        schema, raster, table);
}

static void check_row(PGresult *result, const char *name)
{
    const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);

    if (message != NULL && strstr(message, "rt_band_load_offline_data") != NULL)
        fail("the server cannot read an out-of-database band of \"%s\": %s\n"
             "It needs the file, postgis.enable_outdb_rasters and postgis.gdal_enabled_drivers. "
             "Or import the files themselves.",
             name, message);
    if (PQresultStatus(result) != PGRES_TUPLES_OK)
        database_check(result, PGRES_SINGLE_TUPLE);
}

static void stream_rasters(const char *sql, const char *name, raster_spool *spool)
{
    PGconn *connection = database_connection();

    if (!PQsendQueryParams(connection, sql, 0, NULL, NULL, NULL, NULL, true) ||
        !PQsetSingleRowMode(connection))
        database_fail();
    for (PGresult *result; (result = PQgetResult(connection)) != NULL; PQclear(result)) {
        check_row(result, name);
        if (PQntuples(result) > 0)
            raster_spool_add(spool, (const uint8_t *)PQgetvalue(result, 0, 0),
                             (size_t)PQgetlength(result, 0, 0));
    }
}

void postgis_table_describe(source *file, const char *target)
{
    char *sql = select_rasters(table_name_resolve(file->path).tiles, choose_column(file));
    raster_spool *spool = raster_spool_create(text_format("\"%s\"", file->path));

    /* A mistake in the names should show before the long read, and a function may hide a table. */
    database_use_user_path(true);
    database_run(text_format("%s LIMIT 0", sql), NO_VALUES);
    database_use_user_path(false);
    refuse_own_input(file->path, target);

    database_use_user_path(true);
    stream_rasters(sql, file->path, spool);
    database_use_user_path(false);
    refuse_own_input(file->path, target);

    if (!raster_spool_describe(spool, file))
        fail("\"%s\" has no raster with pixels", file->path);
    file->format_name = "PostGIS";
    file->system = spatial_ref_sys_describe(file->georeference.srid);
}
