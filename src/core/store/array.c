/* Opens a stored value, or copies it under another header. */
#include "core/store/array.h"

#include "core/store/builder.h"

enum {
    COPY_STEP_BYTES = 1 << 20
};

sc_status sc_array_open(sc_context *ctx, const sc_source *source, sc_array *array)
{
    const uint8_t *start = sc_fetcher_open(&array->fetcher, source, ctx->memory);

    SC_TRY(sc_header_read(ctx, start, source->size, &array->header));
    return sc_storage_require(ctx, array->header.codec, &array->header.spec.options);
}

void sc_array_close(sc_array *array)
{
    sc_fetcher_close(&array->fetcher);
}

sc_status sc_array_relabel(sc_context *ctx, sc_array *array, const sc_spec *spec, sc_bytes *result)
{
    const sc_header *old = &array->header;
    uint32_t sections_size = (uint32_t)array->fetcher.source.size - old->size;
    uint8_t front[SC_MAX_HEADER_BYTES];
    sc_header header = *old;

    SC_TRY(sc_spec_check(ctx, spec));
    header.spec = *spec;
    for (int axis = 0; axis < spec->bounds.ndims; axis++)
        header.grid.origin[axis] += spec->bounds.lower[axis] - old->spec.bounds.lower[axis];

    size_t front_size = sc_header_write(&header, front);
    SC_TRY(sc_stored_size_check(ctx, front_size + sections_size));
    *result = sc_bytes_allocate(ctx, front_size + sections_size);
    memcpy(result->data, front, front_size);
    for (uint32_t done = 0; done < sections_size; done += COPY_STEP_BYTES) {
        sc_span step = {old->size + done, SC_MIN(sections_size - done, COPY_STEP_BYTES)};

        sc_poll(ctx);
        sc_fetch_into(&array->fetcher, step, result->data + front_size + done);
    }
    return SC_OK;
}
