/* The SQL functions that set and read axes' names and coordinates, and find positions by date. */
#include "pg/lookup.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/timestamp.h"
#include "utils/tuplestore.h"

#include "core/ops/geography/georeference.h"
#include "core/ops/periods.h"
#include "core/ops/text/cf_time.h"
#include "pg/arguments.h"
#include "pg/compat.h"
#include "pg/toast.h"

/* Setting */

/* The first two arguments of the functions that set an axis. */
typedef struct Target {
    sc_context *ctx;
    sc_array *array;
    sc_spec spec;
    int axis;
    int64_t first;
    size_t count;
} Target;

static Target open_target(FunctionCallInfo fcinfo)
{
    Target target = {.ctx = scpg_context()};

    target.array = scpg_array_open(target.ctx, PG_GETARG_DATUM(0));
    scpg_check(target.ctx, sc_array_full_spec(target.ctx, target.array, &target.spec));
    target.axis = scpg_axis_from_datum(PG_GETARG_DATUM(1), target.spec.bounds.ndims);
    target.first = target.spec.bounds.lower[target.axis];
    target.count = (size_t)sc_box_extent(&target.spec.bounds, target.axis);
    return target;
}

static Datum with_axis(Target *target, const sc_axis *axis)
{
    sc_context *ctx = target->ctx;
    sc_bytes result;

    scpg_check(ctx, sc_spec_set_axis(ctx, &target->spec, target->axis, axis));
    scpg_check(ctx, sc_array_relabel(ctx, target->array, &target->spec, &result));
    return scpg_bytes_datum(result);
}

/* Names and units are stored in UTF-8, whatever the database's encoding. NULL is empty. */
static const char *label_argument(FunctionCallInfo fcinfo, int number)
{
    if (PG_ARGISNULL(number))
        return "";

    const char *label = TextDatumGetCString(PG_GETARG_DATUM(number));
    return pg_server_to_any(label, (int)strlen(label), PG_UTF8);
}

static Datum label_datum(const char *label)
{
    return CStringGetTextDatum(pg_any_to_server(label, (int)strlen(label), PG_UTF8));
}

/* An iterator over a list that must have an element for each index of the axis. */
static ArrayIterator list_argument(const Target *target, Datum datum, const char *name)
{
    ArrayType *list = DatumGetArrayTypeP(datum);
    int count = ArrayGetNItems(ARR_NDIM(list), ARR_DIMS(list));

    if (ARR_NDIM(list) > 1)
        ereport(ERROR,
                (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                 errmsg("%s must be a list, not an array of %d dimensions", name, ARR_NDIM(list))));
    if ((size_t)count != target->count)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("%s must have an element for each index of axis %d: %zu, not %d",
                               name, target->axis + 1, target->count, count)));
    scpg_check(target->ctx, sc_coordinate_count_check(target->ctx, target->count));
    return array_create_iterator(list, 0, NULL);
}

/* A NULL element becomes NaN, which the core takes for no coordinate. */
static const double *numbers_argument(const Target *target, Datum datum)
{
    ArrayIterator list = list_argument(target, datum, "coordinates");
    double *numbers = sc_allocate(target->ctx, target->count * sizeof *numbers);
    Datum element;
    bool is_null;

    for (size_t i = 0; array_iterate(list, &element, &is_null); i++) {
        CHECK_FOR_INTERRUPTS();
        numbers[i] = is_null ? get_float8_nan() : DatumGetFloat8(element);
        if (!is_null && !isfinite(numbers[i]))
            ereport(ERROR,
                    (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("coordinates must be finite"),
                     errhint("Write NULL for an index that has none.")));
    }
    return numbers;
}

static const sc_moment *moments_argument(const Target *target, Datum datum)
{
    ArrayIterator list = list_argument(target, datum, "times");
    sc_moment *moments = sc_allocate(target->ctx, target->count * sizeof *moments);
    Datum element;
    bool is_null;

    for (size_t i = 0; array_iterate(list, &element, &is_null); i++) {
        CHECK_FOR_INTERRUPTS();
        if (!is_null && TIMESTAMP_NOT_FINITE(DatumGetTimestampTz(element)))
            ereport(ERROR,
                    (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("times must be finite"),
                     errhint("Write NULL for an index that has none.")));
        moments[i] =
            is_null ? (sc_moment){0} : sc_moment_of_timestamp(DatumGetTimestampTz(element));
    }
    return moments;
}

