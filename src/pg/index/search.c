/* Reads the operators' operands, and tests outlines against them. */
#include "pg/index/search.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/timestamp.h"

#include "core/ops/geography/locate.h"
#include "core/store/spec.h"
#include "pg/arguments.h"
#include "pg/compat.h"

/* The number of elements, if the array is a plain list of them with no NULL; otherwise 0. */
static int list_length_of(ArrayType *array, Oid element_type)
{
    bool plain =
        ARR_ELEMTYPE(array) == element_type && ARR_NDIM(array) == 1 && !array_contains_nulls(array);
    return plain ? ARR_DIMS(array)[0] : 0;
}

static bool read_position(Datum datum, sc_box *box)
{
    ArrayType *array = DatumGetArrayTypeP(datum);
    int length = Max(list_length_of(array, INT4OID), list_length_of(array, INT2OID));
    int64_t position[SC_MAX_DIMS];

    if (length < 1 || length > SC_MAX_DIMS)
        return false;
    *box = sc_box_of_position(scpg_integers_from_datum(datum, "position", position), position);
    return true;
}

static bool read_range(Datum datum, sc_value_range *range)
{
    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, CurrentMemoryContext);

    return scpg_value_range_read(ctx, datum, range) == SC_OK;
}

static bool read_area(Datum datum, ScSearch *search)
{
    ArrayType *array = DatumGetArrayTypeP(datum);
    int length = list_length_of(array, FLOAT8OID);
    const double *numbers = (const double *)ARR_DATA_PTR(array);

    if (length != 4 && length != 5)
        return false;
    search->area = (sc_area){numbers[0], numbers[1], numbers[2], numbers[3]};
    search->has_srid = length == 5;
    search->srid = search->has_srid ? numbers[4] : 0;
    return true;
}

static bool read_limit(Datum datum, ScSearch *search)
{
    ArrayType *array = DatumGetArrayTypeP(datum);
    const double *numbers = (const double *)ARR_DATA_PTR(array);

    /* Nothing meets a comparison with NULL. */
    if (array_contains_nulls(array)) {
        search->limit = (ScInterval){NAN, -INFINITY};
        search->axis = 1;
        return true;
    }

    int length = list_length_of(array, FLOAT8OID);
    if ((length != 3 && length != 4) || !(numbers[0] >= 0 && numbers[0] <= SC_MAX_DIMS) ||
        (length == 4 && !(numbers[3] >= 0 && numbers[3] <= SCPG_LIMIT_LONGITUDES)))
        return false;
    search->limit_kind = length == 4 ? (ScLimitKind)numbers[3] : SCPG_LIMIT_INDEXES;
    search->axis = (int)numbers[0];
    search->limit = (ScInterval){numbers[1], numbers[2]};
    return true;
}

/* Both ends count as inclusive. */
static ScInterval read_period(Datum datum)
{
    RangeBound lower, upper;
    bool empty;

    range_deserialize(lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO),
                      DatumGetRangeTypeP(datum), &lower, &upper, &empty);
    if (empty)
        return (ScInterval){INFINITY, -INFINITY};
    return (ScInterval){lower.infinite ? -INFINITY : (double)DatumGetTimestampTz(lower.val),
                        upper.infinite ? INFINITY : (double)DatumGetTimestampTz(upper.val)};
}

ScSearch scpg_search_from_datum(ScStrategy strategy, Datum datum)
{
    ScSearch search = {.strategy = strategy};

    switch (strategy) {
    case SCPG_OVERLAPS_BOX:
    case SCPG_MAY_OVERLAP_BOX:
        search.box = scpg_box_from_datum(datum);
        break;
    case SCPG_CONTAINS_POSITION:
    case SCPG_MAY_CONTAIN_POSITION:
        search.malformed = !read_position(datum, &search.box);
        break;
    case SCPG_HAS_VALUE:
    case SCPG_MAY_HAVE_VALUE:
        search.malformed = !read_range(datum, &search.range);
        break;
    case SCPG_MEETS_AREA:
        search.malformed = !read_area(datum, &search);
        break;
    case SCPG_MAY_HOLD:
        search.malformed = !read_limit(datum, &search);
        break;
    case SCPG_MAY_HAVE_TIME:
        search.limit = read_period(datum);
        break;
    }
    return search;
}

static sc_match match_box(const ScOutline *outline, const sc_box *box)
{
    if (box->ndims > 0 && outline->ranks != 1U << box->ndims)
        return SC_MATCH_SOME;

    for (int axis = 0; axis < box->ndims; axis++) {
        ScInterval interval = outline->intervals[SCPG_INTERVAL_AXES + axis];
        if ((double)box->lower[axis] > interval.high || (double)box->upper[axis] < interval.low)
            return SC_MATCH_NONE;
    }
    return SC_MATCH_ALL;
}

