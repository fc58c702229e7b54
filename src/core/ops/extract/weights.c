/* Weights are warped onto the cells. Where neither has a georeference, they go by position. */
#include "core/ops/extract/weights.h"

#include "core/kernels/kernels.h"
#include "core/ops/combine_axes.h"
#include "core/ops/warp/warper.h"

/* The warp pairs axes wherever they are, but weights are applied axis by axis. */
static sc_status check_leading_axes(sc_context *ctx, const sc_spec *spec, const sc_spec *warped)
{
    int skipped = spec->bounds.ndims - warped->bounds.ndims;

    for (int axis = 0; axis < warped->bounds.ndims - 2; axis++) {
        const sc_axis *own = &warped->axes[axis], *theirs = &spec->axes[skipped + axis];
        int time_axis = own->kind == SC_AXIS_TIMES ? sc_spec_time_axis(spec) : SC_NO_AXIS;
        bool both_have_coordinates = own->kind != SC_AXIS_PLAIN && theirs->kind != SC_AXIS_PLAIN;

        if ((both_have_coordinates && own->coordinates != theirs->coordinates) ||
            (time_axis != SC_NO_AXIS && time_axis != skipped + axis))
            return sc_fail(ctx, SC_INVALID_ARGUMENT,
                           "axis %d of the weights is not the same as axis %d of the layer",
                           axis + 1, skipped + axis + 1);
    }
    return SC_OK;
}

sc_status sc_weights_open(sc_context *ctx, sc_weight_reader *reader, const sc_spec *spec,
                          const sc_extract_weights *weights)
{
    *reader = (sc_weight_reader){.ndims = 2, .tiles = weights->tiles};
    if (weights->tiles == NULL)
        return SC_OK;

    const sc_spec *own = &weights->tiles->spec;
    sc_spec reference = *spec;

    reader->ndims = own->bounds.ndims;
    if (reader->ndims < 2 || reader->ndims > spec->bounds.ndims)
        return sc_fail(ctx, SC_INVALID_ARGUMENT,
                       "weights must have from 2 axes to the layer's %d, but have %d",
                       spec->bounds.ndims, reader->ndims);
    while (reference.bounds.ndims > reader->ndims)
        sc_spec_remove_axis(&reference, 0);
    if (!spec->georeference.present && own->georeference.present)
        return sc_fail(ctx, SC_INVALID_ARGUMENT,
                       "weights for a layer without a georeference must have its coordinates");
    if (!spec->georeference.present)
        return sc_axes_check_agreement(ctx, &reference, own);

    reader->warper = sc_allocate(ctx, sizeof *reader->warper);
    SC_TRY(sc_warper_open(ctx, reader->warper, weights->tiles, &reference, weights->projection,
                          SC_WARP_MEAN));
    return check_leading_axes(ctx, spec, &reader->warper->result);
}

void sc_weights_close(sc_context *ctx, sc_weight_reader *reader)
{
    if (reader->warper != NULL)
        sc_warper_close(ctx, reader->warper);
    sc_release(ctx, reader->warper);
    sc_spare_cells_release(ctx, &reader->room);
}

sc_status sc_weights_read(sc_context *ctx, sc_weight_reader *reader, const sc_box *region,
                          const sc_box *box, sc_value_buffer *buffer)
{
    sc_cell_format format = reader->warper != NULL  ? reader->warper->result.format
                            : reader->tiles != NULL ? reader->tiles->spec.format
                                                    : sc_format_plain(SC_UINT8);
    sc_box own = sc_box_last_axes(box, reader->ndims);
    sc_box wanted = sc_box_last_axes(region, reader->ndims);
    sc_cells *cells = sc_spare_cells_like(ctx, &reader->room, format.type,
                                          &(sc_cells){.box = own, .slots = sc_box_cells(&own)});

    if (reader->tiles != NULL && sc_box_intersect(&wanted, &own, &wanted))
        SC_TRY(reader->warper != NULL ? sc_warper_fill(ctx, reader->warper, &wanted, cells)
                                      : sc_tiles_paste(ctx, reader->tiles, cells));

    double *weights = sc_value_buffer_fill(ctx, buffer, cells, &format);
    size_t words = sc_mask_words(cells->slots);

    for (size_t word = 0; word < words; word++)
        cells->mask[word] = ~cells->mask[word];
    ctx->kernels->masks[3]->paint(weights, cells->mask, words, 0);
    return SC_OK;
}

sc_status sc_weights_apply(sc_context *ctx, double *restrict weights, const double *restrict areas,
                           size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!(weights[i] >= 0 && weights[i] < INFINITY))
            return sc_fail(ctx, SC_INVALID_ARGUMENT,
                           "weights must be finite and not negative, but one is %g", weights[i]);
    }
    for (size_t i = 0; i < count; i++)
        weights[i] *= areas[i];
    return SC_OK;
}
