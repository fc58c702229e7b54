/* Connects as psql does, and makes the client's failures end the program. */
#include "cli/base/database.h"

#include <string.h>
#include <unistd.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"

static PGcancel *canceller;

static void fail_with(const char *message)
{
    fail("%s", message);
}

static void warn_of(const char *message)
{
    warn("%s", message);
}

client *database(void)
{
    static client db = {.host = {fail_with, warn_of}};

    return &db;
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

void database_connect(const arguments *given)
{
    client *db = database();

    db->ctx = main_context();
    db->connection = try_connecting(given, NULL);
    if (PQconnectionNeedsPassword(db->connection) && isatty(STDIN_FILENO)) {
        PQfinish(db->connection);
        db->connection = try_connecting(given, getpass("Password: "));
    }
    if (PQstatus(db->connection) != CONNECTION_OK)
        database_fail();
    canceller = PQgetCancel(db->connection);
    report_on_failure(cancel_statement);

    /* At this level, what we read after waiting for another import includes that import. */
    client_begin(db, "ISOLATION LEVEL READ COMMITTED");
    client_extend_user_path(db);
}

void database_commit(void)
{
    /* Deferred triggers run now. */
    database_use_user_path(true);

    PGresult *result = PQexec(database_connection(), "COMMIT");
    if (PQstatus(database_connection()) != CONNECTION_OK)
        fail("the connection was lost while committing: either all was done, or nothing");
    PQclear(database_check(result, PGRES_COMMAND_OK));
}

PGresult *database_rows(const char *sql, int count, const char *const *values)
{
    client_rows(database(), sql, count, values);
    return client_keep_rows(database());
}

const char *database_misfit(const PGresult *result)
{
    static const char data_exception[] = "22"; /* a class of SQLSTATEs */
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);

    return state != NULL && strncmp(state, data_exception, strlen(data_exception)) == 0
               ? PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY)
               : NULL;
}
