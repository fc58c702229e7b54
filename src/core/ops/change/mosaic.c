/* Each result is a set of tiles, written as one array. */
#include "core/ops/change/change.h"

#include <inttypes.h>

#include "core/ops/combine_axes.h"
#include "core/ops/write.h"

enum {
    /* The blocks of a smaller tile were cut to fit it, and would not suit a mosaic. */
    FEWEST_BLOCKS_IN_MODEL = 4
};

static sc_status write_and_close(sc_context *ctx, sc_tiles *tiles, const sc_spec *spec,
                                 sc_array *model, sc_bytes *result)
{
    SC_TRY(sc_write(ctx, spec, model, &(sc_producer){.coverage = SC_WHERE_ANY, .inputs = {tiles}},
                    result));
    sc_tiles_close(ctx, tiles);
    return SC_OK;
}

sc_status sc_mosaic(sc_context *ctx, const sc_array_list *list, sc_overlap_rule rule,
                    sc_bytes *result)
{
    sc_tiles tiles;
    sc_array largest;

    SC_TRY(sc_tiles_open_list(ctx, &tiles, list, rule));
    SC_TRY(sc_array_list_open(ctx, list, tiles.largest, &largest));

    uint64_t blocks = sc_grid_blocks_in(&largest.header.grid, &largest.header.spec.bounds);
    SC_TRY(write_and_close(ctx, &tiles, &tiles.spec,
                           blocks >= FEWEST_BLOCKS_IN_MODEL ? &largest : NULL, result));
    sc_array_close(&largest);
    return SC_OK;
}

sc_status sc_overlay(sc_context *ctx, sc_array *array, sc_array *patch, sc_bytes *result)
{
    sc_source both[] = {array->fetcher.source, patch->fetcher.source};
    sc_spec spec = *sc_array_spec(array);
    sc_axes_union axes = {0};
    sc_tiles tiles;
    sc_box shared;

    *result = (sc_bytes){0};
    SC_TRY(sc_combine_check(ctx, &spec, sc_array_spec(patch)));
    if (!sc_box_intersect(&spec.bounds, &sc_array_spec(patch)->bounds, &shared))
        return SC_OK;

    /* The patch's coordinates matter only within the array, so they are combined here. */
    SC_TRY(sc_tiles_open_any_coordinates(ctx, &tiles, &(sc_array_list){2, both}));
    spec = tiles.spec;
    spec.bounds = sc_array_spec(array)->bounds;
    SC_TRY(sc_array_load_axes(ctx, array));
    SC_TRY(sc_array_load_axes(ctx, patch));
    SC_TRY(sc_axes_union_add(ctx, &axes, sc_array_spec(array), &spec.bounds));
    SC_TRY(sc_axes_union_add(ctx, &axes, sc_array_spec(patch), &shared));
    SC_TRY(sc_axes_union_finish(ctx, &axes, &spec));
    return write_and_close(ctx, &tiles, &spec, array, result);
}

static sc_status check_other_axes(sc_context *ctx, const sc_box *bounds, const sc_box *more,
                                  int along)
{
    if (more->ndims != bounds->ndims) {
        sc_error_record(ctx, SC_BAD_SUBSCRIPT, "cannot append an array of %d %s to one of %d",
                        more->ndims, more->ndims == 1 ? "axis" : "axes", bounds->ndims);
        return sc_hint(ctx, "Give the smaller one another axis with seacow_add_axis.");
    }
    for (int axis = 0; axis < bounds->ndims; axis++) {
        if (axis == along ||
            (more->lower[axis] == bounds->lower[axis] && more->upper[axis] == bounds->upper[axis]))
            continue;
        sc_error_record(ctx, SC_BAD_SUBSCRIPT,
                        "cannot append along axis %d: axis %d is [%" PRId64 ":%" PRId64
                        "] in one array and [%" PRId64 ":%" PRId64 "] in the other",
                        along + 1, axis + 1, bounds->lower[axis], bounds->upper[axis],
                        more->lower[axis], more->upper[axis]);
        return sc_hint(ctx, "Make them agree with seacow_resize or seacow_shift.");
    }
    return SC_OK;
}

sc_status sc_append(sc_context *ctx, sc_array *array, sc_array *more, int axis, sc_bytes *result)
{
    sc_box place = sc_array_spec(array)->bounds;
    sc_bytes moved;
    sc_tiles tiles;

    SC_TRY(check_other_axes(ctx, &place, &sc_array_spec(more)->bounds, axis));
    place.lower[axis] = place.upper[axis] + 1;
    SC_TRY(sc_renumber(ctx, more, place.lower, &moved));

    sc_source both[] = {array->fetcher.source, sc_source_in_memory(moved.data, moved.size)};
    SC_TRY(sc_tiles_open_list(ctx, &tiles, &(sc_array_list){2, both}, SC_OVERLAP_LAST));
    SC_TRY(write_and_close(ctx, &tiles, &tiles.spec, array, result));
    sc_bytes_release(ctx, moved);
    return SC_OK;
}
