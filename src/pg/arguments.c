/* Converts and checks the arguments and results that SQL functions share. */
#include "pg/arguments.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "core/ops/periods.h"
#include "pg/compat.h"

/* A seacow_box as docs/format/server.md fixes it. Open ends and unused axes are zero. */
typedef struct StoredBox {
    uint8 ndims;
    uint8 open_lower, open_upper; /* a bit for each axis */
    uint8 unused;
    int32 lower[SC_MAX_DIMS], upper[SC_MAX_DIMS];
} StoredBox;

StaticAssertDecl(sizeof(StoredBox) == SCPG_BOX_BYTES, "a box has no padding");

sc_box scpg_box_from_datum(Datum datum)
{
    const StoredBox *stored = (const StoredBox *)DatumGetPointer(datum);
    sc_box box = {.ndims = stored->ndims};

    if (box.ndims > SC_MAX_DIMS)
        ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
                        errmsg("damaged seacow_box value: it has %d axes", box.ndims)));
    for (int axis = 0; axis < box.ndims; axis++) {
        box.lower[axis] = stored->open_lower >> axis & 1 ? -SC_OPEN_END : stored->lower[axis];
        box.upper[axis] = stored->open_upper >> axis & 1 ? SC_OPEN_END : stored->upper[axis];
    }
    return box;
}

Datum scpg_box_to_datum(const sc_box *box)
{
    StoredBox *stored = palloc0(sizeof *stored);

    stored->ndims = (uint8)box->ndims;
    for (int axis = 0; axis < box->ndims; axis++) {
        if (box->lower[axis] < INT32_MIN)
            stored->open_lower |= 1 << axis;
        else
            stored->lower[axis] = (int32)box->lower[axis];
        if (box->upper[axis] > INT32_MAX)
            stored->open_upper |= 1 << axis;
        else
            stored->upper[axis] = (int32)box->upper[axis];
    }
    if (box->ndims == 1 && stored->open_lower && stored->open_upper)
        *stored = (StoredBox){0};
    return PointerGetDatum(stored);
}

/*
 * The number of elements in a list of integers, one for each axis. An operator on anyarray is
 * given the smallint[] that PostgreSQL would cast for a function.
 */
static int count_axes(ArrayType *array, const char *name)
{
    if (ARR_ELEMTYPE(array) != INT4OID && ARR_ELEMTYPE(array) != INT2OID)
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("%s must be of type integer[], not %s[]", name,
                               format_type_be(ARR_ELEMTYPE(array)))));
    if (ARR_NDIM(array) > 1)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("%s must be a one-dimensional array", name)));

    int count = ARR_NDIM(array) == 0 ? 0 : ARR_DIMS(array)[0];
    if (count > SC_MAX_DIMS)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("%s has %d elements, but an array has at most %d axes", name, count,
                               SC_MAX_DIMS)));
    return count;
}

static int32 integer_at(ArrayType *array, int index)
{
    return ARR_ELEMTYPE(array) == INT4OID ? ((const int32 *)ARR_DATA_PTR(array))[index]
                                          : ((const int16 *)ARR_DATA_PTR(array))[index];
}

int scpg_ends_from_datum(Datum datum, const char *name, int64_t open_end, int64_t *ends)
{
    ArrayType *array = DatumGetArrayTypeP(datum);
    int count = count_axes(array, name);
    const uint8 *present = ARR_NULLBITMAP(array);

    for (int i = 0, next = 0; i < count; i++)
        ends[i] = present == NULL || (*present >> i & 1) ? integer_at(array, next++) : open_end;
    if (PointerGetDatum(array) != datum)
        pfree(array);
    return count;
}

int scpg_integers_from_datum(Datum datum, const char *name, int64_t *integers)
{
    int count = scpg_ends_from_datum(datum, name, SC_OPEN_END, integers);

    for (int i = 0; i < count; i++) {
        if (integers[i] == SC_OPEN_END)
            ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                            errmsg("%s must not contain NULL", name)));
    }
    return count;
}

Datum scpg_integers_to_datum(int count, const int64_t *integers)
{
    Datum elements[SC_MAX_DIMS];
    bool open[SC_MAX_DIMS];
    int first_index = 1;

    for (int i = 0; i < count; i++) {
        open[i] = integers[i] == -SC_OPEN_END || integers[i] == SC_OPEN_END;
        elements[i] = Int32GetDatum((int32)integers[i]);
    }
    return PointerGetDatum(construct_md_array(elements, open, 1, &count, &first_index, INT4OID,
                                              sizeof(int32), true, TYPALIGN_INT));
}

void scpg_position_from_datum(Datum datum, const char *name, int ndims, int64_t *position)
{
    int64_t given[SC_MAX_DIMS];
    int count = scpg_integers_from_datum(datum, name, given);

    if (count != ndims)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("%s has %d %s, but there %s %d %s", name, count,
                               count == 1 ? "element" : "elements", ndims == 1 ? "is" : "are",
                               ndims, ndims == 1 ? "axis" : "axes")));
    memcpy(position, given, (size_t)count * sizeof *given);
}

int scpg_axis_from_datum(Datum datum, int ndims)
{
    int32 axis = DatumGetInt32(datum);

    if (axis < 1 || axis > ndims)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("axis %d is not between 1 and %d", axis, ndims)));
    return axis - 1;
}

