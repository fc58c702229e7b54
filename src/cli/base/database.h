/* The program's one connection and one transaction. An error from the server is a failure. */
#ifndef SEACOW_CLI_DATABASE_H
#define SEACOW_CLI_DATABASE_H

#include <libpq-fe.h>

#include "cli/base/arguments.h"

/* The values for $1, $2 and so on, as text or NULL: `database_run(sql, WITH(a, b))`. */
#define WITH(...) SC_LENGTH(((const char *[]){__VA_ARGS__})), ((const char *[]){__VA_ARGS__})
#define NO_VALUES 0, NULL

/* Connects, begins the transaction, and puts the extension within reach of the search path. */
void database_connect(const arguments *given);
void database_commit(void);

PGconn *database_connection(void);

/* Where a table without a schema is created, or NULL. */
const char *database_default_schema(void);

/* Returns `result` if it has that status, and fails otherwise. */
PGresult *database_check(PGresult *result, ExecStatusType expected);

/* The server's message if it refused a value that does not fit, and else NULL. */
const char *database_misfit(const PGresult *result);

/* After a call of libpq that went wrong without a result. */
_Noreturn void database_fail(void);

void database_run(const char *sql, int count, const char *const *values);
PGresult *database_rows(const char *sql, int count, const char *const *values);

/* The first field of the first row; NULL if it is NULL or there is none. */
char *database_value(const char *sql, int count, const char *const *values);

/* A copy of a field, or NULL. */
char *database_field(const PGresult *rows, int row, int column);
sc_box database_box(const PGresult *rows, int row, int column);

/* A name, and a string or NULL, as SQL must have them. */
char *database_quote(const char *name);
const char *database_literal(const char *text);

#endif
