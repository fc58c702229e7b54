/* Opens a stored value, or copies it under another header. */
#include "core/store/array.h"

#include "core/store/layout.h"
#include "core/store/size_limits.h"

enum {
    COPY_STEP_BYTES = 1 << 20
};

sc_status sc_array_open(sc_context *ctx, const sc_source *source, sc_array *array)
{
    const uint8_t *start = sc_fetcher_open(&array->fetcher, source, ctx->memory);

    SC_TRY(sc_header_read(ctx, start, source->size, &array->header));
    return sc_header_check_parameters(ctx, &array->header, sc_layout_of(array)->parameters);
}

void sc_array_close(sc_array *array)
{
    sc_fetcher_close(&array->fetcher);
}

static sc_status copy_under(sc_context *ctx, sc_array *array, const sc_header *header,
                            sc_bytes *result)
{
    uint32_t start = array->header.size, size = (uint32_t)array->fetcher.source.size - start;
    uint8_t front[SC_MAX_HEADER_BYTES];
    size_t front_size = sc_header_write(header, front);

    SC_TRY(sc_stored_size_check(ctx, front_size + size));
    *result = sc_bytes_allocate(ctx, front_size + size);
    memcpy(result->data, front, front_size);
    for (uint32_t done = 0; done < size; done += COPY_STEP_BYTES) {
        sc_span step = {start + done, SC_MIN(size - done, COPY_STEP_BYTES)};

        sc_poll(ctx);
        sc_fetch_into(&array->fetcher, step, result->data + front_size + done);
    }
    return SC_OK;
}

sc_status sc_array_relabel(sc_context *ctx, sc_array *array, const sc_spec *spec, sc_bytes *result)
{
    sc_header header = array->header;

    SC_TRY(sc_spec_check(ctx, spec));
    for (int axis = 0; axis < spec->bounds.ndims; axis++)
        header.grid.origin[axis] += spec->bounds.lower[axis] - header.spec.bounds.lower[axis];
    header.spec = *spec;
    return copy_under(ctx, array, &header, result);
}

sc_status sc_array_add_axis(sc_context *ctx, sc_array *array, int axis, sc_bytes *result)
{
    sc_header header = array->header;

    if (header.spec.bounds.ndims == SC_MAX_DIMS)
        return sc_fail(ctx, SC_TOO_LARGE, "cannot add an axis: an array has at most %d",
                       SC_MAX_DIMS);
    sc_spec_insert_axis(&header.spec, axis);
    header.grid = sc_grid_insert_axis(&header.grid, axis, &header.spec.bounds);
    return copy_under(ctx, array, &header, result);
}
