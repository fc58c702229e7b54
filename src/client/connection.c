/* Keeps the search path safe, runs statements, and turns their errors into failures. */
#include "client/connection.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/ops/text/literal.h"

#define OWN_PATH "pg_catalog, pg_temp"

/* Failures and text */

__attribute__((format(printf, 2, 0))) static char *format_text(const client *db, const char *format,
                                                               va_list arguments)
{
    va_list again;

    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);

    size_t size = (size_t)SC_MAX(length, 0) + 1;
    char *text = sc_allocate_zeroed(db->ctx, size);
    (void)vsnprintf(text, size, format, arguments);
    return text;
}

char *client_text(const client *db, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *text = format_text(db, format, arguments);
    va_end(arguments);
    return text;
}

void client_append(const client *db, char **list, const char *separator, const char *item)
{
    char *old = *list;

    *list = client_text(db, "%s%s%s", old != NULL ? old : "", old != NULL ? separator : "", item);
    sc_release(db->ctx, old);
}

void client_fail(const client *db, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *message = format_text(db, format, arguments);
    va_end(arguments);
    db->host.fail(message);
    __builtin_unreachable();
}

void client_warn(const client *db, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *message = format_text(db, format, arguments);
    va_end(arguments);
    db->host.warn(message);
}

void client_require(const client *db, sc_status status)
{
    const sc_error *error = &db->ctx->error;

    if (status != SC_OK)
        client_fail(db, "%s%s%s", error->message, *error->hint != '\0' ? "\n" : "", error->hint);
}

void client_fail_in_libpq(const client *db)
{
    const char *message = PQerrorMessage(db->connection);
    size_t length = strlen(message);

    while (length > 0 && message[length - 1] == '\n')
        length--;
    client_fail(db, "%.*s", (int)length, message);
}

char *client_vsql(const client *db, const char *format, va_list arguments)
{
    static const char mark[] = "@extschema@";
    size_t marks = strlen(format) / strlen(mark);
    char *expanded =
        sc_allocate_zeroed(db->ctx, strlen(format) + marks * 2 * strlen(db->seacow_schema) + 1);
    char *end = expanded;

    while (*format != '\0') {
        if (strncmp(format, mark, strlen(mark)) != 0) {
            *end++ = *format++;
            continue;
        }

        /* A percent sign in the schema's name is doubled, since the result is a format too. */
        for (const char *next = db->seacow_schema; *next != '\0'; *end++ = *next++) {
            if (*next == '%')
                *end++ = '%';
        }
        format += strlen(mark);
    }

    char *sql = format_text(db, expanded, arguments);
    sc_release(db->ctx, expanded);
    return sql;
}

char *client_sql(const client *db, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *sql = client_vsql(db, format, arguments);
    va_end(arguments);
    return sql;
}

static char *adopt_escaped(const client *db, char *escaped)
{
    if (escaped == NULL)
        client_fail_in_libpq(db);

    char *copy = client_text(db, "%s", escaped);
    PQfreemem(escaped);
    return copy;
}

char *client_quote(const client *db, const char *name)
{
    return adopt_escaped(db, PQescapeIdentifier(db->connection, name, strlen(name)));
}

const char *client_literal(const client *db, const char *text)
{
    return text != NULL ? adopt_escaped(db, PQescapeLiteral(db->connection, text, strlen(text)))
                        : "NULL";
}

/* Transactions */

static void set_search_path(client *db, const char *path)
{
    client_run(db, "SELECT pg_catalog.set_config('search_path', $1, true)", WITH(path));
}

/* Whether only superusers and the user can create objects in the schema. */
static bool is_trusted(client *db, const char *schema)
{
    return client_value(db,
                        "SELECT 1 FROM pg_roles WHERE NOT rolsuper AND rolname <> current_user "
                        "AND rolname !~ '^pg_' "
                        "AND has_schema_privilege(oid, $1::regnamespace::oid, 'CREATE') LIMIT 1",
                        WITH(schema)) == NULL;
}

static void leave_user_path(client *db)
{
    const PGresult *row = client_rows(db,
                                      "SELECT pg_catalog.current_setting('search_path'), "
                                      "pg_catalog.current_schemas(false), "
                                      "pg_catalog.current_schema()",
                                      NO_VALUES);

    db->user_path = PQgetlength(row, 0, 0) > 0 ? client_field(db, row, 0, 0) : NULL;
    db->user_schemas = client_field(db, row, 0, 1);
    db->default_schema = client_field(db, row, 0, 2);
    set_search_path(db, OWN_PATH);

    row = client_rows(
        db,
        "SELECT extnamespace::regnamespace, extversion FROM pg_extension WHERE extname = 'seacow'",
        NO_VALUES);
    if (PQntuples(row) == 0)
        client_fail(db,
                    "database \"%s\" does not have the seacow extension\n"
                    "Run CREATE EXTENSION seacow in it first.",
                    PQdb(db->connection));
    if (strncmp(PQgetvalue(row, 0, 1), "0.1.", strlen("0.1.")) == 0)
        client_fail(db,
                    "database \"%s\" has version 0.1 of the seacow extension\n"
                    "Run ALTER EXTENSION seacow UPDATE in it first.",
                    PQdb(db->connection));
    db->seacow_schema = client_field(db, row, 0, 0);
}

