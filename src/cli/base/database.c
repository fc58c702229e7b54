/* Connects as psql does, and runs statements. */
#include "cli/base/database.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "core/ops/text/literal.h"

#define OWN_PATH "pg_catalog, pg_temp"

static PGconn *connection;
static PGcancel *canceller;
static char *seacow_schema, *user_path, *user_schemas, *default_schema;

static char *without_newline(const char *message)
{
    size_t length = strlen(message);

    while (length > 0 && message[length - 1] == '\n')
        length--;
    return text_format("%.*s", (int)length, message);
}

void database_fail(void)
{
    fail("%s", without_newline(PQerrorMessage(connection)));
}

/* A server that is building an index or waiting for a lock would not notice that we are gone. */
static void cancel_statement(void)
{
    char ignored[256];

    (void)PQcancel(canceller, ignored, sizeof ignored);
}

static PGconn *try_connecting(const arguments *given, const char *password)
{
    const char *keys[] = {"host",
                          "port",
                          "user",
                          "password",
                          "fallback_application_name",
                          "dbname",
                          "client_encoding",
                          NULL};
    const char *values[] = {given->host, given->port,     given->user, password,
                            "seacow",    given->database, "UTF8",      NULL};

    return PQconnectdbParams(keys, values, true);
}

static void set_search_path(const char *path)
{
    database_run("SELECT pg_catalog.set_config('search_path', $1, true)", WITH(path));
}

/* Whether only superusers and the user can create objects in the schema. */
static bool is_trusted(const char *schema)
{
    return database_value("SELECT 1 FROM pg_roles WHERE NOT rolsuper AND rolname <> current_user "
                          "AND rolname !~ '^pg_' "
                          "AND has_schema_privilege(oid, $1::regnamespace::oid, 'CREATE') LIMIT 1",
                          WITH(schema)) == NULL;
}

static void leave_user_path(void)
{
    user_path =
        text_or_null(database_value("SELECT pg_catalog.current_setting('search_path')", NO_VALUES));
    user_schemas = database_value("SELECT pg_catalog.current_schemas(false)", NO_VALUES);
    default_schema = database_value("SELECT pg_catalog.current_schema()", NO_VALUES);
    set_search_path(OWN_PATH);

    seacow_schema = database_extension_schema("seacow");
    if (seacow_schema == NULL)
        fail("database \"%s\" does not have the seacow extension\n"
             "Run CREATE EXTENSION seacow in it first.",
             PQdb(connection));

    /* A query may call seacow's functions by their bare names, where that is safe. */
    if (is_trusted(seacow_schema))
        text_append(&user_path, ", ", seacow_schema);
}

void database_connect(const arguments *given)
{
    connection = try_connecting(given, NULL);
    if (PQconnectionNeedsPassword(connection) && isatty(STDIN_FILENO)) {
        PQfinish(connection);
        connection = try_connecting(given, getpass("Password: "));
    }
    if (PQstatus(connection) != CONNECTION_OK)
        database_fail();
    canceller = PQgetCancel(connection);
    report_on_failure(cancel_statement);

    /* At this level, what we read after waiting for another import includes that import. */
    PQclear(database_check(PQexec(connection, "BEGIN ISOLATION LEVEL READ COMMITTED;"
                                              "SET LOCAL client_min_messages = warning;"
                                              "SET LOCAL extra_float_digits = 3"),
                           PGRES_COMMAND_OK));
    leave_user_path();
}

void database_commit(void)
{
    /* Deferred triggers run now. */
    database_use_user_path(true);

    PGresult *result = PQexec(connection, "COMMIT");
    if (PQstatus(connection) != CONNECTION_OK)
        fail("the connection was lost while committing: either all was done, or nothing");
    PQclear(database_check(result, PGRES_COMMAND_OK));
}

PGconn *database_connection(void)
{
    return connection;
}

char *database_sql(const char *format, ...)
{
    static const char mark[] = "@extschema@";
    const char *rest = format;
    char *expanded = text_format("%s", ""), *sql;
    va_list arguments;

    for (const char *found; (found = strstr(rest, mark)) != NULL; rest = found + strlen(mark)) {
        text_append(&expanded, "", text_format("%.*s", (int)(found - rest), rest));

        /* A percent sign in the schema's name is doubled, since the result is a format too. */
        for (const char *next = seacow_schema; *next != '\0'; next++)
            text_append(&expanded, *next == '%' ? "%" : "", (char[]){*next, '\0'});
    }
    text_append(&expanded, "", rest);

    va_start(arguments, format);
    int length = vasprintf(&sql, expanded, arguments);
    va_end(arguments);
    if (length < 0)
        fail("out of memory");
    free(expanded);
    return sql;
}

char *database_extension_schema(const char *extension)
{
    return database_value("SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = $1",
                          WITH(extension));
}

void database_use_user_path(bool wanted)
{
    set_search_path(!wanted ? OWN_PATH : user_path != NULL ? user_path : "");
}

const char *database_user_schemas(void)
{
    return user_schemas;
}

const char *database_default_schema(void)
{
    return default_schema;
}

PGresult *database_check(PGresult *result, ExecStatusType expected)
{
    static const int fields[] = {PG_DIAG_MESSAGE_PRIMARY, PG_DIAG_MESSAGE_DETAIL,
                                 PG_DIAG_MESSAGE_HINT};
    char *message = NULL;

    if (result != NULL && PQresultStatus(result) == expected)
        return result;
    for (size_t i = 0; i < SC_LENGTH(fields); i++) {
        if (PQresultErrorField(result, fields[i]) != NULL)
            text_append(&message, "\n", PQresultErrorField(result, fields[i]));
    }
    if (message == NULL)
        database_fail();
    fail("%s", message);
}

const char *database_misfit(const PGresult *result)
{
    static const char data_exception[] = "22"; /* a class of SQLSTATEs */
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);

    return state != NULL && strncmp(state, data_exception, strlen(data_exception)) == 0
               ? PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY)
               : NULL;
}

void database_run(const char *sql, int count, const char *const *values)
{
    PGresult *result = PQexecParams(connection, sql, count, NULL, values, NULL, NULL, false);

    PQclear(database_check(result, PQnfields(result) > 0 ? PGRES_TUPLES_OK : PGRES_COMMAND_OK));
}

PGresult *database_rows(const char *sql, int count, const char *const *values)
{
    return database_check(PQexecParams(connection, sql, count, NULL, values, NULL, NULL, false),
                          PGRES_TUPLES_OK);
}

char *database_value(const char *sql, int count, const char *const *values)
{
    PGresult *rows = database_rows(sql, count, values);
    char *value = PQntuples(rows) > 0 ? database_field(rows, 0, 0) : NULL;

    PQclear(rows);
    return value;
}

char *database_field(const PGresult *rows, int row, int column)
{
    return PQgetisnull(rows, row, column) ? NULL : text_format("%s", PQgetvalue(rows, row, column));
}

sc_box database_box(const PGresult *rows, int row, int column)
{
    sc_context *ctx = main_context();
    sc_box box;

    require(ctx, sc_box_parse(ctx, PQgetvalue(rows, row, column), &box), NULL);
    return box;
}

char *database_quote(const char *name)
{
    char *quoted = PQescapeIdentifier(connection, name, strlen(name));

    if (quoted == NULL)
        database_fail();
    return quoted;
}

const char *database_literal(const char *text)
{
    const char *quoted = text != NULL ? PQescapeLiteral(connection, text, strlen(text)) : "NULL";

    if (quoted == NULL)
        database_fail();
    return quoted;
}
