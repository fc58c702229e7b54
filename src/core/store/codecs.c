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
