/* Fuzzes the well-known binary of PostGIS. The first byte chooses a raster's band or a grid. */
#include "core/ops/geography/locate.h"
#include "core/ops/shapes/polygon_mask.h"
#include "core/ops/shapes/raster.h"
#include "fuzz/fuzz.h"

enum {
    BAND_CHOICES = 3
};

static const struct {
    double transform[6];
    bool geographic;
} grids[] = {
    {{0, 1, 0, 0, 0, 1}, false},           {{-180, 15, 0, 90, 0, -9}, true},
    {{3, 0.7, 0.3, 20, 0.2, -0.9}, false}, {{0, 1e-150, 0, 0, 0, -1e150}, false},
    {{1e15, -100, 0, 0, 0, 1}, true},
};

static sc_status try_raster(sc_context *ctx, fuzz_input input, int band)
{
    sc_raster raster;
    sc_bytes bytes, wkb;

    SC_TRY(sc_raster_open(ctx, input.data, input.size, &raster));
    SC_TRY(sc_raster_to_array(ctx, &raster, band > 0 ? &band : NULL, &bytes));

    sc_array *array = fuzz_open_made(ctx, bytes);
    sc_raster_band widened = sc_raster_band_widened(&sc_array_spec(array)->format);
    SC_TRY(sc_raster_from_array(ctx, array, &widened, &wkb));
    CHECK_OK(ctx, sc_raster_open(ctx, wkb.data, wkb.size, &raster));
    CHECK_OK(ctx, sc_raster_to_array(ctx, &raster, NULL, &bytes));
    fuzz_expect_equal(ctx, array, bytes);
    return SC_OK;
}

/* Nine blocks, one of them constant. */
static sc_array *open_map(sc_context *ctx, const sc_georeference *georeference)
{
    model plain = model_empty(ctx, SC_UINT16, &(sc_box){2, {1, 1}, {20, 24}}, "block=8x8");

    plain.spec.options.codec = SC_CODEC_PACKED;
    plain.spec.georeference = *georeference;
    for (size_t i = 0; i < plain.size; i++) {
        plain.valid[i] = 1;
        plain.keys[i] = i / 24 < 8 && i % 24 < 8 ? 0 : i;
    }
    return model_open(ctx, model_encode(ctx, &plain));
}

/* Whole blocks that are taken or left by their boxes are those that their cells would give. */
static sc_status clip_both_ways(sc_context *ctx, sc_array *array, const sc_geometry *geometry,
                                bool all_touched)
{
    sc_context unpruned = *ctx;
    sc_summary summary = {0};
    sc_bytes bytes;

    unpruned.pruning = false;
    SC_TRY(sc_clip_summarize(ctx, array, geometry, all_touched, NULL, &summary));
    CHECK_OK(&unpruned, sc_clip(&unpruned, array, geometry, all_touched, &bytes));
    if (bytes.data == NULL)
        CHECK_EQUAL(summary.count, 0);
    else
        CHECK(model_summaries_equal(&summary, &model_open(ctx, bytes)->header.summary));
    return SC_OK;
}

static void locate(sc_context *ctx, const sc_spec *spec, const sc_geometry *geometry)
{
    int64_t position[2];
    bool found;
    sc_box box;

    if (geometry->point_count == 0)
        return;
    if (sc_locate_point(spec, geometry->points[0], &position[0], &position[1]))
        CHECK(sc_box_holds(&spec->bounds, position) && sc_locate_meets(spec, &geometry->extent));
    if (sc_locate_near(spec, &geometry->extent, &box))
        CHECK(sc_box_contains(&spec->bounds, &box));
    (void)fuzz_accepted(ctx, sc_locate_region(ctx, spec, &geometry->extent, &found, &box));
}

static sc_status try_geometry(sc_context *ctx, fuzz_input input, int grid, bool all_touched)
{
    sc_geometry geometry;

    SC_TRY(sc_geometry_from_wkb(ctx, input.data, input.size, &geometry));
    geometry.srid = 0;

    sc_georeference georeference =
        sc_georeference_make(grids[grid].transform, 0, grids[grid].geographic);
    sc_array *array = open_map(ctx, &georeference);
    locate(ctx, sc_array_spec(array), &geometry);
    return clip_both_ways(ctx, array, &geometry, all_touched);
}

static void run(sc_context *ctx, fuzz_input input)
{
    int choice = fuzz_choose(&input, BAND_CHOICES + 2 * SC_LENGTH(grids));
    int shape = choice - BAND_CHOICES;

    (void)fuzz_accepted(ctx, shape < 0 ? try_raster(ctx, input, choice)
                                       : try_geometry(ctx, input, shape / 2, shape % 2));
}

const fuzz_target fuzz_shapes = {"shapes", run, NULL};
