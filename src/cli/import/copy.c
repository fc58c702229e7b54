/* Writes COPY's binary format to the connection. */
#include "cli/import/copy.h"

#include <endian.h>

#include "cli/base/database.h"
#include "cli/base/report.h"

/* The server's errors show only when a COPY ends, so a long load is a series of them. */
enum {
    BYTES_FOR_EACH_STATEMENT = 64 << 20
};

static void await_result(const copy_stream *copy)
{
    PGconn *connection = database_connection();
    PGresult *result = PQgetResult(connection);

    if (copy->hint != NULL && database_misfit(result) != NULL)
        fail("%s: %s\n%s", copy->subject, database_misfit(result), copy->hint);
    PQclear(database_check(result, PGRES_COMMAND_OK));
    PQclear(PQgetResult(connection));
}

static void put(copy_stream *copy, const void *data, size_t size)
{
    if (PQputCopyData(database_connection(), data, (int)size) != 1)
        database_fail();
    copy->sent += size;
}

static void put_int16(copy_stream *copy, int number)
{
    put(copy, &(uint16_t){htobe16((uint16_t)number)}, sizeof(uint16_t));
}

static void start(copy_stream *copy)
{
    static const char header[19] = "PGCOPY\n\377\r\n"; /* then no flags and no extension */

    /* The table may have triggers. COPY itself looks nothing up. */
    database_use_user_path(true);
    PQclear(database_check(PQexec(database_connection(), copy->statement), PGRES_COPY_IN));
    copy->running = true;
    copy->sent = 0;
    put(copy, header, sizeof header);
}

void copy_row(copy_stream *copy)
{
    if (copy->sent >= BYTES_FOR_EACH_STATEMENT)
        copy_finish(copy);
    if (!copy->running)
        start(copy);
    put_int16(copy, copy->columns);
}

void copy_bytes(copy_stream *copy, const void *data, size_t size)
{
    put(copy, &(uint32_t){data != NULL ? htobe32((uint32_t)size) : UINT32_MAX}, sizeof(uint32_t));
    if (data != NULL)
        put(copy, data, size);
}

void copy_text(copy_stream *copy, const char *text)
{
    copy_bytes(copy, text, text != NULL ? strlen(text) : 0);
}

void copy_int32(copy_stream *copy, int32_t number)
{
    copy_bytes(copy, &(uint32_t){htobe32((uint32_t)number)}, sizeof number);
}

void copy_int64(copy_stream *copy, int64_t number)
{
    copy_bytes(copy, &(uint64_t){htobe64((uint64_t)number)}, sizeof number);
}

void copy_double(copy_stream *copy, double number)
{
    copy_int64(copy, (int64_t)sc_bits_of_double(number));
}

void copy_finish(copy_stream *copy)
{
    if (!copy->running)
        return;
    put_int16(copy, -1);
    if (PQputCopyEnd(database_connection(), NULL) != 1)
        database_fail();
    await_result(copy);
    database_use_user_path(false);
    copy->running = false;
}
