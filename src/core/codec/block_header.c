/* A varint of flags, of which the common ones fit in its first byte, and then the value map. */
#include "core/codec/block_header.h"

enum {
    MODE_SHIFT = SC_VALUE_MAP_FLAG_BITS,
    LISTS_SHIFT = MODE_SHIFT + 3,
    PALETTE_SHIFT = LISTS_SHIFT + 3,
    KNOWN_FLAG_BITS = PALETTE_SHIFT + 1,
};

void sc_block_header_write(const sc_workspace *work, const sc_block_header *header,
                           const sc_summary *summary, sc_output *out)
{
    sc_output_varint(out, sc_value_map_flags(&header->map) | (unsigned)header->mode << MODE_SHIFT |
                              (unsigned)header->exception_lists << LISTS_SHIFT |
                              (unsigned)header->has_palette << PALETTE_SHIFT);
    if (header->mode != SC_MODE_CATEGORICAL)
        sc_value_map_write(work, &header->map, summary->min, out);
}

sc_status sc_block_header_read(sc_context *ctx, const sc_workspace *work, const sc_summary *summary,
                               sc_input *in, sc_block_header *header)
{
    uint64_t flags = sc_input_varint(in);

    if (flags >> KNOWN_FLAG_BITS != 0 || (flags >> MODE_SHIFT & 7) > SC_MODE_CATEGORICAL)
        return sc_fail(ctx, SC_UNSUPPORTED,
                       "seacow value has a block mode that this version does not know");
    *header = (sc_block_header){
        .mode = flags >> MODE_SHIFT & 7,
        .exception_lists = (int)(flags >> LISTS_SHIFT & 7),
        .has_palette = flags >> PALETTE_SHIFT & 1,
    };
    if (header->mode == SC_MODE_CATEGORICAL)
        sc_input_require(in, flags == SC_MODE_CATEGORICAL << MODE_SHIFT);
    else
        header->map = sc_value_map_read(work, (unsigned)flags, summary->min, in);
    sc_input_require(in, !header->has_palette || header->mode == SC_MODE_WAVELET_IN_BODY ||
                             header->mode == SC_MODE_STRIPS);
    sc_input_require(in, header->exception_lists <= SC_MOST_EXCEPTION_LISTS);
    return in->failed ? sc_damaged(ctx, "a block's header is malformed") : SC_OK;
}
