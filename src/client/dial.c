/* Keeps one idle connection for the process, and has the server end it. */
#include "client/dial.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/base/scanner.h"

/* DROP DATABASE waits five seconds for other sessions to end. */
#define IDLE_TIME "3s"

struct dialled {
    PGconn *connection;
    pid_t process;
    char key[]; /* the settings, and the defaults that the environment gave the others */
};

static _Atomic(dialled *) idle;

static void ignore_notice(void *state, const PGresult *notice)
{
}

static void pass_notice(void *state, const PGresult *notice)
{
    const char *message = PQresultErrorField(notice, PG_DIAG_MESSAGE_PRIMARY);

    if (message != NULL)
        ((const client *)state)->host.warn(message);
}

bool dial_is_ours(const dialled *line)
{
    return line->process == getpid();
}

static void discard(dialled *line)
{
    if (line != NULL && dial_is_ours(line))
        PQfinish(line->connection);
    free(line);
}

/* Whether the statements succeed, and the last gives a row. */
static bool gives_row(PGconn *connection, const char *sql)
{
    PGresult *result = PQexec(connection, sql);
    bool has_row = PQntuples(result) > 0;

    PQclear(result);
    return has_row;
}

/* NULL unless the idle connection was made in the same way, and is alive. */
static dialled *take_idle(const char *key)
{
    dialled *line = atomic_exchange(&idle, NULL);

    if (line != NULL && dial_is_ours(line) && strcmp(line->key, key) == 0 &&
        gives_row(line->connection, "RESET idle_session_timeout; SELECT"))
        return line;
    discard(line);
    return NULL;
}

static void add_to_key(const client *db, char **key, const char *keyword, const char *value)
{
    client_append(db, key, " ", client_text(db, "%s=%zu:%s", keyword, strlen(value), value));
}

static bool is_libpqs(const char *keyword)
{
    PQconninfoOption *options = PQconninfoParse("", NULL), *option = options;

    while (option != NULL && option->keyword != NULL && strcmp(option->keyword, keyword) != 0)
        option++;

    bool found = option != NULL && option->keyword != NULL;
    PQconninfoFree(options);
    return found;
}

static char *make_key(const client *db, const char **keywords, const char **values)
{
    PQconninfoOption *defaults = PQconndefaults();
    char *key = NULL;

    for (const PQconninfoOption *next = defaults; next != NULL && next->keyword != NULL; next++)
        add_to_key(db, &key, next->keyword, next->val != NULL ? next->val : "");
    PQconninfoFree(defaults);
    for (; *keywords != NULL; keywords++, values++)
        add_to_key(db, &key, *keywords, *values);
    return key;
}

static dialled *connect_anew(const client *db, const char *key, const char **keywords,
                             const char **values)
{
    size_t size = strlen(key) + 1;
    dialled *line = malloc(sizeof *line + size);

    if (line == NULL)
        client_fail(db, "out of memory");
    line->connection = PQconnectdbParams(keywords, values, false);
    line->process = getpid();
    memcpy(line->key, key, size);
    return line;
}

void dial(client *db, const locator *settings, const char *others, dialled **line)
{
    const char *keywords[LOCATOR_MOST_SETTINGS + 3] = {"fallback_application_name"};
    const char *values[LOCATOR_MOST_SETTINGS + 3] = {"seacow for GDAL"};
    bool follows_secret = false;
    int count = 1;

    for (int i = 0; i < settings->count; i++) {
        const char *keyword = settings->keywords[i];

        if (sc_is_one_of(keyword, strlen(keyword), others))
            continue;

        /* It could be the rest of a password that has a space and no quotes. */
        if (!is_libpqs(keyword))
            client_fail(db, "the connection string has an unknown keyword%s%s",
                        follows_secret ? " after the password" : ": ",
                        follows_secret ? "" : keyword);
        follows_secret |= locator_is_secret(keyword);
        keywords[count] = keyword;
        values[count++] = settings->values[i];
    }
    keywords[count] = "client_encoding";
    values[count] = "UTF8";

    const char *key = make_key(db, keywords, values);
    *line = take_idle(key);
    if (*line == NULL)
        *line = connect_anew(db, key, keywords, values);
    db->connection = (*line)->connection;
    PQsetNoticeReceiver(db->connection, pass_notice, db);
}

/* Behind a pooler, whose process ids are its own, the session is not ours to set a timeout for. */
static bool make_idle(PGconn *connection)
{
    char sql[256];

    (void)snprintf(sql, sizeof sql,
                   "ROLLBACK; SELECT pg_catalog.set_config('idle_session_timeout', '" IDLE_TIME
                   "', false) WHERE pg_catalog.pg_backend_pid()" SQL_EQUALS "%d",
                   PQbackendPID(connection));
    PQsetNoticeReceiver(connection, ignore_notice, NULL);
    return gives_row(connection, sql);
}

void dial_hang_up(client *db, dialled *line)
{
    PQclear(client_keep_rows(db));
    db->connection = NULL;
    if (line != NULL && dial_is_ours(line) && make_idle(line->connection))
        line = atomic_exchange(&idle, line);
    discard(line);
}
