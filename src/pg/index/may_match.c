/* The operators `@@?` and `&&&`: what the index would answer, for an array that has none. */
#include "pg/index/search.h"

#include "fmgr.h"

#include "pg/lookup.h"

/* `form` is what the operand must look like, or NULL if a malformed one matches every array. */
static bool may_match(FunctionCallInfo fcinfo, ScStrategy strategy, const char *form)
{
    ScSearch search = scpg_search_from_datum(strategy, PG_GETARG_DATUM(1));

    if (search.malformed && form != NULL)
        ereport(ERROR,
                (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the operand must be %s", form)));

    ScOutline outline = scpg_outline_of(scpg_lookup_header(scpg_lookup_open(PG_GETARG_DATUM(0))));
    if (search.limit_kind != SCPG_LIMIT_INDEXES && scpg_outline_has_coordinates(&outline))
        scpg_outline_set_numbers(&outline, scpg_lookup_axes(fcinfo->flinfo, PG_GETARG_DATUM(0)));
    return scpg_outline_match(&outline, &search) != SC_MATCH_NONE;
}

PG_FUNCTION_INFO_V1(seacow_may_meet);
Datum seacow_may_meet(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(
        may_match(fcinfo, SCPG_MEETS_AREA, "{west,south,east,north} and an optional SRID"));
}

PG_FUNCTION_INFO_V1(seacow_may_hold);
Datum seacow_may_hold(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(may_match(fcinfo, SCPG_MAY_HOLD, "{axis,low,high}"));
}

PG_FUNCTION_INFO_V1(seacow_may_overlap);
Datum seacow_may_overlap(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(may_match(fcinfo, SCPG_MAY_OVERLAP_BOX, NULL));
}

PG_FUNCTION_INFO_V1(seacow_may_match);
Datum seacow_may_match(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(may_match(fcinfo, SCPG_MAY_HAVE_VALUE, NULL));
}

PG_FUNCTION_INFO_V1(seacow_may_contain);
Datum seacow_may_contain(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(may_match(fcinfo, SCPG_MAY_CONTAIN_POSITION, NULL));
}

PG_FUNCTION_INFO_V1(seacow_may_have_time);
Datum seacow_may_have_time(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(may_match(fcinfo, SCPG_MAY_HAVE_TIME, NULL));
}
