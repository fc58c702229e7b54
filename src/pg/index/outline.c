/* Makes, merges and stores outlines. */
#include "pg/index/outline.h"

#include <math.h>

#include "fmgr.h"
#include "utils/builtins.h"

#include "core/ops/geography/locate.h"
#include "core/ops/periods.h"
#include "pg/bridge.h"
#include "pg/compat.h"

#define NOWHERE             \
    {                       \
        INFINITY, -INFINITY \
    }

#define ENDLESS             \
    {                       \
        -INFINITY, INFINITY \
    }

const ScOutline scpg_undated_outline = {
    .least_srid = PG_INT32_MAX,
    .greatest_srid = PG_INT32_MIN,
    .intervals = {NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE,
                  ENDLESS, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE}};

StaticAssertDecl(SCPG_INTERVALS == 16, "scpg_undated_outline lists every interval");
StaticAssertDecl(SCPG_PLAIN_OUTLINE_BYTES == 160, "indexes on disk hold outlines of this layout");

static void set_times(ScOutline *outline, sc_calendar calendar, const sc_time_range *times)
{
    if (times->present)
        outline->intervals[SCPG_INTERVAL_TIMES] =
            (ScInterval){(double)sc_period_end_before(calendar, times->first).timestamp,
                         (double)sc_period_end_after(calendar, times->last).timestamp};
}

ScOutline scpg_outline_of(const sc_header *header)
{
    const sc_spec *spec = &header->spec;
    ScOutline outline = scpg_undated_outline;

    outline.ranks = 1U << spec->bounds.ndims;
    for (int axis = 0; axis < spec->bounds.ndims; axis++) {
        outline.intervals[SCPG_INTERVAL_AXES + axis] =
            (ScInterval){(double)spec->bounds.lower[axis], (double)spec->bounds.upper[axis]};
        if (spec->axes[axis].kind != SC_AXIS_PLAIN)
            outline.intervals[SCPG_INTERVAL_NUMBERS + axis] = (ScInterval)ENDLESS;
        if (spec->axes[axis].kind == SC_AXIS_TIMES)
            set_times(&outline, spec->axes[axis].calendar, &header->times);
    }

    outline.has_nan = header->summary.nans > 0;
    if (sc_summary_numbers(&header->summary) > 0) {
        double a = sc_key_to_value(&spec->format, header->summary.min);
        double b = sc_key_to_value(&spec->format, header->summary.max);
        outline.intervals[SCPG_INTERVAL_VALUES] = (ScInterval){Min(a, b), Max(a, b)};
    }

    if (spec->georeference.present) {
        sc_area extent = sc_padded_extent(&spec->georeference, &spec->bounds);

        outline.intervals[SCPG_INTERVAL_X] = (ScInterval){extent.west, extent.east};
        outline.intervals[SCPG_INTERVAL_Y] = (ScInterval){extent.south, extent.north};
        outline.least_srid = outline.greatest_srid = spec->georeference.srid;
        outline.has_geographic = spec->georeference.geographic;
    }
    return outline;
}

void scpg_outline_set_numbers(ScOutline *outline, const sc_spec *spec)
{
    for (int axis = 0; axis < spec->bounds.ndims; axis++) {
        ScInterval *numbers = &outline->intervals[SCPG_INTERVAL_NUMBERS + axis];

        if (spec->axes[axis].kind == SC_AXIS_NUMBERS)
            sc_axis_number_range(&spec->axes[axis], &numbers->low, &numbers->high);
    }
}

ScOutline scpg_outline_of_array(sc_context *ctx, sc_array *array)
{
    const sc_spec *spec = sc_array_spec(array);
    ScOutline outline = scpg_outline_of(&array->header);

    for (int axis = 0; axis < spec->bounds.ndims; axis++) {
        if (spec->axes[axis].kind == SC_AXIS_NUMBERS)
            scpg_check(ctx, sc_array_load_axes(ctx, array));
    }
    scpg_outline_set_numbers(&outline, spec);
    return outline;
}

bool scpg_outline_has_coordinates(const ScOutline *outline)
{
    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        if (!scpg_interval_is_empty(outline->intervals[SCPG_INTERVAL_NUMBERS + axis]))
            return true;
    }
    return false;
}

void scpg_outline_include(ScOutline *outline, const ScOutline *other)
{
    outline->least_srid = Min(outline->least_srid, other->least_srid);
    outline->greatest_srid = Max(outline->greatest_srid, other->greatest_srid);
    outline->ranks |= other->ranks;
    outline->has_nan |= other->has_nan;
    outline->has_geographic |= other->has_geographic;
    for (int interval = 0; interval < SCPG_INTERVALS; interval++) {
        outline->intervals[interval].low =
            Min(outline->intervals[interval].low, other->intervals[interval].low);
        outline->intervals[interval].high =
            Max(outline->intervals[interval].high, other->intervals[interval].high);
    }
}

static int highest_rank(const ScOutline *outline)
{
    return Min(sc_bit_length(outline->ranks | 1) - 1, SC_MAX_DIMS);
}

Datum scpg_outline_to_datum(const ScOutline *outline)
{
    ScOutline packed = *outline;
    int rank = highest_rank(outline), count = SCPG_INTERVAL_AXES + rank;

    if (scpg_outline_has_coordinates(outline)) {
        memcpy(&packed.intervals[count], &outline->intervals[SCPG_INTERVAL_TIMES],
               (1 + rank) * sizeof(ScInterval));
        count += 1 + rank;
    }

    size_t size = offsetof(ScOutline, intervals) + count * sizeof(ScInterval);
    return PointerGetDatum(cstring_to_text_with_len((const char *)&packed, (int)size));
}

/*
 * A scan calls this for each entry, so it copies in fixed sizes and does not unpack a short varlena
 * header.
 */
void scpg_outline_read(Datum datum, ScOutline *outline)
{
    const bytea *bytes = (const bytea *)DatumGetPointer(datum);

    *outline = scpg_undated_outline;
    if (VARATT_IS_COMPRESSED(bytes))
        bytes = DatumGetByteaPP(datum);

    const char *next = VARDATA_ANY(bytes), *end = next + VARSIZE_ANY_EXHDR(bytes);
    if (end - next < (ptrdiff_t)offsetof(ScOutline, intervals))
        elog(ERROR, "a key of a seacow index is too short");
    memcpy(outline, next, offsetof(ScOutline, intervals));
    next += offsetof(ScOutline, intervals);

    int after_axes = SCPG_INTERVAL_AXES + highest_rank(outline);
    for (int interval = 0; interval < SCPG_INTERVALS && end - next >= (ptrdiff_t)sizeof(ScInterval);
         next += sizeof(ScInterval)) {
        memcpy(&outline->intervals[interval], next, sizeof(ScInterval));
        if (++interval == after_axes)
            interval = SCPG_INTERVAL_TIMES;
    }
}

ScOutline scpg_outline_from_datum(Datum datum)
{
    ScOutline outline;

    scpg_outline_read(datum, &outline);
    return outline;
}
