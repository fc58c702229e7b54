/* The SQL functions that warp a layer, draw web maps, and make grids to warp onto. */
#include "pg/layer/layer.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "core/ops/warp/grids.h"
#include "core/ops/warp/warp.h"
#include "core/ops/warp/web_map.h"
#include "pg/arguments.h"
#include "pg/functions/shared.h"
#include "pg/index/search.h"
#include "pg/postgis/calls.h"
#include "pg/postgis/projection.h"
#include "pg/toast.h"
#include "png/encode.h"

static sc_warp_method method_from_datum(Datum datum)
{
    sc_context *ctx = scpg_context();
    sc_warp_method method;

    scpg_check(ctx, sc_warp_method_parse(ctx, TextDatumGetCString(datum), &method));
    return method;
}

static sc_georeference system_from_srid(int32 srid)
{
    sc_georeference system = sc_georeference_make((double[6]){0}, srid, false);

    scpg_georeference_identify(&system);
    return system;
}

static Datum empty_array(const sc_spec *spec)
{
    sc_context *ctx = scpg_context();
    sc_bytes result;

    scpg_check(ctx, sc_write_empty(ctx, spec, &result));
    return scpg_bytes_datum(result);
}

static sc_projection projection_to_layer(int32 from_srid, int32 layer_srid)
{
    if (from_srid == SC_SRID_WEB_MERCATOR && layer_srid == SC_SRID_WGS84)
        return sc_projection_from_web_map();
    return scpg_projection_with_reverse(from_srid, layer_srid);
}

static sc_bytes warp_layer(sc_context *ctx, ScLayer *layer, const sc_spec *reference,
                           sc_warp_method method, double east)
{
    const sc_georeference *grid = &scpg_require_map(reference)->georeference;
    sc_projection projection =
        projection_to_layer(grid->srid, sc_warp_source_srid(&layer->tiles.spec, grid));
    sc_bytes result;

    scpg_layer_check(layer, ctx,
                     sc_warp(ctx, &layer->tiles, reference, projection, method, east, &result));
    return result;
}

PG_FUNCTION_INFO_V1(seacow_warp);
Datum seacow_warp(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_warp_method method = method_from_datum(PG_GETARG_DATUM(2));
    sc_spec reference;

    scpg_check(ctx, sc_array_full_spec(ctx, scpg_array_open(ctx, PG_GETARG_DATUM(1)), &reference));

    ScLayer *layer = scpg_layer_map_last(scpg_layer_argument(fcinfo, 0));
    if (layer->is_empty)
        return empty_array(scpg_require_map(&reference));
    return scpg_bytes_datum(warp_layer(ctx, layer, &reference, method, INFINITY));
}

typedef struct Reprojection {
    sc_tiled_grid grid;
    sc_warp_method method;
    uint64 next_tile;
} Reprojection;

/* The function is not strict, because a NULL cell size asks for the natural one. */
static void start_reprojection(FunctionCallInfo fcinfo)
{
    FuncCallContext *calls = SRF_FIRSTCALL_INIT();
    Reprojection *self = MemoryContextAllocZero(calls->multi_call_memory_ctx, sizeof *self);

    calls->user_fctx = self;
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(3))
        return;
    self->method = method_from_datum(PG_GETARG_DATUM(3));

    ScLayer *layer = scpg_layer_map_last(scpg_layer_argument(fcinfo, 0));
    if (layer->is_empty)
        return;

    sc_context *ctx = scpg_context();
    sc_georeference system = system_from_srid(PG_GETARG_INT32(1));
    sc_projection projection =
        scpg_projection(sc_warp_source_srid(&layer->tiles.spec, &system), system.srid);
    double cell_size = PG_ARGISNULL(2) ? 0 : PG_GETARG_FLOAT8(2);

    scpg_check(ctx, sc_grid_of_image(ctx, &layer->tiles, projection, &system,
                                     PG_ARGISNULL(2) ? NULL : &cell_size, &self->grid));
}

static bool has_cells(sc_context *ctx, sc_bytes value)
{
    sc_source source = sc_source_in_memory(value.data, value.size);
    sc_array array;

    scpg_check(ctx, sc_array_open(ctx, &source, &array));
    return array.header.summary.count > 0;
}

PG_FUNCTION_INFO_V1(seacow_reproject);
Datum seacow_reproject(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL())
        start_reprojection(fcinfo);

    FuncCallContext *calls = SRF_PERCALL_SETUP();
    Reprojection *self = calls->user_fctx;
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "seacow reprojection", ALLOCSET_DEFAULT_SIZES);

    while (self->next_tile < self->grid.tiling.count) {
        sc_spec reference = sc_grid_tile(&self->grid, self->next_tile++);
        MemoryContext caller = MemoryContextSwitchTo(memory);
        sc_context *ctx = scpg_context();
        sc_bytes tile = warp_layer(ctx, scpg_layer_map_last(scpg_layer_argument(fcinfo, 0)),
                                   &reference, self->method, self->grid.east);
        bool is_wanted = has_cells(ctx, tile);

        MemoryContextSwitchTo(caller);
        if (is_wanted)
            SRF_RETURN_NEXT(calls, scpg_bytes_datum(tile));
        MemoryContextReset(memory);
    }
    SRF_RETURN_DONE(calls);
}

