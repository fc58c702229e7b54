/* Works out the spec of a warp's result, and which short cuts the two grids allow. */
#include "core/ops/warp/warper.h"

#include "core/ops/geography/locate.h"
#include "core/ops/warp/grids.h"

/* A float32 holds what is interpolated between floats of its own size, or short whole numbers. */
static sc_cell_type computed_type(const sc_cell_format *format, sc_warp_method method)
{
    bool is_short = format->type == SC_FLOAT32 || sc_type_size(format->type) <= 2;

    return is_short && !sc_format_is_scaled(format) && method != SC_WARP_SUM ? SC_FLOAT32
                                                                             : SC_FLOAT64;
}

/* Whether the result's cells have a place in the source only at their longitudes as written. */
static bool needs_no_wrap(const sc_spec *source, const sc_spec *result)
{
    sc_area own = sc_extent(&source->georeference, &source->bounds);
    sc_area goal = sc_extent(&result->georeference, &result->bounds);
    double margin = fabs(source->georeference.transform[1]) / 4;

    if (!source->georeference.geographic)
        return true;
    if (!sc_georeference_is_upright(&source->georeference))
        margin = 0;
    return goal.west + SC_FULL_CIRCLE > own.east - margin &&
           goal.east - SC_FULL_CIRCLE < own.west + margin;
}

/* A check doubles the cost of projecting, so it is left out where there can be no false images. */
static void exclude_false_images(sc_context *ctx, sc_warper *warper)
{
    const sc_georeference *grid = &warper->result.georeference;
    sc_projection *projection = &warper->lattice.projection;
    sc_box box;

    if (!sc_box_intersect(&warper->result.bounds, &warper->reach, &box))
        return;

    /* The lattice projects points of whole squares, and of the next ones for the last corners. */
    for (int axis = box.ndims - 2; axis < box.ndims; axis++) {
        box.lower[axis] =
            sc_floor_divide(box.lower[axis] - 1, SC_LATTICE_SIDE) * SC_LATTICE_SIDE + 1;
        box.upper[axis] = (sc_floor_divide(box.upper[axis], SC_LATTICE_SIDE) + 1) * SC_LATTICE_SIDE;
    }

    sc_area area = sc_extent(grid, &box);
    warper->trip = sc_round_trip_make(*projection, *projection->reverse, grid->geographic);
    if (!ctx->pruning || !sc_trip_is_smooth_over(&warper->trip, &area))
        *projection = sc_trip_projection(&warper->trip);
}

sc_status sc_warper_open(sc_context *ctx, sc_warper *warper, sc_tiles *tiles,
                         const sc_spec *reference, sc_projection projection, sc_warp_method method)
{
    const sc_spec *source = &warper->source.spec;
    sc_spec *result = &warper->result;

    *warper = (sc_warper){.method = method,
                          .lattice = {&result->georeference,
                                      &source->georeference,
                                      projection,
                                      method == SC_WARP_OVERVIEW,
                                      {-INFINITY, -INFINITY, INFINITY, INFINITY}},
                          .tallier = {.method = method}};
    SC_TRY(sc_georeference_require(ctx, reference));
    SC_TRY(sc_warp_source_open(ctx, &warper->source, tiles, &reference->georeference));

    *result = *source;
    result->georeference = reference->georeference;
    if (sc_projection_is_identity(&projection))
        result->georeference.geographic = source->georeference.geographic;
    for (int back = 1; back <= 2; back++) {
        int axis = result->bounds.ndims - back, theirs = reference->bounds.ndims - back;

        result->bounds.lower[axis] = reference->bounds.lower[theirs];
        result->bounds.upper[axis] = reference->bounds.upper[theirs];
    }
    if (!sc_warp_keeps_cells(method))
        sc_spec_set_computed_format(result,
                                    sc_format_plain(computed_type(&source->format, method)));
    warper->shares_grid =
        warper->source.rows.knots == NULL && sc_projection_is_identity(&projection) &&
        sc_georeference_offset(ctx, result, &source->georeference, &warper->renumber[0],
                               &warper->renumber[1]) == SC_OK &&
        needs_no_wrap(source, result);
    SC_TRY(sc_planes_pair(ctx, reference, result, &warper->pairs));
    if (sc_warp_covers_areas(method) && result->georeference.geographic &&
        sc_georeference_is_upright(&result->georeference))
        warper->lattice.ground = (sc_area){-INFINITY, -SC_POLE, INFINITY, SC_POLE};
    if (projection.reverse != NULL) {
        if (ctx->pruning && result->georeference.srid == SC_SRID_WEB_MERCATOR)
            warper->reach = sc_web_map_reach(source, projection.reverse, result);
        exclude_false_images(ctx, warper);
    }
    return sc_spec_check(ctx, result);
}

void sc_warper_close(sc_context *ctx, sc_warper *warper)
{
    sc_warp_source_close(ctx, &warper->source);
    sc_warp_tallier_close(ctx, &warper->tallier);
    sc_release(ctx, warper->patch);
    sc_release(ctx, warper->footprints);
    sc_spare_cells_release(ctx, &warper->converted);
}
