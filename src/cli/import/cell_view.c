/* Recognises the view by its name and form, and calls seacow_create_view for it. */
#include "cli/import/cell_view.h"

#include "cli/base/database.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

static const char find_sql[] =
    "SELECT v.oid::regclass, array_agg(value.attname::text ORDER BY value.attnum), count(*) "
    "FROM pg_class t "
    "JOIN pg_class v ON v.relnamespace = t.relnamespace AND v.relname = t.relname || '_cells' "
    "JOIN pg_attribute pos ON pos.attrelid = v.oid AND pos.attname = 'pos' "
    "JOIN pg_attribute value ON value.attrelid = v.oid AND value.attnum > pos.attnum "
    "WHERE t.oid = $1::regclass AND 'security_invoker=true' = ANY (v.reloptions) "
    "AND EXISTS (SELECT FROM pg_rewrite r JOIN pg_depend ON objid = r.oid "
    "            WHERE ev_class = v.oid AND classid = r.tableoid "
    "            AND refclassid = t.tableoid AND refobjid = t.oid) "
    "GROUP BY v.oid";

cell_view cell_view_find(const table_name *table)
{
    PGresult *rows = database_rows(find_sql, WITH(table->tiles));
    cell_view view = {0};

    if (PQntuples(rows) > 0) {
        view.name = database_field(rows, 0, 0);
        view.variables = database_field(rows, 0, 1);
        view.has_all =
            !table_has_tiles(table) ||
            database_value(text_format("SELECT 1 FROM (SELECT DISTINCT variable, band FROM %s) "
                                       "kinds HAVING count(*) <= $1::bigint",
                                       table->tiles),
                           WITH(PQgetvalue(rows, 0, 2))) != NULL;
    }
    PQclear(rows);
    return view;
}

/* Returns the server's message if it fails, which then changes nothing. NULL `variables` are all.
 */
static const char *try_creating(const table_name *table, const char *variables)
{
    const char *values[] = {table->tiles, variables};

    database_run("SAVEPOINT cell_view", NO_VALUES);

    PGresult *result = PQexecParams(
        database_connection(),
        database_sql("SELECT @extschema@.seacow_create_view($1::regclass, NULL::text, $2::text[])"),
        SC_LENGTH(values), NULL, values, NULL, NULL, false);
    const char *message = text_or_null(PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY));

    PQclear(result);
    database_run(message != NULL ? "ROLLBACK TO cell_view" : "RELEASE cell_view", NO_VALUES);
    return message;
}

void cell_view_restore(const cell_view *view, const table_name *table)
{
    const char *message = try_creating(table, view->has_all ? NULL : view->variables);

    if (message != NULL && try_creating(table, view->has_all ? view->variables : NULL) != NULL)
        warn("the view %s could not be made anew: %s\nCreate it with seacow_create_view.",
             view->name, message);
}

void cell_view_extend(const cell_view *view, const table_name *table)
{
    const char *message = view->has_all ? try_creating(table, NULL) : NULL;

    if (message != NULL)
        warn("the view %s stays as it was, without the new variables: %s", view->name, message);
}
