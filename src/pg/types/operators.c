/* Overlap and containment between arrays' bounds, boxes and positions. */
#include "pg/arguments.h"

#include "pg/lookup.h"

typedef struct BoxPair {
    sc_box left, right;
} BoxPair;

static BoxPair box_arguments(FunctionCallInfo fcinfo)
{
    BoxPair boxes = {scpg_box_from_datum(PG_GETARG_DATUM(0)),
                     scpg_box_from_datum(PG_GETARG_DATUM(1))};

    if (boxes.left.ndims != boxes.right.ndims && boxes.left.ndims != 0 && boxes.right.ndims != 0)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("the boxes differ in their number of axes: %d and %d",
                               boxes.left.ndims, boxes.right.ndims)));
    return boxes;
}

PG_FUNCTION_INFO_V1(seacow_box_overlaps);
Datum seacow_box_overlaps(PG_FUNCTION_ARGS)
{
    BoxPair boxes = box_arguments(fcinfo);

    PG_RETURN_BOOL(sc_box_overlaps(&boxes.left, &boxes.right));
}

PG_FUNCTION_INFO_V1(seacow_box_contains);
Datum seacow_box_contains(PG_FUNCTION_ARGS)
{
    BoxPair boxes = box_arguments(fcinfo);

    PG_RETURN_BOOL(sc_box_contains(&boxes.left, &boxes.right));
}

PG_FUNCTION_INFO_V1(seacow_box_within);
Datum seacow_box_within(PG_FUNCTION_ARGS)
{
    BoxPair boxes = box_arguments(fcinfo);

    PG_RETURN_BOOL(sc_box_contains(&boxes.right, &boxes.left));
}

PG_FUNCTION_INFO_V1(seacow_box_intersection);
Datum seacow_box_intersection(PG_FUNCTION_ARGS)
{
    BoxPair boxes = box_arguments(fcinfo);
    sc_box shared;

    if (!sc_box_intersect(&boxes.left, &boxes.right, &shared))
        PG_RETURN_NULL();
    return scpg_box_to_datum(&shared);
}

static bool holds_position(sc_box box, Datum position_datum)
{
    int64_t position[SC_MAX_DIMS];

    if (box.ndims == 0)
        (void)scpg_integers_from_datum(position_datum, "pos", position);
    else
        scpg_position_from_datum(position_datum, "pos", box.ndims, position);
    return sc_box_holds(&box, position);
}

PG_FUNCTION_INFO_V1(seacow_contains);
Datum seacow_contains(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(holds_position(scpg_box_from_datum(PG_GETARG_DATUM(0)), PG_GETARG_DATUM(1)));
}

PG_FUNCTION_INFO_V1(seacow_position_within_box);
Datum seacow_position_within_box(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(holds_position(scpg_box_from_datum(PG_GETARG_DATUM(1)), PG_GETARG_DATUM(0)));
}

/* Through the look-up cache, because a join tests the same few arrays over and over. */
static sc_box bounds_of(Datum array)
{
    return scpg_lookup_spec(scpg_lookup_open(array))->bounds;
}

PG_FUNCTION_INFO_V1(seacow_contains_position);
Datum seacow_contains_position(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(holds_position(bounds_of(PG_GETARG_DATUM(0)), PG_GETARG_DATUM(1)));
}

PG_FUNCTION_INFO_V1(seacow_position_within);
Datum seacow_position_within(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(holds_position(bounds_of(PG_GETARG_DATUM(1)), PG_GETARG_DATUM(0)));
}

static bool bounds_overlap(Datum array_datum, Datum box_datum)
{
    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, CurrentMemoryContext);
    sc_box bounds = bounds_of(array_datum);
    sc_box box = scpg_box_from_datum(box_datum);

    scpg_check(ctx, sc_box_check_rank(ctx, &box, bounds.ndims));
    return sc_box_overlaps(&bounds, &box);
}

PG_FUNCTION_INFO_V1(seacow_overlaps);
Datum seacow_overlaps(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(bounds_overlap(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)));
}

PG_FUNCTION_INFO_V1(seacow_box_overlaps_array);
Datum seacow_box_overlaps_array(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(bounds_overlap(PG_GETARG_DATUM(1), PG_GETARG_DATUM(0)));
}

/*
 * When the planner merges a seacow_window into the call around it, it leaves this in its place, so
 * that the result is still NULL where the window misses the array.
 */
PG_FUNCTION_INFO_V1(seacow_if_overlaps);
Datum seacow_if_overlaps(PG_FUNCTION_ARGS)
{
    if (!bounds_overlap(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)))
        PG_RETURN_NULL();
    return PG_GETARG_DATUM(0);
}
