/* Joins the fetcher to the decoders of records and bins. */
#include "core/store/binned/fetch.h"

#include "core/codec/bin_code.h"
#include "core/kernels/kernels.h"
#include "core/store/binned/record.h"

enum {
    WHOLE_SUBTREE_BYTES = 24 * 1024 /* up to this size, all the records under a node are one read */
};

sc_status sc_binned_children(sc_context *ctx, sc_array *array, const sc_node *parent,
                             sc_node *children, size_t *count)
{
    sc_span record = parent->spans[SC_SECTION_TREE];
    sc_span subtree = {parent->extra.offset, parent->extra.size + record.size};
    const uint8_t *bytes;

    if (subtree.size <= WHOLE_SUBTREE_BYTES)
        SC_TRY(sc_fetch_ahead(ctx, &array->fetcher, SC_SECTION_TREE, subtree));
    SC_TRY(sc_fetch(ctx, &array->fetcher, SC_SECTION_TREE, record, &bytes));
    return sc_binned_record_read(ctx, bytes, &array->header, parent, children, count);
}

static sc_status fetch_part(sc_context *ctx, sc_array *array, const sc_node *bin,
                            sc_section section, sc_input *in)
{
    sc_span span = bin->spans[section];
    const uint8_t *bytes;

    if (bin->summary.count > array->header.parameters[SC_PARAMETER_FULLEST_BIN] ||
        span.size > sc_bin_size_limit(bin->summary.count))
        return sc_damaged(ctx, "a bin is too large");
    SC_TRY(sc_fetch(ctx, &array->fetcher, section, span, &bytes));
    *in = sc_input_of(bytes, span.size);
    return SC_OK;
}

sc_status sc_binned_keys(sc_context *ctx, sc_array *array, const sc_node *bin, void *keys)
{
    sc_input in;

    SC_TRY(fetch_part(ctx, array, bin, SC_SECTION_RESIDUALS, &in));
    return sc_bin_read_keys(ctx, in, sc_array_spec(array)->format.type, &bin->summary, keys);
}

sc_status sc_binned_offsets(sc_context *ctx, sc_array *array, const sc_node *bin, size_t slots,
                            const uint16_t **offsets)
{
    sc_input in;

    SC_TRY(fetch_part(ctx, array, bin, SC_SECTION_POSITIONS, &in));

    uint16_t *room = sc_scratch_get(ctx, (bin->summary.count + SC_PACK) * sizeof *room);
    *offsets = room;
    return sc_bin_read_offsets(ctx, in, bin->summary.count, slots, room);
}
