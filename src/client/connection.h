/*
 * One connection to a database that has seacow, for the program and for the GDAL driver.
 *
 * Nothing in src/client prints or exits. A failure, such as an error from the server, goes to the
 * host's `fail`, which does not return: the program ends there, and guard.h jumps out. Whatever a
 * call returns is in the connection's memory, and lasts until it is closed.
 *
 * Other roles may own schemas on the user's search path, and a function or operator there that
 * fits its arguments better than PostgreSQL's own would run with the user's rights. So the search
 * path is pg_catalog alone, and statements give the schema of everything else. Even in the
 * extension's schema a better fit may have been planted, so arguments have the exact types.
 */
#ifndef SEACOW_CLIENT_CONNECTION_H
#define SEACOW_CLIENT_CONNECTION_H

#include <libpq-fe.h>
#include <stdarg.h>

#include "core/base/box.h"

/* The values for $1, $2 and so on, as text or NULL: `client_run(db, sql, WITH(a, b))`. */
#define WITH(...) SC_LENGTH(((const char *[]){__VA_ARGS__})), ((const char *[]){__VA_ARGS__})
#define NO_VALUES 0, NULL

/* For client_sql: the column "tile", which may be of a domain, and a test of its bounds. */
#define SQL_TILE "tile::@extschema@.seacow"
#define SQL_TILE_MEETS(box) SQL_TILE " OPERATOR(@extschema@.&&) " box "::@extschema@.seacow_box"

/* Equality under the user's search path. IN, USING and IS DISTINCT FROM cannot be qualified. */
#define SQL_EQUALS " OPERATOR(pg_catalog.=) "

/* The second line of a message is a hint. */
typedef struct client_host {
    void (*fail)(const char *message);
    void (*warn)(const char *message);
} client_host;

/* Start with the first two fields, and zeros. */
typedef struct client {
    client_host host;
    sc_context *ctx;
    PGconn *connection;

    const char *user_schemas;   /* those of the user's search path, as an array literal */
    const char *default_schema; /* where a table without a schema is created, or NULL */

    /* Private. */
    const char *seacow_schema;
    char *user_path;
    PGresult *held;
} client;

/* Failures and text */

_Noreturn void client_fail(const client *db, const char *format, ...) SC_PRINTF(2);
void client_warn(const client *db, const char *format, ...) SC_PRINTF(2);

/* Fails with the core's error unless `status` is SC_OK. */
void client_require(const client *db, sc_status status);

/* After a call of libpq that went wrong without a result. */
_Noreturn void client_fail_in_libpq(const client *db);

char *client_text(const client *db, const char *format, ...) SC_PRINTF(2)
    __attribute__((returns_nonnull));

/* Adds `item` to `*list`, which starts as NULL and is the connection's. */
void client_append(const client *db, char **list, const char *separator, const char *item);

/* As client_text, but "@extschema@" in `format`, and only there, stands for seacow's schema. */
char *client_sql(const client *db, const char *format, ...) SC_PRINTF(2)
    __attribute__((returns_nonnull));
char *client_vsql(const client *db, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0), returns_nonnull));

/* A name, and a string or NULL, as SQL must have them. */
char *client_quote(const client *db, const char *name);
const char *client_literal(const client *db, const char *text);

/* Transactions */

/*
 * Begins a transaction on `db->connection`, which the caller has made with UTF-8 as its encoding.
 * `modes` are those of BEGIN.
 */
void client_begin(client *db, const char *modes);

/*
 * Switches to the user's search path, or back. The user's own SQL needs it: --query, and the
 * triggers and views of a table. Our statements under it qualify every name, pg_catalog's too.
 */
void client_use_user_path(client *db, bool wanted);

/* Lets the user's SQL call seacow's functions by their bare names, where that is safe. */
void client_extend_user_path(client *db);

/* The quoted schema of an extension, or NULL if the database does not have it. */
char *client_extension_schema(client *db, const char *extension);

/* After a failure, reads and drops what the server has still to send. */
void client_abandon_statement(client *db);

/* Statements */

/* Returns `result` if it has that status. Otherwise it clears it, and fails. */
PGresult *client_check(const client *db, PGresult *result, ExecStatusType expected);

void client_run(client *db, const char *sql, int count, const char *const *values);

/* Statements without parameters, with semicolons between them. The last gives no rows. */
void client_run_script(client *db, const char *sql);

/* These two give rows that last until the next statement, in text or in binary form. */
const PGresult *client_rows(client *db, const char *sql, int count, const char *const *values);
const PGresult *client_binary_rows(client *db, const char *sql, int count,
                                   const char *const *values);

/* The first field of the first row; NULL if it is NULL or there is none. */
char *client_value(client *db, const char *sql, int count, const char *const *values);

/* Has the server parse a query, which locks its tables, and gives its columns without rows. */
const PGresult *client_columns(client *db, const char *sql);

/* Starts a query. Then take all its rows with client_next_row. */
void client_start_rows(client *db, const char *sql, int count, const char *const *values);

/* One row in binary form, which lasts until the next, or NULL at the end. */
const PGresult *client_next_row(client *db);

/* Makes the last rows the caller's, to clear. */
PGresult *client_keep_rows(client *db);

/* A copy of a field, or NULL. */
char *client_field(const client *db, const PGresult *rows, int row, int column);
sc_box client_box(const client *db, const PGresult *rows, int row, int column);

/* A smallint, integer or bigint in binary form, or a tid as one number. */
int64_t client_integer(const PGresult *rows, int row, int column);

#endif
