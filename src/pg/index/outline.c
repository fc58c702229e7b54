/* Makes, merges and stores outlines. */
#include "pg/index/outline.h"

#include <math.h>

#include "fmgr.h"
#include "utils/builtins.h"

#include "core/ops/geography/locate.h"
#include "pg/compat.h"

#define NOWHERE             \
    {                       \
        INFINITY, -INFINITY \
    }

static const ScOutline empty_outline = {
    .least_srid = PG_INT32_MAX,
    .greatest_srid = PG_INT32_MIN,
    .intervals = {NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE}};

StaticAssertDecl(SCPG_INTERVALS == 9, "empty_outline lists every span");
StaticAssertDecl(sizeof(ScOutline) == 160, "indexes on disk hold outlines of this layout");

ScOutline scpg_outline_of(const sc_header *header)
{
    const sc_spec *spec = &header->spec;
    ScOutline outline = empty_outline;

    outline.ranks = 1U << spec->bounds.ndims;
    for (int axis = 0; axis < spec->bounds.ndims; axis++)
        outline.intervals[SCPG_INTERVAL_AXES + axis] =
            (ScInterval){(double)spec->bounds.lower[axis], (double)spec->bounds.upper[axis]};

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

Datum scpg_outline_to_datum(const ScOutline *outline)
{
    size_t intervals = SCPG_INTERVAL_AXES + (size_t)sc_bit_length(outline->ranks) - 1;
    size_t size = offsetof(ScOutline, intervals) + intervals * sizeof(ScInterval);

    return PointerGetDatum(cstring_to_text_with_len((const char *)outline, (int)size));
}

/*
 * A scan calls this for each entry, so it copies in fixed sizes and does not unpack a short varlena
 * header.
 */
ScOutline scpg_outline_from_datum(Datum datum)
{
    const bytea *bytes = (const bytea *)DatumGetPointer(datum);
    ScOutline outline;

    if (VARATT_IS_COMPRESSED(bytes))
        bytes = DatumGetByteaPP(datum);

    const char *next = VARDATA_ANY(bytes), *end = next + VARSIZE_ANY_EXHDR(bytes);
    if (end - next < (ptrdiff_t)offsetof(ScOutline, intervals))
        elog(ERROR, "a key of a seacow index is too short");
    memcpy(&outline, next, offsetof(ScOutline, intervals));
    next += offsetof(ScOutline, intervals);
    for (int interval = 0; interval < SCPG_INTERVALS; interval++, next += sizeof(ScInterval))
        memcpy(&outline.intervals[interval],
               end - next >= (ptrdiff_t)sizeof(ScInterval) ? (const void *)next
                                                           : &empty_outline.intervals[interval],
               sizeof(ScInterval));
    return outline;
}
