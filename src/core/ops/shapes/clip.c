/* Walks and copies an array through a polygon mask. */
#include "core/ops/shapes/polygon_mask.h"

#include "core/ops/stats.h"
#include "core/ops/write.h"

sc_status sc_clip_summarize(sc_context *ctx, sc_array *array, const sc_geometry *geometry,
                            bool all_touched, const sc_key_set *keys, sc_summary *summary)
{
    sc_polygon_mask polygon;

    *summary = (sc_summary){0};
    SC_TRY(sc_polygon_mask_open(ctx, sc_array_spec(array), geometry,
                                all_touched ? SC_ALL_TOUCHED : SC_BY_CENTRE, &polygon));
    if (!polygon.empty) {
        sc_query query = {.region = polygon.box,
                          .filters = {sc_key_filter(keys), sc_polygon_filter(&polygon)}};

        SC_TRY(sc_summarize(ctx, array, &query, SC_DETAIL_M2, summary));
    }
    sc_polygon_mask_close(ctx, &polygon);
    return SC_OK;
}

typedef struct clipper {
    sc_polygon_mask polygon;
    sc_tiles input;
} clipper;

static sc_match match_taken(sc_context *ctx, void *state, const sc_box *box)
{
    return sc_polygon_mask_match_any(ctx, &((clipper *)state)->polygon, box);
}

static sc_status clipper_fill(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    clipper *self = state;

    SC_TRY(sc_tiles_paste(ctx, &self->input, block));
    sc_cells_keep_region(block, wanted);
    sc_polygon_mask_apply(ctx, &self->polygon, block);
    return SC_OK;
}

sc_status sc_clip(sc_context *ctx, sc_array *array, const sc_geometry *geometry, bool all_touched,
                  sc_bytes *result)
{
    sc_spec spec;
    clipper self = {0};
    sc_producer producer = {.fill = clipper_fill,
                            .state = &self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {&self.input},
                            .keeps = match_taken};

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    *result = (sc_bytes){0};
    SC_TRY(sc_polygon_mask_open(ctx, &spec, geometry, all_touched ? SC_ALL_TOUCHED : SC_BY_CENTRE,
                                &self.polygon));
    if (!self.polygon.empty) {
        spec.bounds = self.polygon.box;
        SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
        SC_TRY(sc_write(ctx, &spec, array, &producer, result));
        sc_tiles_close(ctx, &self.input);
    }
    sc_polygon_mask_close(ctx, &self.polygon);
    return SC_OK;
}
