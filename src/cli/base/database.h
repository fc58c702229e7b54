/* The program's one connection and one transaction. An error from the server is a failure. */
#ifndef SEACOW_CLI_DATABASE_H
#define SEACOW_CLI_DATABASE_H

#include "cli/base/arguments.h"
#include "client/connection.h"

/* Connects, and begins the transaction. */
void database_connect(const arguments *given);
void database_commit(void);

/* For the main thread. */
client *database(void) __attribute__((returns_nonnull));

/* As client_rows, but the caller clears them. */
PGresult *database_rows(const char *sql, int count, const char *const *values);

/* The server's message if it refused a value that does not fit, and else NULL. */
const char *database_misfit(const PGresult *result);

/* The calls of client/connection.h on that connection. */
#define database_connection() (database()->connection)
#define database_fail() client_fail_in_libpq(database())
#define database_sql(...) client_sql(database(), __VA_ARGS__)
#define database_quote(name) client_quote(database(), name)
#define database_literal(text) client_literal(database(), text)
#define database_use_user_path(wanted) client_use_user_path(database(), wanted)
#define database_extension_schema(name) client_extension_schema(database(), name)
#define database_check(result, expected) client_check(database(), result, expected)
#define database_run(...) client_run(database(), __VA_ARGS__)
#define database_value(...) client_value(database(), __VA_ARGS__)
#define database_field(rows, row, column) client_field(database(), rows, row, column)
#define database_box(rows, row, column) client_box(database(), rows, row, column)

#endif