PG_FUNCTION_INFO_V1(seacow_set_axis);
Datum seacow_set_axis(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
        PG_RETURN_NULL();

    Target target = open_target(fcinfo);
    sc_axis axis = {0};

    if (!PG_ARGISNULL(3))
        scpg_check(target.ctx, sc_axis_of_numbers(target.ctx, label_argument(fcinfo, 2),
                                                  label_argument(fcinfo, 4), target.first,
                                                  numbers_argument(&target, PG_GETARG_DATUM(3)),
                                                  target.count, &axis));
    return with_axis(&target, &axis);
}

PG_FUNCTION_INFO_V1(seacow_set_times);
Datum seacow_set_times(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
        PG_RETURN_NULL();

    Target target = open_target(fcinfo);
    sc_time_scale scale = sc_time_scale_unix(SC_CALENDAR_GREGORIAN);
    sc_axis axis = {0};

    if (!PG_ARGISNULL(2))
        scpg_check(target.ctx,
                   sc_axis_of_times(target.ctx, label_argument(fcinfo, 3), &scale, target.first,
                                    moments_argument(&target, PG_GETARG_DATUM(2)), target.count,
                                    &axis));
    return with_axis(&target, &axis);
}

PG_FUNCTION_INFO_V1(seacow_set_cf_times);
Datum seacow_set_cf_times(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
        PG_RETURN_NULL();

    Target target = open_target(fcinfo);
    sc_context *ctx = target.ctx;
    sc_axis axis = {0};
    sc_cf_units units;

    if (!PG_ARGISNULL(2)) {
        scpg_check(ctx,
                   sc_cf_units_parse(ctx, label_argument(fcinfo, 3),
                                     PG_ARGISNULL(4) ? NULL : label_argument(fcinfo, 4), &units));
        scpg_check(ctx, sc_axis_of_cf_times(
                            ctx, label_argument(fcinfo, 5), &units, false, target.first,
                            numbers_argument(&target, PG_GETARG_DATUM(2)), target.count, &axis));
    }
    return with_axis(&target, &axis);
}

/* Reading one index. Queries do that for each cell, so the axes come from a cache. */

static int require_time_axis(const sc_spec *spec)
{
    int axis = sc_spec_time_axis(spec);

    if (axis == SC_NO_AXIS) {
        sc_context *ctx = scpg_context();
        scpg_check(ctx, sc_time_axis_require(ctx, spec, &axis));
    }
    return axis;
}

PG_FUNCTION_INFO_V1(seacow_time);
Datum seacow_time(PG_FUNCTION_ARGS)
{
    const sc_spec *spec = scpg_lookup_axes(fcinfo->flinfo, PG_GETARG_DATUM(0));
    NullableDatum time = scpg_time_at(&spec->axes[require_time_axis(spec)], PG_GETARG_INT32(1));

    fcinfo->isnull = time.isnull;
    return time.value;
}

PG_FUNCTION_INFO_V1(seacow_coordinate);
Datum seacow_coordinate(PG_FUNCTION_ARGS)
{
    const sc_spec *spec = scpg_lookup_axes(fcinfo->flinfo, PG_GETARG_DATUM(0));
    int axis = scpg_axis_from_datum(PG_GETARG_DATUM(1), spec->bounds.ndims);
    double number;

    if (!sc_coordinate_at(spec, axis, PG_GETARG_INT32(2), &number))
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(number);
}

PG_FUNCTION_INFO_V1(seacow_longitude);
Datum seacow_longitude(PG_FUNCTION_ARGS)
{
    /* The remainder is exact, and lies from -180 to 180. Adding 0 turns -0 into 0. */
    double degrees = remainder(PG_GETARG_FLOAT8(0), SC_FULL_CIRCLE) + 0.0;

    PG_RETURN_FLOAT8(degrees == SC_FULL_CIRCLE / 2 ? -degrees : degrees);
}

/* Ranges of time */

static TypeCacheEntry *period_type(void)
{
    return lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO);
}

static RangeBound range_bound(sc_period_end end, bool is_lower)
{
    return (RangeBound){
        .val = TimestampTzGetDatum(end.timestamp), .inclusive = end.inclusive, .lower = is_lower};
}

