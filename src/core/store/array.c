/* Opens a stored value, or copies it under another header. */
#include "core/store/array.h"

#include "core/store/frames.h"
#include "core/store/layout.h"
#include "core/store/spec.h"

sc_status sc_array_open(sc_context *ctx, const sc_source *source, sc_array *array)
{
    array->owns_axes = false;
    array->kept_leaves = NULL;
    SC_TRY(sc_fetcher_open(ctx, &array->fetcher, source, &array->header));
    return sc_header_check_parameters(ctx, &array->header, sc_layout_of(array)->parameters);
}

static sc_status decode_axes(sc_context *ctx, sc_array *array)
{
    sc_span span = array->header.coordinates;
    uint8_t *section = sc_allocate_zeroed(ctx, (size_t)span.size + SC_FIELD_SLACK);
    sc_spec spec = array->header.spec;
    sc_status status = sc_fetch_into(ctx, &array->fetcher, span, section);

    if (status == SC_OK)
        status = sc_axes_decode(ctx, section, span.size, &array->header.times, &spec);
    sc_release(ctx, section);
    if (status == SC_OK) {
        array->header.spec = spec;
        array->owns_axes = true;
    }
    return status;
}

sc_status sc_array_load_axes(sc_context *ctx, sc_array *array)
{
    if (array->header.coordinates.size == 0 || array->owns_axes)
        return SC_OK;

    sc_context lasting = *ctx;
    lasting.memory = array->fetcher.memory;

    sc_status status = decode_axes(&lasting, array);
    ctx->error = lasting.error;
    return status;
}

sc_status sc_array_full_spec(sc_context *ctx, sc_array *array, sc_spec *spec)
{
    SC_TRY(sc_array_load_axes(ctx, array));
    *spec = array->header.spec;
    return SC_OK;
}

size_t sc_array_bytes_held(const sc_array *array)
{
    size_t bytes = sc_fetcher_bytes_held(&array->fetcher);

    for (int axis = 0; axis < SC_MAX_DIMS && array->owns_axes; axis++) {
        const sc_coordinates *all = array->header.spec.axes[axis].coordinates;

        if (all != NULL)
            bytes += sizeof *all + all->piece_count * sizeof *all->pieces +
                     all->listed_count * sizeof *all->listed;
    }
    return bytes;
}

void sc_array_close(sc_array *array)
{
    for (int axis = 0; axis < SC_MAX_DIMS && array->owns_axes; axis++)
        sc_axis_release(&(sc_context){.memory = array->fetcher.memory},
                        &array->header.spec.axes[axis]);
    array->owns_axes = false;
    sc_fetcher_close(&array->fetcher);
}

sc_status sc_value_allocate(sc_context *ctx, sc_header *header, sc_bytes *value)
{
    uint8_t front[SC_MAX_HEADER_BYTES];
    sc_byte_list coordinates = {0};

    SC_TRY(sc_axes_encode(ctx, &header->spec, &coordinates, &header->times));
    SC_TRY(sc_stored_size_check(ctx, coordinates.size));
    header->coordinates.size = (uint32_t)coordinates.size;

    uint64_t size = sc_header_write(header, front);
    header->version = SC_FORMAT_VERSION;
    header->size = (uint32_t)size;
    for (int section = 0; section < SC_SECTIONS; section++) {
        header->sections[section].offset = (uint32_t)size;
        size += header->sections[section].size;
    }
    header->coordinates.offset = (uint32_t)size;
    SC_TRY(sc_stored_size_check(ctx, size + coordinates.size));
    *value = sc_bytes_allocate(ctx, sc_header_stored_size(header));
    memcpy(value->data, front, header->size);
    sc_copy(ctx, value->data + size, coordinates.bytes, coordinates.size);
    sc_release(ctx, coordinates.bytes);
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
    sc_span sections = {start, array->header.coordinates.offset - start};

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
    SC_TRY(sc_array_load_axes(ctx, array));

    sc_header header = array->header;
    if (header.spec.bounds.ndims == SC_MAX_DIMS)
        return sc_fail(ctx, SC_TOO_LARGE, "cannot add an axis: an array has at most %d",
                       SC_MAX_DIMS);
    sc_spec_insert_axis(&header.spec, axis);
    header.grid = sc_grid_insert_axis(&header.grid, axis, &header.spec.bounds);
    return copy_under(ctx, array, &header, result);
}
