/* Text and binary input and output of the seacow type, and its modifier, as in seacow(int16, 2). */
#include "pg/toast.h"

#include "catalog/pg_type.h"
#include "common/base64.h"
#include "common/shortest_dec.h"
#include "fmgr.h"
#include "libpq/pqformat.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "core/base/scanner.h"
#include "core/ops/convert/convert.h"
#include "core/ops/text/literal.h"
#include "core/ops/text/number.h"
#include "core/store/frames.h"
#include "pg/bridge.h"
#include "pg/compat.h"

/* A modifier is stored as ndims * TYPE_CODES + cell type, where 0 axes stand for any number. */
enum {
    TYPE_CODES = 16
};

typedef struct Modifier {
    sc_cell_type type;
    int ndims;
} Modifier;

static Modifier unpack_modifier(int32 typmod)
{
    if (typmod < 0 || typmod % TYPE_CODES >= SC_CELL_TYPES || typmod / TYPE_CODES > SC_MAX_DIMS)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("%d is not a type modifier of seacow", typmod)));
    return (Modifier){(sc_cell_type)(typmod % TYPE_CODES), typmod / TYPE_CODES};
}

static int parse_ndims(const char *text)
{
    int32 ndims = pg_strtoint32(text);

    if (ndims < 1 || ndims > SC_MAX_DIMS)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("an array needs 1 to %d axes, not %d", SC_MAX_DIMS, ndims)));
    return ndims;
}

PG_FUNCTION_INFO_V1(seacow_typmod_in);
Datum seacow_typmod_in(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_cell_type type;
    Datum *words;
    int count;

    deconstruct_array(PG_GETARG_ARRAYTYPE_P(0), CSTRINGOID, -2, false, TYPALIGN_CHAR, &words, NULL,
                      &count);
    if (count < 1 || count > 2)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("type seacow takes a cell type, and optionally a number of axes")));

    const char *name = DatumGetCString(words[0]);
    scpg_check(ctx, sc_type_parse(ctx, name, strlen(name), &type));

    int ndims = count == 2 ? parse_ndims(DatumGetCString(words[1])) : 0;
    PG_RETURN_INT32(ndims * TYPE_CODES + (int32)type);
}

PG_FUNCTION_INFO_V1(seacow_typmod_out);
Datum seacow_typmod_out(PG_FUNCTION_ARGS)
{
    Modifier modifier = unpack_modifier(PG_GETARG_INT32(0));

    if (modifier.ndims == 0)
        PG_RETURN_CSTRING(psprintf("(%s)", sc_type_name(modifier.type)));
    PG_RETURN_CSTRING(psprintf("(%s,%d)", sc_type_name(modifier.type), modifier.ndims));
}

/* Unless `*datum` suits `typmod`, replaces it with its values in the modifier's cell type. */
static sc_status typmod_apply(sc_context *ctx, Datum *datum, int32 typmod, sc_rounding rounding)
{
    if (typmod < 0)
        return SC_OK;

    Modifier modifier = unpack_modifier(typmod);
    sc_array *array = scpg_array_open(ctx, *datum);
    const sc_spec *spec = sc_array_spec(array);
    sc_bytes converted;

    if (modifier.ndims != 0 && modifier.ndims != spec->bounds.ndims)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT,
                       "the array has %d %s, but type seacow(%s,%d) needs %d", spec->bounds.ndims,
                       spec->bounds.ndims == 1 ? "axis" : "axes", sc_type_name(modifier.type),
                       modifier.ndims, modifier.ndims);
    if (modifier.type == spec->format.type)
        return SC_OK;

    SC_TRY(sc_convert(ctx, array, modifier.type, rounding, &converted));
    *datum = scpg_bytes_datum(converted);
    return SC_OK;
}

PG_FUNCTION_INFO_V1(seacow_typmod_cast);
Datum seacow_typmod_cast(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    Datum datum = PG_GETARG_DATUM(0);
    bool is_explicit = PG_GETARG_BOOL(2);

    scpg_check(ctx, typmod_apply(ctx, &datum, PG_GETARG_INT32(1),
                                 is_explicit ? SC_ROUND_NEAREST : SC_ROUND_NEVER));
    return datum;
}

static const char base64_prefix[] = "base64:";

/* Base64 turns 3 bytes into 4 characters. It runs in steps, so that it can be cancelled. */
enum {
    STEP_BYTES = 3 * 64 * 1024,
    STEP_CHARACTERS = 4 * 64 * 1024,
};

static sc_status allocate_stored(sc_context *ctx, size_t size, sc_bytes *bytes)
{
    if (size > sc_framed_size(SC_MAX_STORED_BYTES))
        return sc_fail(ctx, SC_TOO_LARGE, "a seacow value of %zu bytes is past the limit of %d MB",
                       size, (int)(SC_MAX_STORED_BYTES >> 20));
    *bytes = sc_bytes_allocate(ctx, size);
    return SC_OK;
}

