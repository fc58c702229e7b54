/* Text and binary input and output of the seacow type. */
#include "pg/toast.h"

#include "common/base64.h"
#include "common/shortest_dec.h"
#include "fmgr.h"
#include "libpq/pqformat.h"

#include "core/ops/literal.h"
#include "core/ops/scanner.h"
#include "pg/compat.h"
#include "pg/typmod.h"

static const char base64_prefix[] = "base64:";

/* Base64 turns 3 bytes into 4 characters. It runs in steps, so that it can be cancelled. */
enum {
    STEP_BYTES = 3 * 64 * 1024,
    STEP_CHARACTERS = 4 * 64 * 1024,
};

static void check_stored_size(size_t size)
{
    if (size > SC_MAX_STORED_BYTES)
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("a seacow value of %zu bytes is past the limit of %d MB", size,
                               (int)(SC_MAX_STORED_BYTES >> 20))));
}

/* The one way in for stored bytes from outside. */
static Datum accept_stored_bytes(sc_context *ctx, sc_bytes bytes)
{
    Datum datum = scpg_bytes_datum(bytes);

    scpg_check(ctx, sc_array_check(ctx, scpg_array_open(ctx, datum)));
    return datum;
}

static void fail_base64(const char *problem)
{
    ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
                    errmsg("malformed base64 in a seacow value: %s", problem),
                    errhint("It must be on one line, without spaces.")));
}

static sc_bytes decode_base64(sc_context *ctx, const char *text)
{
    size_t length = strlen(text);

    while (length > 0 && strchr(" \t\r\n", text[length - 1]) != NULL)
        length--;
    if (length == 0 || length % 4 != 0)
        fail_base64("its length is not a positive multiple of 4");

    size_t size = length / 4 * 3 - (text[length - 1] == '=') - (text[length - 2] == '=');
    check_stored_size(size);

    sc_bytes bytes = sc_bytes_allocate(ctx, size);
    for (size_t read = 0, written = 0; read < length;
         read += STEP_CHARACTERS, written += STEP_BYTES) {
        int characters = (int)Min(length - read, STEP_CHARACTERS);
        int expected = (int)Min(size - written, STEP_BYTES);

        sc_poll(ctx);
        if (pg_b64_decode(text + read, characters, (void *)(bytes.data + written), expected) !=
            expected)
            fail_base64("it has an unexpected character");
    }
    return bytes;
}

static char *encode_base64(sc_context *ctx, sc_array *array)
{
    size_t size = array->fetcher.source.size;
    char *text = palloc(sizeof base64_prefix + (size + 2) / 3 * 4);
    char *next = text + strlcpy(text, base64_prefix, sizeof base64_prefix);
    void *step = palloc(Min(size, STEP_BYTES));

    for (size_t read = 0; read < size; read += STEP_BYTES) {
        sc_span span = {(uint32_t)read, (uint32_t)Min(size - read, STEP_BYTES)};

        sc_poll(ctx);
        sc_fetch_into(&array->fetcher, span, step);
        next += pg_b64_encode(step, (int)span.size, next, STEP_CHARACTERS);
    }
    *next = '\0';
    pfree(step);
    return text;
}

PG_FUNCTION_INFO_V1(seacow_in);
Datum seacow_in(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    const char *text = PG_GETARG_CSTRING(0), *rest = text;
    Datum datum;

    sc_scan_spaces(&rest);
    if (strncmp(rest, base64_prefix, strlen(base64_prefix)) == 0) {
        datum = accept_stored_bytes(ctx, decode_base64(ctx, rest + strlen(base64_prefix)));
    } else {
        sc_bytes bytes;

        scpg_check(ctx, sc_literal_parse(ctx, text, &bytes));
        datum = scpg_bytes_datum(bytes);
    }
    return scpg_typmod_apply(ctx, datum, PG_GETARG_INT32(2), SC_ROUND_NEVER);
}

PG_FUNCTION_INFO_V1(seacow_out);
Datum seacow_out(PG_FUNCTION_ARGS)
{
    static const sc_float_printer printer = {float_to_shortest_decimal_bufn,
                                             double_to_shortest_decimal_bufn};
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    char *text;

    scpg_check(ctx, sc_literal_print(ctx, array, &printer, &text));
    PG_RETURN_CSTRING(text != NULL ? text : encode_base64(ctx, array));
}

PG_FUNCTION_INFO_V1(seacow_recv);
Datum seacow_recv(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    StringInfo message = (StringInfo)PG_GETARG_POINTER(0);
    int size = message->len - message->cursor;

    check_stored_size((size_t)size);

    sc_bytes bytes = sc_bytes_allocate(ctx, (size_t)size);
    pq_copymsgbytes(message, (char *)bytes.data, size);
    return scpg_typmod_apply(ctx, accept_stored_bytes(ctx, bytes), PG_GETARG_INT32(2),
                             SC_ROUND_NEVER);
}

/* It does not look at the bytes, so that even a damaged value can be copied out. */
PG_FUNCTION_INFO_V1(seacow_send);
Datum seacow_send(PG_FUNCTION_ARGS)
{
    PG_RETURN_BYTEA_P(PG_GETARG_BYTEA_P_COPY(0));
}
