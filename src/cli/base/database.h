/*
 * The program's one connection and one transaction. An error from the server is a failure.
 *
 * Other roles may own schemas on the user's search path, and a function or operator there that
 * fits its arguments better than PostgreSQL's own would run with the user's rights. So the search
 * path is pg_catalog alone, and statements give the schema of everything else. Even in the
 * extension's schema a better fit may have been planted, so arguments have the exact types.
 */
#ifndef SEACOW_CLI_DATABASE_H
#define SEACOW_CLI_DATABASE_H

#include <libpq-fe.h>

#include "cli/base/arguments.h"

/* The values for $1, $2 and so on, as text or NULL: `database_run(sql, WITH(a, b))`. */
#define WITH(...) SC_LENGTH(((const char *[]){__VA_ARGS__})), ((const char *[]){__VA_ARGS__})
#define NO_VALUES 0, NULL

/* For database_sql: the column "tile", which may be of a domain, and a test of its bounds. */
#define SQL_TILE "tile::@extschema@.seacow"
#define SQL_TILE_MEETS(box) SQL_TILE " OPERATOR(@extschema@.&&) " box "::@extschema@.seacow_box"

/* Equality under the user's search path. IN, USING and IS DISTINCT FROM cannot be qualified. */
#define SQL_EQUALS " OPERATOR(pg_catalog.=) "

/* Connects, and begins the transaction. */
void database_connect(const arguments *given);
void database_commit(void);

PGconn *database_connection(void);

/* As text_format, but "@extschema@" in `format`, and only there, stands for seacow's schema. */
char *database_sql(const char *format, ...) SC_PRINTF(1) __attribute__((returns_nonnull));

/* The quoted schema of an extension, or NULL if the database does not have it. */
char *database_extension_schema(const char *extension);

/*
 * Switches to the user's search path, or back. The user's own SQL needs it: --query, and the
 * triggers and views of a table. Our statements under it qualify every name, pg_catalog's too.
 */
void database_use_user_path(bool wanted);

/* The schemas of the user's search path, as an array literal. */
const char *database_user_schemas(void);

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