static sc_status read_number(sc_context *ctx, Datum datum, sc_number *number)
{
    char *digits = DatumGetCString(DirectFunctionCall1(numeric_out, datum));
    const char *next = digits;
    sc_status status = sc_number_scan(ctx, &next, number);

    pfree(digits);
    return status;
}

sc_number scpg_number_from_datum(Datum datum)
{
    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, CurrentMemoryContext);
    sc_number number;

    scpg_check(ctx, read_number(ctx, datum, &number));
    return number;
}

static Datum numeric_of_text(const char *text)
{
    return DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
                               Int32GetDatum(-1));
}

Datum scpg_numeric_of_integer(sc_i128 integer)
{
    char text[SC_NUMBER_TEXT_BYTES];

    return numeric_of_text(sc_integer_text(integer, text));
}

Datum scpg_numeric_of_double(double value)
{
    char text[DOUBLE_SHORTEST_DECIMAL_LEN];

    /* Here the shortest digits would name another 64-bit integer than the double does. */
    if (fabs(value) >= 0x1p53 && fabs(value) <= 0x1p64)
        return scpg_numeric_of_integer((sc_i128)value);
    double_to_shortest_decimal_buf(value, text);
    return numeric_of_text(text);
}

static sc_status read_bound(sc_context *ctx, const RangeBound *bound, sc_value_bound *end)
{
    sc_number number;

    if (bound->infinite)
        return SC_OK;
    SC_TRY(read_number(ctx, bound->val, &number));

    sc_i128 lowest = bound->inclusive ? number.ceiling : number.floor + 1;
    sc_i128 highest = bound->inclusive ? number.floor : number.ceiling - 1;

    *end = (sc_value_bound){.present = true,
                            .inclusive = bound->inclusive,
                            .value = number.value,
                            .has_integer = isfinite(number.value),
                            .integer = bound->lower ? lowest : highest};
    return SC_OK;
}

sc_status scpg_value_range_read(sc_context *ctx, Datum datum, sc_value_range *range)
{
    RangeBound lower, upper;
    bool empty;

    range_deserialize(lookup_type_cache(NUMRANGEOID, TYPECACHE_RANGE_INFO),
                      DatumGetRangeTypeP(datum), &lower, &upper, &empty);
    *range = (sc_value_range){.empty = empty};
    if (empty)
        return SC_OK;
    SC_TRY(read_bound(ctx, &lower, &range->low));
    return read_bound(ctx, &upper, &range->high);
}

sc_value_range scpg_value_range_from_datum(Datum datum)
{
    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, CurrentMemoryContext);
    sc_value_range range;

    scpg_check(ctx, scpg_value_range_read(ctx, datum, &range));
    return range;
}

const sc_key_set *scpg_keys_from_datum(sc_context *ctx, const sc_array *array, Datum datum)
{
    sc_value_range range = scpg_value_range_from_datum(datum);

    if (!range.empty && !range.low.present && !range.high.present)
        return NULL;

    sc_key_set *keys = sc_allocate_zeroed(ctx, sizeof *keys);
    sc_key_set_add_values(ctx, keys, &sc_array_spec(array)->format, &range);
    return keys;
}

static sc_period_end period_end(const RangeBound *bound)
{
    if (bound->infinite)
        return (sc_period_end){bound->lower ? INT64_MIN : INT64_MAX, true};
    return (sc_period_end){DatumGetTimestampTz(bound->val), bound->inclusive};
}

bool scpg_during(Datum datum, const sc_spec *spec, sc_box *region)
{
    RangeBound lower, upper;
    bool empty;

    range_deserialize(lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO),
                      DatumGetRangeTypeP(datum), &lower, &upper, &empty);

    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, CurrentMemoryContext);
    int axis;

    scpg_check(ctx, sc_time_axis_require(ctx, spec, &axis));
    return !empty && sc_during(spec, axis, period_end(&lower), period_end(&upper), region);
}

bool scpg_period_region(Datum datum, const sc_spec *spec, sc_box *region)
{
    char flags = range_get_flags(DatumGetRangeTypeP(datum));

    *region = (sc_box){0};
    return ((flags & RANGE_LB_INF) && (flags & RANGE_UB_INF)) || scpg_during(datum, spec, region);
}

NullableDatum scpg_time_at(const sc_axis *axis, int64_t index)
{
    int64_t time, timestamp = 0;
    bool exists = axis->kind == SC_AXIS_TIMES && sc_axis_code(axis, index, &time) &&
                  sc_time_to_timestamp(axis->calendar, time, &timestamp);

    return (NullableDatum){TimestampTzGetDatum(timestamp), !exists};
}

sc_options scpg_options_from_datum(sc_context *ctx, Datum datum)
{
    sc_options options;

    scpg_check(ctx, sc_options_parse(ctx, TextDatumGetCString(datum), &options));
    return options;
}

void scpg_return_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
    ReturnSetInfo *rows = (ReturnSetInfo *)fcinfo->resultinfo;

    CHECK_FOR_INTERRUPTS();
    tuplestore_putvalues(rows->setResult, rows->setDesc, values, nulls);
}