/* The one way in for stored bytes from outside. */
static sc_status accept_stored(sc_context *ctx, sc_bytes bytes, int32 typmod, Datum *datum)
{
    sc_source source = sc_source_in_memory(bytes.data, bytes.size);
    sc_array array;

    SC_TRY(sc_array_open(ctx, &source, &array));
    SC_TRY(sc_array_check(ctx, &array));
    sc_array_close(&array);
    *datum = scpg_bytes_datum(bytes);
    return typmod_apply(ctx, datum, typmod, SC_ROUND_NEVER);
}

static sc_status fail_base64(sc_context *ctx, const char *problem)
{
    sc_error_record(ctx, SC_BAD_SYNTAX, "malformed base64 in a seacow value: %s", problem);
    (void)sc_hint(ctx, "It must be on one line, without spaces.");
    return SC_BAD_SYNTAX;
}

static size_t length_in_steps(const sc_context *ctx, const char *text)
{
    size_t length = 0;

    while (text[length] != '\0') {
        sc_poll(ctx);
        length += strnlen(text + length, STEP_CHARACTERS);
    }
    return length;
}

static sc_status decode_base64(sc_context *ctx, const char *text, sc_bytes *bytes)
{
    size_t length = length_in_steps(ctx, text);

    while (length > 0 && strchr(" \t\r\n", text[length - 1]) != NULL)
        length--;
    if (length == 0 || length % 4 != 0)
        return fail_base64(ctx, "its length is not a positive multiple of 4");

    size_t size = length / 4 * 3 - (text[length - 1] == '=') - (text[length - 2] == '=');
    SC_TRY(allocate_stored(ctx, size, bytes));

    for (size_t read = 0, written = 0; read < length;
         read += STEP_CHARACTERS, written += STEP_BYTES) {
        int characters = (int)Min(length - read, STEP_CHARACTERS);
        int expected = (int)Min(size - written, STEP_BYTES);

        sc_poll(ctx);
        if (pg_b64_decode(text + read, characters, (void *)(bytes->data + written), expected) !=
            expected)
            return fail_base64(ctx, "it has an unexpected character");
    }
    return SC_OK;
}

static char *encode_base64(sc_context *ctx, sc_array *array)
{
    size_t size = array->fetcher.source.size;
    char *text = palloc(sizeof base64_prefix + (size + 2) / 3 * 4);
    char *next = text + strlcpy(text, base64_prefix, sizeof base64_prefix);
    void *step = palloc(Min(size, STEP_BYTES));

    scpg_check(ctx, sc_fetcher_verify_all(ctx, &array->fetcher));
    for (size_t read = 0; read < size; read += STEP_BYTES) {
        size_t length = Min(size - read, STEP_BYTES);

        sc_poll(ctx);
        scpg_check(ctx, sc_source_read(ctx, &array->fetcher.source, read, length, step));
        next += pg_b64_encode(step, (int)length, next, STEP_CHARACTERS);
    }
    *next = '\0';
    pfree(step);
    return text;
}

static sc_status read_text(sc_context *ctx, const char *text, int32 typmod, Datum *datum)
{
    const char *start = text;
    sc_bytes bytes;

    sc_scan_spaces(&start);
    if (strncmp(start, base64_prefix, strlen(base64_prefix)) == 0) {
        SC_TRY(decode_base64(ctx, start + strlen(base64_prefix), &bytes));
        return accept_stored(ctx, bytes, typmod, datum);
    }
    SC_TRY(sc_literal_parse(ctx, text, &bytes));
    *datum = scpg_bytes_datum(bytes);
    return typmod_apply(ctx, datum, typmod, SC_ROUND_NEVER);
}

PG_FUNCTION_INFO_V1(seacow_in);
Datum seacow_in(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    Datum datum = 0;
    sc_status status = read_text(ctx, PG_GETARG_CSTRING(0), PG_GETARG_INT32(2), &datum);

    if (!scpg_check_input(ctx, status, fcinfo->context))
        PG_RETURN_NULL();
    return datum;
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
    sc_bytes bytes = {0};
    Datum datum = 0;

    scpg_check(ctx, allocate_stored(ctx, (size_t)size, &bytes));
    sc_copy(ctx, bytes.data, pq_getmsgbytes(message, size), (size_t)size);
    scpg_check(ctx, accept_stored(ctx, bytes, PG_GETARG_INT32(2), &datum));
    return datum;
}

/* Damage is an error here as in the text form, since a dump that held it could not be restored. */
PG_FUNCTION_INFO_V1(seacow_send);
Datum seacow_send(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    struct varlena *stored = PG_DETOAST_DATUM(PG_GETARG_DATUM(0));
    sc_array *array = scpg_array_open(ctx, PointerGetDatum(stored));

    scpg_check(ctx, sc_fetcher_verify_all(ctx, &array->fetcher));
    if (PointerGetDatum(stored) != PG_GETARG_DATUM(0))
        PG_RETURN_BYTEA_P(stored);
    PG_RETURN_BYTEA_P(sc_copy(ctx, palloc(VARSIZE(stored)), stored, VARSIZE(stored)));
}
