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
    .spans = {NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE, NOWHERE}};

StaticAssertDecl(SCPG_SPANS == 9, "empty_outline lists every span");
StaticAssertDecl(sizeof(ScOutline) == 160, "indexes on disk hold outlines of this layout");

ScOutline scpg_outline_of(const sc_header *header)
{
    const sc_spec *spec = &header->spec;
    ScOutline outline = empty_outline;

    outline.ranks = 1U << spec->bounds.ndims;
    for (int axis = 0; axis < spec->bounds.ndims; axis++)
        outline.spans[SCPG_SPAN_FIRST_AXIS + axis] =
            (ScSpan){(double)spec->bounds.lower[axis], (double)spec->bounds.upper[axis]};

    outline.has_nan = header->summary.nans > 0;
    if (sc_summary_numbers(&header->summary) > 0) {
        double a = sc_key_to_value(&spec->format, header->summary.min);
        double b = sc_key_to_value(&spec->format, header->summary.max);
        outline.spans[SCPG_SPAN_VALUES] = (ScSpan){Min(a, b), Max(a, b)};
    }

    if (spec->georeference.present) {
        sc_area reach = sc_padded_extent(&spec->georeference, &spec->bounds);

        outline.spans[SCPG_SPAN_X] = (ScSpan){reach.west, reach.east};
        outline.spans[SCPG_SPAN_Y] = (ScSpan){reach.south, reach.north};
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
    for (int span = 0; span < SCPG_SPANS; span++) {
        outline->spans[span].low = Min(outline->spans[span].low, other->spans[span].low);
        outline->spans[span].high = Max(outline->spans[span].high, other->spans[span].high);
    }
}

Datum scpg_outline_to_datum(const ScOutline *outline)
{
    size_t spans = SCPG_SPAN_FIRST_AXIS + (size_t)sc_bit_length(outline->ranks) - 1;
    size_t size = offsetof(ScOutline, spans) + spans * sizeof(ScSpan);

    return PointerGetDatum(cstring_to_text_with_len((const char *)outline, (int)size));
}

/* A scan comes here for each entry, so the copies have fixed sizes and the key stays packed. */
ScOutline scpg_outline_from_datum(Datum datum)
{
    const bytea *bytes = (const bytea *)DatumGetPointer(datum);
    ScOutline outline;

    if (VARATT_IS_COMPRESSED(bytes))
        bytes = DatumGetByteaPP(datum);

    const char *next = VARDATA_ANY(bytes), *end = next + VARSIZE_ANY_EXHDR(bytes);
    if (end - next < (ptrdiff_t)offsetof(ScOutline, spans))
        elog(ERROR, "a key of a seacow index is too short");
    memcpy(&outline, next, offsetof(ScOutline, spans));
    next += offsetof(ScOutline, spans);
    for (int span = 0; span < SCPG_SPANS; span++, next += sizeof(ScSpan))
        memcpy(&outline.spans[span],
               end - next >= (ptrdiff_t)sizeof(ScSpan) ? (const void *)next
                                                       : &empty_outline.spans[span],
               sizeof(ScSpan));
    return outline;
}
