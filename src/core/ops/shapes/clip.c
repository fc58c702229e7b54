/* Walks and copies an array through a stencil. */
#include "core/ops/shapes/clip.h"

#include "core/ops/shapes/stencil.h"
#include "core/ops/stats.h"
#include "core/ops/write.h"

sc_status sc_clip_summarize(sc_context *ctx, sc_array *array, const sc_geometry *geometry,
                            bool all_touched, const sc_key_set *keys, sc_summary *summary)
{
    sc_stencil stencil;

    *summary = (sc_summary){0};
    SC_TRY(sc_stencil_open(ctx, sc_array_spec(array), geometry, all_touched, &stencil));
    if (!stencil.empty) {
        sc_query query = {.region = stencil.box,
                          .filters = {sc_key_filter(keys), sc_polygon_filter(&stencil)}};

        SC_TRY(sc_summarize(ctx, array, &query, SC_DETAIL_SPREAD, summary));
    }
    sc_stencil_close(ctx, &stencil);
    return SC_OK;
}

typedef struct clipper {
    sc_stencil stencil;
    sc_tiles input;
} clipper;

static sc_match match_box(sc_context *ctx, void *state, const sc_box *box)
{
    clipper *self = state;
    sc_box within;

    if (!sc_box_intersect(box, &self->stencil.box, &within))
        return SC_MATCH_NONE;
    return ctx->pruning ? sc_stencil_match(ctx, &self->stencil, &within) : SC_MATCH_SOME;
}

static sc_status clipper_fill(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    clipper *self = state;

    SC_TRY(sc_tiles_paste(ctx, &self->input, block));
    sc_cells_keep_region(block, wanted);
    sc_stencil_apply(ctx, &self->stencil, block);
    return SC_OK;
}

sc_status sc_clip(sc_context *ctx, sc_array *array, const sc_geometry *geometry, bool all_touched,
                  sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);
    clipper self = {0};
    sc_producer producer = {.fill = clipper_fill,
                            .state = &self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {&self.input},
                            .keeps = match_box};

    *result = (sc_bytes){0};
    SC_TRY(sc_stencil_open(ctx, &spec, geometry, all_touched, &self.stencil));
    if (!self.stencil.empty) {
        spec.bounds = self.stencil.box;
        SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
        SC_TRY(sc_write(ctx, &spec, array, &producer, result));
        sc_tiles_close(ctx, &self.input);
    }
    sc_stencil_close(ctx, &self.stencil);
    return SC_OK;
}
