/* Opens a stored value, or copies it under another header. */
#include "core/store/array.h"

#include "core/store/frames.h"
#include "core/store/layout.h"
#include "core/store/size_limits.h"

sc_status sc_array_open(sc_context *ctx, const sc_source *source, sc_array *array)
{
    SC_TRY(sc_fetcher_open(ctx, &array->fetcher, source, &array->header));
    return sc_header_check_parameters(ctx, &array->header, sc_layout_of(array)->parameters);
}

void sc_array_close(sc_array *array)
{
    sc_fetcher_close(&array->fetcher);
}

sc_status sc_value_allocate(sc_context *ctx, sc_header *header, sc_bytes *value)
{
    uint8_t front[SC_MAX_HEADER_BYTES];
    uint64_t size = sc_header_write(header, front);

    header->version = SC_FORMAT_VERSION;
    header->size = (uint32_t)size;
    for (int section = 0; section < SC_SECTIONS; section++) {
        header->sections[section].offset = (uint32_t)size;
        size += header->sections[section].size;
    }
    SC_TRY(sc_stored_size_check(ctx, size));
    *value = sc_bytes_allocate(ctx, sc_header_stored_size(header));
    memcpy(value->data, front, header->size);
    return SC_OK;
}

void sc_value_seal(const sc_context *ctx, const sc_header *header, sc_bytes value)
{
    if (sc_header_is_framed(header))
        sc_frames_seal(ctx, value.data, sc_header_content_size(header));
}

sc_status sc_array_copy_sections(sc_context *ctx, sc_array *array, sc_header *header,
                                 sc_bytes *value)
{
    uint32_t start = array->header.size;
    sc_span sections = {start, sc_header_content_size(&array->header) - start};

    SC_TRY(sc_value_allocate(ctx, header, value));
    return sc_fetch_into(ctx, &array->fetcher, sections, value->data + header->size);
}

static sc_status copy_under(sc_context *ctx, sc_array *array, sc_header *header, sc_bytes *result)
{
    SC_TRY(sc_array_copy_sections(ctx, array, header, result));
    sc_value_seal(ctx, header, *result);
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
