/* Answers that read little of an array: its synopsis, estimates and pictures. */
#include "pg/arguments.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#include "core/ops/approximate/estimate.h"
#include "core/ops/approximate/overview.h"
#include "core/ops/approximate/synopsis.h"
#include "pg/functions/cells.h"
#include "pg/layer/layer.h"
#include "pg/toast.h"
#include "png/encode.h"

PG_FUNCTION_INFO_V1(seacow_synopsis);
Datum seacow_synopsis(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_bytes result;

    scpg_check(ctx, sc_synopsis(ctx, scpg_array_open(ctx, PG_GETARG_DATUM(0)), &result));
    return scpg_bytes_datum(result);
}

PG_FUNCTION_INFO_V1(seacow_overview);
Datum seacow_overview(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_box region = scpg_box_from_datum(PG_GETARG_DATUM(2));
    sc_overview_method method;
    sc_bytes result;

    scpg_check(ctx,
               sc_overview_method_parse(ctx, TextDatumGetCString(PG_GETARG_DATUM(3)), &method));

    ScLayer *layer = scpg_layer_map_last(scpg_layer_argument(fcinfo, 0));
    if (layer->is_empty)
        PG_RETURN_NULL();
    scpg_layer_check(
        layer, ctx,
        sc_overview_write(ctx, &layer->tiles, &region, PG_GETARG_INT32(1), method, &result));
    return scpg_bytes_datum(result);
}

typedef struct EstimateRows {
    sc_context *ctx;
    sc_estimator *estimator;
    sc_estimate last;
} EstimateRows;

static void start_estimating(FunctionCallInfo fcinfo)
{
    FuncCallContext *calls = SRF_FIRSTCALL_INIT();
    MemoryContext caller = MemoryContextSwitchTo(calls->multi_call_memory_ctx);
    EstimateRows *rows = palloc0(sizeof *rows);
    sc_context *ctx = rows->ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_box region = scpg_box_from_datum(PG_GETARG_DATUM(2));
    sc_value_range range = scpg_value_range_from_datum(PG_GETARG_DATUM(3));
    sc_op op;

    scpg_check(ctx,
               sc_op_parse(ctx, TextDatumGetCString(PG_GETARG_DATUM(1)), SC_AGGREGATE_MEAN, &op));
    scpg_check(ctx, sc_estimator_open(ctx, array, op.aggregate, &region, &range, &rows->estimator));
    calls->tuple_desc = scpg_row_description(fcinfo);
    calls->user_fctx = rows;
    MemoryContextSwitchTo(caller);
}

/* A row for each call, so that a query that stops early reads no more. */
PG_FUNCTION_INFO_V1(seacow_estimate);
Datum seacow_estimate(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL())
        start_estimating(fcinfo);

    FuncCallContext *calls = SRF_PERCALL_SETUP();
    EstimateRows *rows = calls->user_fctx;
    sc_estimate *step = &rows->last;
    if (step->exact)
        SRF_RETURN_DONE(calls);

    scpg_check(rows->ctx, sc_estimator_next(rows->ctx, rows->estimator, step));

    Datum values[] = {Float8GetDatum(step->estimate), Float8GetDatum(step->low),
                      Float8GetDatum(step->high), Float8GetDatum(step->fraction_read)};
    bool nulls[] = {!step->has_value, !step->has_value, !step->has_value, false};
    SRF_RETURN_NEXT(calls, HeapTupleGetDatum(heap_form_tuple(calls->tuple_desc, values, nulls)));
}

PG_FUNCTION_INFO_V1(seacow_png);
Datum seacow_png(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    const sc_spec *spec = sc_array_spec(array);
    sc_value_range stretch = scpg_value_range_from_datum(PG_GETARG_DATUM(2));
    const sc_colormap *colormap;
    sc_picture picture;
    sc_bytes file;

    scpg_check(ctx, sc_colormap_parse(ctx, TextDatumGetCString(PG_GETARG_DATUM(1)), &colormap));
    scpg_check(ctx, sc_picture_open(ctx, &spec->bounds, &spec->georeference, PG_GETARG_INT32(3),
                                    &picture));
    sc_picture_choose_sampling(&picture, colormap);
    scpg_check(ctx, sc_picture_add(ctx, &picture, array));
    scpg_check(ctx, sc_png_encode(ctx, &picture, colormap, &stretch, &file));
    return scpg_bytes_datum(file);
}

PG_FUNCTION_INFO_V1(seacow_png_rgb);
Datum seacow_png_rgb(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_value_range stretch = scpg_value_range_from_datum(PG_GETARG_DATUM(3));
    sc_array *bands[3];
    sc_picture pictures[3];
    sc_spec shared;
    sc_bytes file;
    bool overlap;

    for (int i = 0; i < 3; i++)
        bands[i] = scpg_array_open(ctx, PG_GETARG_DATUM(i));
    scpg_check(ctx, sc_combine_overlap(ctx, bands, 3, &shared, &overlap));
    if (!overlap)
        PG_RETURN_NULL();
    for (int i = 0; i < 3; i++) {
        sc_box shown = sc_box_last_axes(&shared.bounds, sc_array_spec(bands[i])->bounds.ndims);

        if (shown.ndims < Min(shared.bounds.ndims, 2))
            ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                            errmsg("one band of the picture has a single axis, and another has %d",
                                   shared.bounds.ndims)));
        scpg_check(ctx, sc_picture_open(ctx, &shown, &shared.georeference, PG_GETARG_INT32(4),
                                        &pictures[i]));
        scpg_check(ctx, sc_picture_add(ctx, &pictures[i], bands[i]));
    }
    scpg_check(ctx, sc_png_encode(ctx, pictures, NULL, &stretch, &file));
    return scpg_bytes_datum(file);
}

PG_FUNCTION_INFO_V1(seacow_preview);
Datum seacow_preview(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_text_picture picture;

    scpg_check(ctx, sc_picture_text(ctx, array, PG_GETARG_INT32(1), &picture));
    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    for (int row = 0; row < picture.height; row++) {
        text *line = cstring_to_text_with_len(picture.text + row * picture.width, picture.width);

        scpg_return_row(fcinfo, &(Datum){PointerGetDatum(line)}, &(bool){false});
    }
    return (Datum)0;
}
