/* Copies blocks where two grids are the same, and otherwise has the warper fill them. */
#include "core/ops/warp/warp.h"

#include <inttypes.h>

#include "core/base/scanner.h"
#include "core/ops/write.h"

sc_status sc_warp_method_parse(sc_context *ctx, const char *text, sc_warp_method *method)
{
    static const char *const names[] = {[SC_WARP_NEAREST] = "nearest near",
                                        [SC_WARP_BILINEAR] = "bilinear",
                                        [SC_WARP_CUBIC] = "cubic",
                                        [SC_WARP_MEAN] = "mean average",
                                        [SC_WARP_SUM] = "sum",
                                        [SC_WARP_MODE] = "mode",
                                        [SC_WARP_MIN] = "min",
                                        [SC_WARP_MAX] = "max",
                                        [SC_WARP_OVERVIEW] = "overview"};

    for (size_t i = 0; i < SC_LENGTH(names); i++) {
        *method = (sc_warp_method)i;
        if (sc_is_one_of(text, strlen(text), names[i]))
            return SC_OK;
    }
    return sc_fail(ctx, SC_INVALID_ARGUMENT,
                   "method must be 'nearest', 'bilinear', 'cubic', 'mean', 'average', 'mode', "
                   "'min', 'max', 'sum' or 'overview'");
}

/* Gives the box of the source that the result is a renumbered copy of, if it is one. */
static bool find_copied_box(sc_context *ctx, const sc_warper *warper, sc_box *box)
{
    const sc_spec *source = &warper->source.spec, *result = &warper->result;
    int rows = result->bounds.ndims - 2;
    int64_t shifts[SC_MAX_DIMS];

    if (!sc_warp_keeps_cells(warper->method) || !warper->shares_grid)
        return false;

    memcpy(shifts + rows, warper->renumber, sizeof warper->renumber);
    *box = result->bounds;
    for (int axis = 0; axis < rows; axis++) {
        if (!sc_planes_next_run(ctx, &warper->pairs, source, result, axis, &box->lower[axis],
                                &box->upper[axis], &shifts[axis]))
            return false;
    }
    if (!sc_box_equal(box, &result->bounds))
        return false;
    for (int axis = 0; axis < box->ndims; axis++) {
        box->lower[axis] += shifts[axis];
        box->upper[axis] += shifts[axis];
    }
    return sc_box_check_bounds(ctx, box) == SC_OK;
}

/* Blocks can be copied only to their own positions, so the copy is renumbered afterwards. */
static sc_status copy_box(sc_context *ctx, const sc_warper *warper, const sc_box *box,
                          sc_bytes *result)
{
    sc_tiles *tiles = warper->source.tiles;
    bool moves = !sc_box_equal(box, &warper->result.bounds);
    sc_spec spec = moves ? warper->source.spec : warper->result;
    sc_reader *model = NULL;
    sc_array copy;
    size_t count;
    uint64_t id;

    spec.bounds = *box;
    SC_TRY(sc_tiles_holding(ctx, tiles, box, NULL, 1, &count, &id));
    if (count > 0)
        SC_TRY(sc_tiles_reader(ctx, tiles, id, &model));
    SC_TRY(sc_write(ctx, &spec, model != NULL ? model->array : NULL,
                    &(sc_producer){.coverage = SC_WHERE_ANY, .inputs = {tiles}}, result));
    if (!moves)
        return SC_OK;

    sc_bytes in_place = *result;
    sc_source source = sc_source_in_memory(in_place.data, in_place.size);
    SC_TRY(sc_array_open(ctx, &source, &copy));
    SC_TRY(sc_array_relabel(ctx, &copy, &warper->result, result));
    sc_array_close(&copy);
    sc_bytes_release(ctx, in_place);
    return SC_OK;
}

static sc_status fill_everywhere(sc_context *ctx, sc_warper *warper, sc_bytes *result)
{
    uint64_t positions = sc_box_cells(&warper->result.bounds);

    if (positions > SC_MAX_WARP_POSITIONS) {
        sc_error_record(ctx, SC_TOO_LARGE,
                        "the warp would have %" PRIu64 " positions; the limit is %" PRIu64,
                        positions, SC_MAX_WARP_POSITIONS);
        return sc_hint(ctx, "Warp onto smaller tiles, such as those of seacow_grid.");
    }
    return sc_write(ctx, &warper->result, NULL,
                    &(sc_producer){.fill = sc_warper_fill, .state = warper}, result);
}

sc_status sc_warp(sc_context *ctx, sc_tiles *tiles, const sc_spec *reference,
                  sc_projection projection, sc_warp_method method, double east, sc_bytes *result)
{
    sc_warper warper;
    sc_box copied;

    SC_TRY(sc_warper_open(ctx, &warper, tiles, reference, projection, method));
    if (method == SC_WARP_SUM)
        warper.lattice.ground.east = east;
    SC_TRY(ctx->pruning && find_copied_box(ctx, &warper, &copied)
               ? copy_box(ctx, &warper, &copied, result)
               : fill_everywhere(ctx, &warper, result));
    sc_warper_close(ctx, &warper);
    return SC_OK;
}
