/* Pairs the planes of a pass with the source's, and halves it until each part fits in a window. */
#include "core/ops/warp/pass.h"

#include "core/ops/convert/convert_cells.h"

enum {
    /* Points further apart than this would have blocks decoded between them that none needs. */
    MOST_CELLS_PER_POINT = 1 << 13,
    MOST_OVERVIEW_CELLS_PER_POINT = 16,
};

/* `part` is a box of the result, within the patch and one run of planes. */
static sc_status fill_part(sc_context *ctx, const sc_warp_pass *self, const sc_box *part)
{
    int rows = part->ndims - 2;
    sc_box window = *part, halves[2];
    sc_grid_point reach = {0};
    bool may;

    if (self->by_footprints ? !sc_pass_span_footprints(self, part, &window)
                            : !sc_pass_span_points(ctx, self, part, &window, &reach))
        return SC_OK;
    for (int axis = 0; axis < rows; axis++) {
        window.lower[axis] += self->shifts[axis];
        window.upper[axis] += self->shifts[axis];
    }

    if (sc_box_cells(&window) <= SC_WINDOW_CELLS) {
        if (self->by_footprints)
            return sc_pass_fill_footprints(ctx, self, part, &window);
        if (sc_plane_positions(&window) / sc_plane_positions(part) <=
            (sc_warp_source_is_reduced(&self->warper->source) ? MOST_OVERVIEW_CELLS_PER_POINT
                                                              : MOST_CELLS_PER_POINT))
            return sc_pass_fill_points(ctx, self, part, &window, reach);
    }
    SC_TRY(sc_warp_source_may_hold(ctx, &self->warper->source, &window, &may));
    if (!may)
        return SC_OK;
    if (sc_plane_positions(part) == 1 && sc_plane_positions(&window) > SC_WINDOW_CELLS &&
        sc_box_cells(part) <= (self->warper->method == SC_WARP_MODE ? 1 : SC_PLANES_PER_PIECE))
        return sc_pass_fill_in_pieces(ctx, self, part, &window);

    /* A block of a cube has several planes, so those are kept together for as long as possible. */
    bool has_several = sc_plane_positions(part) > 1;
    sc_box_halve(part, has_several ? rows : 0, has_several ? rows + 2 : rows, halves);
    SC_TRY(fill_part(ctx, self, &halves[0]));
    return fill_part(ctx, self, &halves[1]);
}

static sc_status convert_part(sc_context *ctx, const sc_warp_pass *self, const sc_box *part)
{
    sc_warper *warper = self->warper;
    int rows = part->ndims - 2;
    sc_box window = *part;

    for (int axis = 0; axis < part->ndims; axis++) {
        int64_t shift = axis < rows ? self->shifts[axis] : warper->renumber[axis - rows];

        window.lower[axis] += shift;
        window.upper[axis] += shift;
    }
    SC_TRY(sc_warp_source_read(ctx, &warper->source, &window, false, false));

    const sc_cells *source = warper->source.cells;
    sc_cells *converted = sc_spare_cells_like(ctx, &warper->converted, self->block->type, source);

    SC_TRY(sc_convert_cells(ctx, source, &warper->source.spec.format, SC_ROUND_NEAREST, converted));
    converted->box = *part;
    sc_cells_paste(self->block, converted);
    return SC_OK;
}

static sc_status fill_runs(sc_context *ctx, sc_warp_pass *self, sc_box part, int axis)
{
    const sc_warper *warper = self->warper;
    int64_t last = part.upper[axis];

    if (axis == part.ndims - 2)
        return sc_warper_only_converts(warper) ? convert_part(ctx, self, &part)
                                               : fill_part(ctx, self, &part);
    while (sc_planes_next_run(ctx, &warper->pairs, &warper->source.spec, &warper->result, axis,
                              &part.lower[axis], &part.upper[axis], &self->shifts[axis])) {
        SC_TRY(fill_runs(ctx, self, part, axis + 1));
        part.lower[axis] = part.upper[axis] + 1;
        part.upper[axis] = last;
    }
    return SC_OK;
}

sc_status sc_pass_fill(sc_context *ctx, sc_warp_pass *self, const sc_box *part)
{
    return fill_runs(ctx, self, *part, 0);
}
