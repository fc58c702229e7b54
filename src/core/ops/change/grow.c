/* Works out the new bounds, and leaves the copying of blocks to the writer. */
#include "core/ops/change/grow.h"

#include <inttypes.h>

#include "core/ops/change/change.h"
#include "core/ops/change/mosaic.h"
#include "core/store/writer.h"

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
    sc_bytes bytes;
    sc_array moved;

    SC_TRY(check_other_axes(ctx, &place, &sc_array_spec(more)->bounds, axis));
    place.lower[axis] = place.upper[axis] + 1;
    SC_TRY(sc_shift(ctx, more, place.lower, &bytes));

    sc_source source = sc_source_in_memory(bytes.data, bytes.size);
    SC_TRY(sc_array_open(ctx, &source, &moved));
    SC_TRY(sc_join(ctx, array, &moved, result));
    sc_array_close(&moved);
    sc_bytes_release(ctx, bytes);
    return SC_OK;
}

sc_status sc_resize(sc_context *ctx, sc_array *array, const sc_box *bounds, sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(array);
    sc_box kept;
    sc_writer *writer;

    SC_TRY(sc_box_check_rank(ctx, bounds, spec.bounds.ndims));
    for (int axis = 0; axis < bounds->ndims; axis++) {
        if (bounds->lower[axis] != -SC_OPEN_END)
            spec.bounds.lower[axis] = bounds->lower[axis];
        if (bounds->upper[axis] != SC_OPEN_END)
            spec.bounds.upper[axis] = bounds->upper[axis];
    }
    SC_TRY(sc_writer_open(ctx, &spec, array, &writer));
    if (sc_box_intersect(&spec.bounds, &sc_array_spec(array)->bounds, &kept))
        SC_TRY(sc_writer_add_array(ctx, writer, array, &kept, NULL));
    return sc_writer_finish(ctx, writer, result);
}
