/* Walks and copies an array through a stencil. */
#include "core/ops/shapes/clip.h"

#include "core/ops/shapes/stencil.h"
#include "core/ops/stats.h"
#include "core/store/runs.h"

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
    sc_reader reader;
    sc_writer *writer;
} clipper;

static sc_match match_box(sc_context *ctx, clipper *self, const sc_box *box)
{
    sc_box within;

    if (!sc_box_intersect(box, &self->stencil.box, &within))
        return SC_MATCH_NONE;
    return ctx->pruning ? sc_stencil_match(ctx, &self->stencil, &within) : SC_MATCH_SOME;
}

static sc_status clipper_may_hold(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    clipper *self = state;

    *may_hold = match_box(ctx, self, box) != SC_MATCH_NONE;
    return *may_hold ? sc_reader_may_hold(ctx, &self->reader, box, NULL, may_hold) : SC_OK;
}

static sc_status clipper_fill(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    clipper *self = state;
    sc_match match = match_box(ctx, self, wanted);
    bool copied = false;

    if (match == SC_MATCH_ALL)
        SC_TRY(sc_writer_copy(ctx, self->writer, &self->reader, wanted->lower, &copied));
    if (match == SC_MATCH_NONE || copied)
        return SC_OK;

    SC_TRY(sc_reader_paste(ctx, &self->reader, block));
    sc_cells_keep_region(block, wanted);
    sc_stencil_apply(ctx, &self->stencil, block);
    return SC_OK;
}

sc_status sc_clip(sc_context *ctx, sc_array *array, const sc_geometry *geometry, bool all_touched,
                  sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);
    clipper self = {0};
    sc_producer producer = {clipper_may_hold, clipper_fill, &self};

    *result = (sc_bytes){0};
    SC_TRY(sc_stencil_open(ctx, &spec, geometry, all_touched, &self.stencil));
    if (!self.stencil.empty) {
        spec.bounds = self.stencil.box;
        sc_reader_start(&self.reader, array);
        SC_TRY(sc_writer_open(ctx, &spec, array, &self.writer));
        SC_TRY(sc_writer_produce_like(ctx, self.writer, array, &producer));
        SC_TRY(sc_writer_finish(ctx, self.writer, result));
        sc_reader_close(ctx, &self.reader);
    }
    sc_stencil_close(ctx, &self.stencil);
    return SC_OK;
}
