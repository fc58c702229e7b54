/* The seacow_box type: its input and output, its parts, and its B-tree and hash classes. */
#include "pg/arguments.h"

#include "common/hashfn.h"
#include "libpq/pqformat.h"

#include "core/ops/compare.h"
#include "core/ops/text/literal.h"

static Datum normalized_box_datum(sc_box *box)
{
    sc_context *ctx = scpg_context();

    scpg_check(ctx, sc_box_normalize(ctx, box));
    return scpg_box_to_datum(box);
}

PG_FUNCTION_INFO_V1(seacow_box_in);
Datum seacow_box_in(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_box box;

    if (!scpg_check_input(ctx, sc_box_parse(ctx, PG_GETARG_CSTRING(0), &box), fcinfo->context))
        PG_RETURN_NULL();
    return scpg_box_to_datum(&box);
}

PG_FUNCTION_INFO_V1(seacow_box_out);
Datum seacow_box_out(PG_FUNCTION_ARGS)
{
    sc_box box = scpg_box_from_datum(PG_GETARG_DATUM(0));
    char text[SC_BOX_TEXT_BYTES];

    PG_RETURN_CSTRING(pstrdup(sc_box_text(&box, text)));
}

/* In binary, a byte gives the rank. Each end is then a zero byte if open, or a one and an int4. */

static int64_t receive_end(StringInfo message, int64_t open_end)
{
    int closed = pq_getmsgbyte(message);

    if (closed > 1)
        ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                        errmsg("an end of a binary seacow_box has the unknown flag %d", closed)));
    return closed ? (int32)pq_getmsgint(message, sizeof(int32)) : open_end;
}

static void send_end(StringInfo message, int64_t end)
{
    bool closed = end != -SC_OPEN_END && end != SC_OPEN_END;

    pq_sendbyte(message, closed);
    if (closed)
        pq_sendint32(message, (uint32)end);
}

PG_FUNCTION_INFO_V1(seacow_box_recv);
Datum seacow_box_recv(PG_FUNCTION_ARGS)
{
    StringInfo message = (StringInfo)PG_GETARG_POINTER(0);
    sc_box box = {.ndims = pq_getmsgbyte(message)};

    if (box.ndims > SC_MAX_DIMS)
        ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                        errmsg("a binary seacow_box has %d axes; the limit is %d", box.ndims,
                               SC_MAX_DIMS)));
    for (int axis = 0; axis < box.ndims; axis++) {
        box.lower[axis] = receive_end(message, -SC_OPEN_END);
        box.upper[axis] = receive_end(message, SC_OPEN_END);
    }
    return normalized_box_datum(&box);
}

PG_FUNCTION_INFO_V1(seacow_box_send);
Datum seacow_box_send(PG_FUNCTION_ARGS)
{
    sc_box box = scpg_box_from_datum(PG_GETARG_DATUM(0));
    StringInfoData message;

    pq_begintypsend(&message);
    pq_sendbyte(&message, (uint8)box.ndims);
    for (int axis = 0; axis < box.ndims; axis++) {
        send_end(&message, box.lower[axis]);
        send_end(&message, box.upper[axis]);
    }
    PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

PG_FUNCTION_INFO_V1(seacow_box);
Datum seacow_box(PG_FUNCTION_ARGS)
{
    sc_box box = {0};
    int lower_count = scpg_ends_from_datum(PG_GETARG_DATUM(0), "lower", -SC_OPEN_END, box.lower);

    box.ndims = scpg_ends_from_datum(PG_GETARG_DATUM(1), "upper", SC_OPEN_END, box.upper);
    if (lower_count != box.ndims || box.ndims == 0)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("lower and upper need one element for each axis, but have %d and %d",
                               lower_count, box.ndims)));
    return normalized_box_datum(&box);
}

/* '[*]' shows as one open axis, from which seacow_box() builds it again. */
static sc_box box_with_axes(Datum datum)
{
    sc_box box = scpg_box_from_datum(datum);

    return box.ndims > 0 ? box : (sc_box){1, {-SC_OPEN_END}, {SC_OPEN_END}};
}

PG_FUNCTION_INFO_V1(seacow_lower);
Datum seacow_lower(PG_FUNCTION_ARGS)
{
    sc_box box = box_with_axes(PG_GETARG_DATUM(0));

    return scpg_integers_to_datum(box.ndims, box.lower);
}

PG_FUNCTION_INFO_V1(seacow_upper);
Datum seacow_upper(PG_FUNCTION_ARGS)
{
    sc_box box = box_with_axes(PG_GETARG_DATUM(0));

    return scpg_integers_to_datum(box.ndims, box.upper);
}

/* Hash indexes and hash partitions depend on this. Equal boxes have the same stored bytes. */
static uint64 hash_box(Datum datum, uint64 seed)
{
    return hash_bytes_extended((const unsigned char *)DatumGetPointer(datum), SCPG_BOX_BYTES, seed);
}

PG_FUNCTION_INFO_V1(seacow_box_hash);
Datum seacow_box_hash(PG_FUNCTION_ARGS)
{
    PG_RETURN_UINT32((uint32)hash_box(PG_GETARG_DATUM(0), 0));
}

PG_FUNCTION_INFO_V1(seacow_box_hash_extended);
Datum seacow_box_hash_extended(PG_FUNCTION_ARGS)
{
    PG_RETURN_UINT64(hash_box(PG_GETARG_DATUM(0), (uint64)PG_GETARG_INT64(1)));
}

static int compare_arguments(FunctionCallInfo fcinfo)
{
    sc_box a = scpg_box_from_datum(PG_GETARG_DATUM(0));
    sc_box b = scpg_box_from_datum(PG_GETARG_DATUM(1));

    return sc_box_compare(&a, &b);
}

PG_FUNCTION_INFO_V1(seacow_box_cmp);
Datum seacow_box_cmp(PG_FUNCTION_ARGS)
{
    PG_RETURN_INT32(compare_arguments(fcinfo));
}

PG_FUNCTION_INFO_V1(seacow_box_eq);
Datum seacow_box_eq(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo) == 0);
}

PG_FUNCTION_INFO_V1(seacow_box_ne);
Datum seacow_box_ne(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo) != 0);
}

PG_FUNCTION_INFO_V1(seacow_box_lt);
Datum seacow_box_lt(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo) < 0);
}

PG_FUNCTION_INFO_V1(seacow_box_le);
Datum seacow_box_le(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo) <= 0);
}

PG_FUNCTION_INFO_V1(seacow_box_gt);
Datum seacow_box_gt(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo) > 0);
}

PG_FUNCTION_INFO_V1(seacow_box_ge);
Datum seacow_box_ge(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(compare_arguments(fcinfo) >= 0);
}
