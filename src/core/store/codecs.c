/* The table of codecs: the layout that reads each, and the builder that writes it. */
#include "core/store/binned/binned.h"
#include "core/store/block_tree/block_tree.h"
#include "core/store/sparse/sparse.h"

static const struct {
    const sc_layout *layout;
    const sc_builder *builder;
} codecs[SC_CODECS] = {
    [SC_CODEC_AUTO] = {NULL, &sc_block_tree_builder},
    [SC_CODEC_ENTROPY] = {&sc_block_tree_layout, &sc_block_tree_builder},
    [SC_CODEC_PACKED] = {&sc_block_tree_layout, &sc_block_tree_builder},
    [SC_CODEC_BINNED] = {&sc_binned_layout, &sc_binned_builder},
    [SC_CODEC_SPARSE] = {&sc_sparse_layout, &sc_sparse_builder},
};

const sc_layout *sc_layout_of(const sc_array *array)
{
    return codecs[array->header.codec].layout;
}

const sc_builder *sc_builder_of(sc_codec codec)
{
    return codecs[codec].builder;
}

sc_status sc_stored_size_check(sc_context *ctx, uint64_t size)
{
    if (size <= SC_MAX_STORED_BYTES)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE, "the array would be past the limit of %d MB for one value",
                    (int)(SC_MAX_STORED_BYTES >> 20));
    return sc_hint(ctx, "Keep it as several tiles.");
}

sc_status sc_part_count_check(sc_context *ctx, uint64_t count, int most, const char *parts,
                              size_t cells)
{
    if (count <= (uint64_t)most)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE,
                    "the array is too large for one value: the limit is %d %s of %zu cells", most,
                    parts, cells);
    return sc_hint(ctx, "Keep it as several tiles.");
}
