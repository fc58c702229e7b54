/* Cuts the scratch space into a block's buffers. */
#include "core/codec/workspace.h"

sc_workspace sc_workspace_open(sc_context *ctx, const sc_block_coding *coding, size_t extra)
{
    size_t slots = sc_coding_slots(coding), items = sc_items_size(slots);
    sc_workspace work = {
        .kernels = ctx->kernels,
        .coding = coding,
        .slots = slots,
        .words = slots / 64,
        .size_log2 = sc_type_size_log2(coding->type),
    };

    /* A step's stride is at most half the slots, so that much margin keeps its reads inside. */
    size_t margin = items / 2, small = slots + 4 * SC_PACK;

    /* Decoding takes masks for the wavelet and the exceptions, a palette, and padding. */
    size_t taken = 8 * slots + items + 8192;

    work.free = sc_scratch_get(ctx, 2 * margin + 3 * items + 4 * small + taken + extra);
    sc_workspace_take(&work, margin);
    work.lanes = sc_workspace_take(&work, items);
    work.spare[0] = sc_workspace_take(&work, items);
    work.spare[1] = sc_workspace_take(&work, items);
    sc_workspace_take(&work, margin);
    work.gaps = sc_workspace_take(&work, 2 * small);
    work.ones = (uint8_t *)sc_workspace_take(&work, small) + SC_PACK;
    work.codes = sc_workspace_take(&work, small);
    return work;
}
