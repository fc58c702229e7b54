/* Rows for one table, in COPY's binary format. One thread at a time may use it. */
#ifndef SEACOW_CLI_COPY_H
#define SEACOW_CLI_COPY_H

#include "core/base/integer.h"

/* Start with `{.statement = ..., .columns = ...}`. */
typedef struct copy_stream {
    const char *statement;
    int columns;
    const char *subject, *hint; /* around the message of a type that refuses a value, or NULL */
    bool running;
    size_t sent;
} copy_stream;

/* Starts a row. One call for each column follows. */
void copy_row(copy_stream *copy);

/* NULL data or text is SQL's NULL. */
void copy_bytes(copy_stream *copy, const void *data, size_t size);
void copy_text(copy_stream *copy, const char *text);
void copy_int32(copy_stream *copy, int32_t number);
void copy_int64(copy_stream *copy, int64_t number);
void copy_double(copy_stream *copy, double number);

/* Waits until the server has taken every row. */
void copy_finish(copy_stream *copy);

#endif