/* Takes both ends as inclusive, because 64-bit integers that differ can round to one double. */
static bool range_meets(const sc_value_range *range, ScInterval interval)
{
    return !range->empty && !scpg_interval_is_empty(interval) &&
           (!range->low.present || sc_value_compare(range->low.value, interval.high) <= 0) &&
           (!range->high.present || sc_value_compare(range->high.value, interval.low) >= 0);
}

static bool may_have_value(const ScOutline *outline, const sc_value_range *range)
{
    return range_meets(range, outline->intervals[SCPG_INTERVAL_VALUES]) ||
           (outline->has_nan && range_meets(range, (ScInterval){NAN, NAN}));
}

/* An array in another SRID matches, so that the predicate runs on it and raises its error. */
static sc_match match_area(const ScOutline *outline, const ScSearch *search)
{
    ScInterval x = outline->intervals[SCPG_INTERVAL_X], y = outline->intervals[SCPG_INTERVAL_Y];
    sc_area extent = {x.low, y.low, x.high, y.high};

    if (outline->least_srid > outline->greatest_srid)
        return SC_MATCH_NONE;
    if (search->has_srid &&
        (outline->least_srid != search->srid || outline->greatest_srid != search->srid))
        return SC_MATCH_ALL;

    /* A stored key may lack the flag for an array that is geographic by its SRID. */
    bool geographic = outline->has_geographic ||
                      sc_any_srid_is_geographic(outline->least_srid, outline->greatest_srid);
    return sc_wraps_meeting(geographic, &extent, &search->area).count > 0 ? SC_MATCH_ALL
                                                                          : SC_MATCH_NONE;
}

static sc_value_range range_of_limit(ScInterval limit)
{
    return (sc_value_range){.low = {.present = true, .value = limit.low},
                            .high = {.present = true, .value = limit.high}};
}

static bool coordinates_meet(const ScSearch *search, ScInterval coordinates)
{
    sc_value_range range = range_of_limit(search->limit);

    if (search->limit_kind == SCPG_LIMIT_COORDINATES || scpg_interval_is_empty(coordinates))
        return range_meets(&range, coordinates);

    /* The margin covers the rounding where a multiple of 360 degrees is taken off. */
    double margin = 1e-12 * (fabs(coordinates.low) + fabs(coordinates.high) + SC_FULL_CIRCLE);
    sc_area extent = {coordinates.low - margin, 0, coordinates.high + margin, 0};
    sc_area wanted = {fmax(search->limit.low, -SC_FULL_CIRCLE / 2), 0,
                      fmin(search->limit.high, SC_FULL_CIRCLE / 2), 0};

    return isinf(margin) ||
           (wanted.west <= wanted.east && sc_wraps_meeting(true, &extent, &wanted).count > 0);
}

/* An array that lacks the axis matches, so that seacow_coordinate raises its error. */
static bool may_have_coordinate(const ScOutline *outline, const ScSearch *search)
{
    const ScInterval *intervals = outline->intervals;
    uint32 as_last_axis = 1U << search->axis;

    return (outline->ranks & (as_last_axis - 1)) != 0 ||
           coordinates_meet(search, intervals[SCPG_INTERVAL_NUMBERS + search->axis - 1]) ||
           (outline->ranks & as_last_axis &&
            coordinates_meet(search, intervals[SCPG_INTERVAL_X])) ||
           (outline->ranks & as_last_axis << 1 &&
            coordinates_meet(search, intervals[SCPG_INTERVAL_Y]));
}

static bool may_hold(const ScOutline *outline, const ScSearch *search)
{
    sc_value_range range = range_of_limit(search->limit);

    if (search->axis == 0)
        return may_have_value(outline, &range);
    if (search->limit_kind != SCPG_LIMIT_INDEXES)
        return may_have_coordinate(outline, search);
    return range_meets(&range, outline->intervals[SCPG_INTERVAL_AXES + search->axis - 1]);
}

/* Endless times meet even an empty period, so that a time function raises its error. */
static bool may_have_time(const ScOutline *outline, ScInterval period)
{
    ScInterval times = outline->intervals[SCPG_INTERVAL_TIMES];

    return period.low <= times.high && period.high >= times.low;
}

sc_match scpg_outline_match(const ScOutline *outline, const ScSearch *search)
{
    if (search->malformed)
        return SC_MATCH_SOME;

    switch (search->strategy) {
    case SCPG_HAS_VALUE:
        return may_have_value(outline, &search->range) ? SC_MATCH_SOME : SC_MATCH_NONE;
    case SCPG_MAY_HAVE_VALUE:
        return may_have_value(outline, &search->range) ? SC_MATCH_ALL : SC_MATCH_NONE;
    case SCPG_MAY_HOLD:
        return may_hold(outline, search) ? SC_MATCH_ALL : SC_MATCH_NONE;
    case SCPG_MAY_HAVE_TIME:
        return may_have_time(outline, search->limit) ? SC_MATCH_ALL : SC_MATCH_NONE;
    case SCPG_MEETS_AREA:
        return match_area(outline, search);
    default:
        return match_box(outline, &search->box);
    }
}