/* In a function whose second argument is the cell size, and whose last is the tiles' shape. */
static void start_grid(FunctionCallInfo fcinfo, FuncCallContext *calls, sc_area area, int32 srid)
{
    sc_context *ctx = scpg_context();
    sc_georeference system = system_from_srid(srid);
    sc_tiled_grid *grid = MemoryContextAlloc(calls->multi_call_memory_ctx, sizeof *grid);
    int64_t shape[SC_MAX_DIMS];

    scpg_position_from_datum(PG_GETARG_DATUM(PG_NARGS() - 1), "shape", 2, shape);
    scpg_check(ctx, sc_grid_of_area(ctx, &area, PG_GETARG_FLOAT8(1), &system, shape, grid));
    calls->user_fctx = grid;
    calls->max_calls = grid->tiling.count;
}

static Datum next_tile_of_grid(FunctionCallInfo fcinfo)
{
    FuncCallContext *calls = SRF_PERCALL_SETUP();

    if (calls->call_cntr == calls->max_calls)
        SRF_RETURN_DONE(calls);

    sc_spec tile = sc_grid_tile(calls->user_fctx, calls->call_cntr);
    SRF_RETURN_NEXT(calls, empty_array(&tile));
}

PG_FUNCTION_INFO_V1(seacow_grid);
Datum seacow_grid(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL())
        start_grid(fcinfo, SRF_FIRSTCALL_INIT(), scpg_area_from_datum(PG_GETARG_DATUM(0)),
                   PG_GETARG_INT32(2));
    return next_tile_of_grid(fcinfo);
}

PG_FUNCTION_INFO_V1(seacow_grid_over);
Datum seacow_grid_over(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL()) {
        /* The geometry is kept in fn_extra, which the set needs, so it is read through a copy. */
        FmgrInfo *own = fcinfo->flinfo, copy;

        fmgr_info_copy(&copy, own, CurrentMemoryContext);
        fcinfo->flinfo = &copy;
        const sc_geometry *geometry = scpg_postgis_argument_geometry(fcinfo, 0);
        fcinfo->flinfo = own;

        FuncCallContext *calls = SRF_FIRSTCALL_INIT();
        if (geometry->point_count > 0)
            start_grid(fcinfo, calls, geometry->extent, geometry->srid);
    }
    return next_tile_of_grid(fcinfo);
}

PG_FUNCTION_INFO_V1(seacow_xyz_grid);
Datum seacow_xyz_grid(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_spec spec;

    scpg_check(ctx, sc_web_tile(ctx, PG_GETARG_INT32(0), PG_GETARG_INT32(1), PG_GETARG_INT32(2),
                                PG_GETARG_INT32(3), &spec));
    return empty_array(&spec);
}

PG_FUNCTION_INFO_V1(seacow_xyz);
Datum seacow_xyz(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_value_range stretch = scpg_value_range_from_datum(PG_GETARG_DATUM(5));
    const sc_colormap *colormap;
    sc_value_span span = {0};
    sc_palette palette;
    uint32_t *entries;
    sc_bytes file;
    sc_spec tile;

    scpg_check(ctx, sc_web_tile(ctx, PG_GETARG_INT32(1), PG_GETARG_INT32(2), PG_GETARG_INT32(3),
                                SC_WEB_TILE_SIDE, &tile));
    scpg_check(ctx, sc_colormap_parse(ctx, TextDatumGetCString(PG_GETARG_DATUM(4)), &colormap));

    ScLayer *layer = scpg_layer_argument(fcinfo, 0);
    if (!layer->is_empty && sc_colormap_needs_extremes(colormap, &stretch))
        span = scpg_layer_extremes(layer);
    scpg_check(ctx, sc_palette_make(ctx, colormap, &stretch, span.least, span.greatest, &palette));
    if (layer->is_empty)
        PG_RETURN_NULL();
    layer = scpg_layer_map_last(layer);

    sc_projection projection = projection_to_layer(
        SC_SRID_WEB_MERCATOR, sc_warp_source_srid(&layer->tiles.spec, &tile.georeference));
    scpg_layer_check(layer, ctx,
                     sc_web_map_draw(ctx, &layer->tiles, &tile, projection, &palette, &entries));
    if (entries == NULL)
        PG_RETURN_NULL();
    scpg_check(ctx, sc_png_encode_entries(ctx, entries, SC_WEB_TILE_SIDE, &palette, &file));
    return scpg_bytes_datum(file);
}