void client_extend_user_path(client *db)
{
    if (is_trusted(db, db->seacow_schema))
        client_append(db, &db->user_path, ", ", db->seacow_schema);
}

void client_begin(client *db, const char *modes)
{
    if (PQstatus(db->connection) != CONNECTION_OK)
        client_fail_in_libpq(db);
    client_run_script(db, client_text(db,
                                      "BEGIN %s; SET LOCAL client_min_messages = warning; "
                                      "SET LOCAL extra_float_digits = 3",
                                      modes));
    if (db->seacow_schema == NULL)
        leave_user_path(db);
    else
        set_search_path(db, OWN_PATH);
}

void client_use_user_path(client *db, bool wanted)
{
    set_search_path(db, !wanted ? OWN_PATH : db->user_path != NULL ? db->user_path : "");
}

char *client_extension_schema(client *db, const char *extension)
{
    return client_value(db,
                        "SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = $1",
                        WITH(extension));
}

void client_abandon_statement(client *db)
{
    do
        PQclear(db->held);
    while ((db->held = PQgetResult(db->connection)) != NULL);
}

/* Statements */

PGresult *client_check(const client *db, PGresult *result, ExecStatusType expected)
{
    static const int fields[] = {PG_DIAG_MESSAGE_PRIMARY, PG_DIAG_MESSAGE_DETAIL,
                                 PG_DIAG_MESSAGE_HINT};
    char *message = NULL;

    if (result != NULL && PQresultStatus(result) == expected)
        return result;
    for (size_t i = 0; i < SC_LENGTH(fields); i++) {
        if (PQresultErrorField(result, fields[i]) != NULL)
            client_append(db, &message, "\n", PQresultErrorField(result, fields[i]));
    }
    PQclear(result);
    if (message == NULL)
        client_fail_in_libpq(db);
    client_fail(db, "%s", message);
}

/* The connection keeps the rows, so that a failure leaves nothing to clear. */
static const PGresult *hold(client *db, PGresult *result, ExecStatusType expected)
{
    PQclear(client_keep_rows(db));
    db->held = client_check(db, result, expected);
    return db->held;
}

PGresult *client_keep_rows(client *db)
{
    PGresult *rows = db->held;

    db->held = NULL;
    return rows;
}

void client_run(client *db, const char *sql, int count, const char *const *values)
{
    PGresult *result = PQexecParams(db->connection, sql, count, NULL, values, NULL, NULL, false);

    hold(db, result, PQnfields(result) > 0 ? PGRES_TUPLES_OK : PGRES_COMMAND_OK);
}

void client_run_script(client *db, const char *sql)
{
    hold(db, PQexec(db->connection, sql), PGRES_COMMAND_OK);
}

const PGresult *client_rows(client *db, const char *sql, int count, const char *const *values)
{
    return hold(db, PQexecParams(db->connection, sql, count, NULL, values, NULL, NULL, false),
                PGRES_TUPLES_OK);
}

const PGresult *client_binary_rows(client *db, const char *sql, int count,
                                   const char *const *values)
{
    return hold(db, PQexecParams(db->connection, sql, count, NULL, values, NULL, NULL, true),
                PGRES_TUPLES_OK);
}

char *client_value(client *db, const char *sql, int count, const char *const *values)
{
    const PGresult *rows = client_rows(db, sql, count, values);

    return PQntuples(rows) > 0 ? client_field(db, rows, 0, 0) : NULL;
}

const PGresult *client_columns(client *db, const char *sql)
{
    hold(db, PQprepare(db->connection, "", sql, 0, NULL), PGRES_COMMAND_OK);
    return hold(db, PQdescribePrepared(db->connection, ""), PGRES_COMMAND_OK);
}

void client_start_rows(client *db, const char *sql, int count, const char *const *values)
{
    if (!PQsendQueryParams(db->connection, sql, count, NULL, values, NULL, NULL, true) ||
        !PQsetSingleRowMode(db->connection))
        client_fail_in_libpq(db);
}

const PGresult *client_next_row(client *db)
{
    PQclear(client_keep_rows(db));

    PGresult *result = PQgetResult(db->connection);
    if (PQresultStatus(result) == PGRES_SINGLE_TUPLE)
        return hold(db, result, PGRES_SINGLE_TUPLE);
    hold(db, result, PGRES_TUPLES_OK);
    client_abandon_statement(db);
    return NULL;
}

char *client_field(const client *db, const PGresult *rows, int row, int column)
{
    return PQgetisnull(rows, row, column) ? NULL
                                          : client_text(db, "%s", PQgetvalue(rows, row, column));
}

sc_box client_box(const client *db, const PGresult *rows, int row, int column)
{
    sc_box box;

    client_require(db, sc_box_parse(db->ctx, PQgetvalue(rows, row, column), &box));
    return box;
}

int64_t client_integer(const PGresult *rows, int row, int column)
{
    const int8_t *bytes = (const int8_t *)PQgetvalue(rows, row, column);
    int64_t number = bytes[0] < 0 ? -1 : 0;

    for (int i = 0; i < PQgetlength(rows, row, column); i++)
        number = number * 256 + (uint8_t)bytes[i];
    return number;
}