PG_FUNCTION_INFO_V1(seacow_time_range);
Datum seacow_time_range(PG_FUNCTION_ARGS)
{
    const sc_header *header = scpg_lookup_header(scpg_lookup_open(PG_GETARG_DATUM(0)));
    int axis = sc_spec_time_axis(&header->spec);

    if (axis == SC_NO_AXIS)
        PG_RETURN_NULL();
    if (!header->times.present)
        PG_RETURN_RANGE_P(make_empty_range(period_type()));

    sc_calendar calendar = header->spec.axes[axis].calendar;
    RangeBound lower = range_bound(sc_period_end_before(calendar, header->times.first), true);
    RangeBound upper = range_bound(sc_period_end_after(calendar, header->times.last), false);
    PG_RETURN_RANGE_P(scpg_make_range(period_type(), &lower, &upper));
}

PG_FUNCTION_INFO_V1(seacow_during);
Datum seacow_during(PG_FUNCTION_ARGS)
{
    const sc_spec *spec = scpg_lookup_axes(fcinfo->flinfo, PG_GETARG_DATUM(0));
    sc_box region;

    if (!scpg_during(PG_GETARG_DATUM(1), spec, &region))
        PG_RETURN_NULL();
    return scpg_box_to_datum(&region);
}

/* Rows */

static sc_spec start_rows(FunctionCallInfo fcinfo)
{
    sc_context *ctx = scpg_context();
    sc_spec spec;

    scpg_check(ctx, sc_array_full_spec(ctx, scpg_array_open(ctx, PG_GETARG_DATUM(0)), &spec));
    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    return spec;
}

PG_FUNCTION_INFO_V1(seacow_axes);
Datum seacow_axes(PG_FUNCTION_ARGS)
{
    sc_spec spec = start_rows(fcinfo);

    for (int number = 0; number < spec.bounds.ndims; number++) {
        const sc_axis *axis = &spec.axes[number];
        Datum name = label_datum(axis->name);

        for (int64_t index = spec.bounds.lower[number]; sc_axis_next(axis, &index); index++) {
            NullableDatum time = scpg_time_at(axis, index);
            double value = 0;

            (void)sc_axis_number(axis, index, &value);
            scpg_return_row(fcinfo,
                            (Datum[]){Int32GetDatum(number + 1), name, Int32GetDatum((int32)index),
                                      Float8GetDatum(value), time.value},
                            (bool[]){false, false, false, false, time.isnull});
        }
    }
    return (Datum)0;
}

PG_FUNCTION_INFO_V1(seacow_axis_info);
Datum seacow_axis_info(PG_FUNCTION_ARGS)
{
    sc_spec spec = start_rows(fcinfo);
    char units[SC_MAX_UNITS_BYTES + 1];

    for (int number = 0; number < spec.bounds.ndims; number++) {
        const sc_axis *axis = &spec.axes[number];

        if (axis->kind != SC_AXIS_PLAIN)
            scpg_return_row(fcinfo,
                            (Datum[]){Int32GetDatum(number + 1), label_datum(axis->name),
                                      label_datum(sc_axis_units(axis, units)),
                                      label_datum(sc_calendar_name(axis->calendar))},
                            (bool[]){false, false, false, axis->kind != SC_AXIS_TIMES});
    }
    return (Datum)0;
}

PG_FUNCTION_INFO_V1(seacow_periods);
Datum seacow_periods(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_spec spec = start_rows(fcinfo);
    int axis = require_time_axis(&spec);
    sc_period_unit unit;
    sc_moment start;
    sc_box region;

    scpg_check(ctx, sc_period_unit_parse(ctx, TextDatumGetCString(PG_GETARG_DATUM(1)), &unit));
    for (int64_t index = spec.bounds.lower[axis];
         sc_period_from(&spec, axis, unit, index, &start, &region);
         index = region.upper[axis] + 1) {
        int64_t timestamp = 0;
        bool exists = sc_moment_to_timestamp(&start, &timestamp);
        Datum box = scpg_box_to_datum(&region);

        scpg_return_row(fcinfo,
                        (Datum[]){TimestampTzGetDatum(timestamp), Int32GetDatum((int32)start.year),
                                  Int32GetDatum(start.month), Int32GetDatum(start.day),
                                  Int32GetDatum((int32)(start.microsecond / SC_HOUR)), box},
                        (bool[]){!exists, false, false, false, false, false});
        pfree(DatumGetPointer(box));
    }
    return (Datum)0;
}
