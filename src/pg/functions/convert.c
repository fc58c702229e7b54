/* The same cells in another form: NumPy files, other encodings, and other scales. */
#include "pg/arguments.h"

#include <math.h>

#include "utils/memutils.h"

#include "core/ops/change/change.h"
#include "core/ops/convert/convert.h"
#include "core/ops/convert/dense.h"
#include "core/ops/convert/npy.h"
#include "pg/compat.h"
#include "pg/toast.h"

/* An argument of type numeric that may be NULL. */
static const sc_number *optional_number(FunctionCallInfo fcinfo, int argument, sc_number *number)
{
    if (PG_ARGISNULL(argument))
        return NULL;
    *number = scpg_number_from_datum(PG_GETARG_DATUM(argument));
    return number;
}

/* An empty origin leaves the bounds where they are. */
static void move_to_origin(sc_box *bounds, Datum origin_datum)
{
    int64_t origin[SC_MAX_DIMS];

    if (scpg_integers_from_datum(origin_datum, "origin", origin) == 0)
        return;
    scpg_position_from_datum(origin_datum, "origin", bounds->ndims, origin);
    for (int axis = 0; axis < bounds->ndims; axis++) {
        bounds->upper[axis] = origin[axis] + sc_box_extent(bounds, axis) - 1;
        bounds->lower[axis] = origin[axis];
    }
}

PG_FUNCTION_INFO_V1(seacow_from_npy);
Datum seacow_from_npy(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(3))
        PG_RETURN_NULL();

    sc_context *ctx = scpg_context();
    sc_options options = scpg_options_from_datum(ctx, PG_GETARG_DATUM(3));
    bytea *data = PG_GETARG_BYTEA_PP(0);
    const uint8_t *file = (const uint8_t *)VARDATA_ANY(data);
    sc_npy_header header;
    sc_number nodata;
    sc_bytes result;

    scpg_check(ctx, sc_npy_header_read(ctx, file, VARSIZE_ANY_EXHDR(data), &header));
    move_to_origin(&header.bounds, PG_GETARG_DATUM(1));
    scpg_check(ctx, sc_npy_encode(ctx, &header, file, optional_number(fcinfo, 2, &nodata), &options,
                                  &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_to_npy);
Datum seacow_to_npy(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();

    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_number fill;
    sc_bytes result;

    scpg_check(ctx, sc_npy_decode(ctx, array, optional_number(fcinfo, 1, &fill),
                                  MaxAllocSize - VARHDRSZ, &result));
    return scpg_bytes_datum(result);
}

/*
 * Sending a tile's cells takes three buffers of their size. In a new connection glibc returns those
 * to the kernel after each row, and faulting them in again costs more than decoding. It keeps up to
 * twice the largest block that it has seen freed, so we free one, which is never touched.
 */
static void keep_buffers_between_rows(void)
{
    static bool is_done;

    if (!is_done)
        pfree(palloc((Size)4 << 20));
    is_done = true;
}

PG_FUNCTION_INFO_V1(seacow_unpack);
Datum seacow_unpack(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_box region = scpg_box_from_datum(PG_GETARG_DATUM(1));
    sc_bytes result;

    keep_buffers_between_rows();
    scpg_check(ctx, sc_dense_unpack(ctx, array, &region, MaxAllocSize - VARHDRSZ, &result));
    if (result.data == NULL)
        PG_RETURN_NULL();
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_recode);
Datum seacow_recode(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_options options = scpg_options_from_datum(ctx, PG_GETARG_DATUM(1));
    sc_bytes result;

    scpg_check(ctx, sc_recode(ctx, scpg_array_open(ctx, PG_GETARG_DATUM(0)), &options, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_quantize);
Datum seacow_quantize(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_bytes result;

    scpg_check(ctx, sc_quantize(ctx, array, PG_GETARG_FLOAT8(1), &result));
    return scpg_bytes_datum(result);
}

static void refuse_overflow(const sc_cell_format *format, uint64_t key)
{
    double stored = sc_key_to_double(format->type, key);
    char text[SC_NUMBER_TEXT_BYTES];

    if (isfinite(stored) && !isfinite(sc_format_apply(format, stored)))
        ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                        errmsg("value out of range: the scale and offset overflow the cell %s",
                               sc_double_text(stored, text))));
}

static Datum with_scale(Datum datum, double scale, double offset)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, datum);
    sc_spec spec;
    sc_bytes result;

    scpg_check(ctx, sc_array_full_spec(ctx, array, &spec));
    if (spec.format.scale == scale && spec.format.offset == offset)
        return datum;
    spec.format.scale = scale;
    spec.format.offset = offset == 0 ? 0 : offset; /* never -0 */
    scpg_check(ctx, sc_spec_check(ctx, &spec));
    if (sc_summary_numbers(&array->header.summary) > 0) {
        refuse_overflow(&spec.format, array->header.summary.min);
        refuse_overflow(&spec.format, array->header.summary.max);
    }
    scpg_check(ctx, sc_array_relabel(ctx, array, &spec, &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_set_scale);
Datum seacow_set_scale(PG_FUNCTION_ARGS)
{
    return with_scale(PG_GETARG_DATUM(0), PG_GETARG_FLOAT8(1), PG_GETARG_FLOAT8(2));
}

PG_FUNCTION_INFO_V1(seacow_raw);
Datum seacow_raw(PG_FUNCTION_ARGS)
{
    return with_scale(PG_GETARG_DATUM(0), 1, 0);
}
