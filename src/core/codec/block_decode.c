/* Decodes a block: its mask, its exceptions, and then the rest by its mode. */
#include "core/codec/block_header.h"
#include "core/codec/mask_code.h"
#include "core/codec/modes.h"
#include "core/codec/palette.h"
#include "core/codec/preview.h"
#include "core/codec/sequence.h"

typedef struct block_input {
    sc_input synopsis, body;
} block_input;

static void *read_direct(const sc_workspace *work, int lane_log2, const uint64_t *mask,
                         sc_input *in)
{
    sc_sequence codes = {mask != NULL ? sc_workspace_count(work, mask) : work->slots, lane_log2,
                         .rice = false};

    sc_sequence_read(work, codes, in, work->spare[0]);
    if (mask == NULL)
        return work->spare[0];
    work->kernels->decode[lane_log2]->expand(work->spare[0], mask, work->words, work->lanes);
    return work->lanes;
}

/* The cells of `mask`, which is NULL when they fill the block. */
static void read_coded_cells(sc_workspace work, const sc_block_header *header, const uint64_t *mask,
                             block_input *in, void *keys)
{
    sc_value_map map = header->map;
    sc_block_palette palette = {NULL, 0};
    int lane_log2 = header->has_palette ? 1 : map.lane_log2;
    const void *codes;

    if (header->has_palette)
        palette = sc_block_palette_read(&work, &map, &in->body);

    if (header->mode == SC_MODE_DIRECT) {
        codes = read_direct(&work, lane_log2, mask, &in->body);
    } else if (header->mode == SC_MODE_STRIPS) {
        if (!sc_input_require(&in->body, sc_strips_fit(work.coding, lane_log2)))
            return;
        codes = sc_strips_read(work, mask, &in->body);
    } else {
        /*
         * If an item is just its code plus the base, and as wide as a lane, the wavelet writes the
         * items straight into `keys`.
         */
        bool finishes =
            !header->has_palette && lane_log2 == work.size_log2 && map.linear.divisor == 1;
        sc_input *lows = header->mode == SC_MODE_WAVELET ? &in->synopsis : &in->body;

        codes = sc_wavelet_read(work, lane_log2, mask, finishes ? map.linear.base : 0, lows,
                                &in->body, finishes ? keys : NULL);
        if (finishes)
            map.linear.base = 0;
    }

    if (header->has_palette)
        sc_block_palette_apply(&work, &palette, codes, keys);
    else if (codes == keys)
        sc_items_to_keys(&work, &map, work.words, keys);
    else
        sc_codes_to_keys(&work, &map, codes, work.words, keys);
}

static void read_mapped_cells(sc_workspace work, const sc_block_header *header,
                              const sc_summary *summary, block_input *in, sc_cells *cells)
{
    uint64_t *mask = sc_workspace_take_mask(&work);
    bool full = summary->count == work.slots && header->exception_lists == 0;
    sc_exceptions lists[SC_MOST_EXCEPTION_LISTS];

    /* Only the preview needs the preview mask. */
    if (header->mode == SC_MODE_WAVELET && sc_block_has_preview_mask(&work, header, summary))
        sc_preview_mask_read(&work, &in->synopsis, mask);
    if (!full)
        sc_mask_copy(mask, cells->mask, work.slots);
    for (int i = 0; i < header->exception_lists; i++)
        lists[i] = sc_exceptions_read(&work, &in->body, mask);
    if (in->body.failed)
        return;
    read_coded_cells(work, header, full ? NULL : mask, in, cells->keys);
    for (int i = 0; i < header->exception_lists; i++)
        sc_exceptions_paint(&work, &lists[i], cells->keys);
}

sc_status sc_block_decode(sc_context *ctx, const sc_block_coding *coding,
                          const sc_coded_block *coded, const sc_summary *summary, sc_cells *cells)
{
    sc_workspace work = sc_workspace_open(ctx, coding, 0);
    block_input in = {sc_input_of(coded->synopsis, coded->synopsis_size),
                      sc_input_of(coded->body, coded->body_size)};
    sc_block_header header;

    sc_prefetch(coded->body, coded->body_size);
    if (summary->count == work.slots) {
        sc_mask_set_all(cells->mask, work.slots);
    } else {
        sc_mask_read(&work, coding->side_log2, &in.body, cells->mask);
        if (in.body.failed || sc_workspace_count(&work, cells->mask) != summary->count)
            return sc_damaged(ctx, "a block's mask disagrees with its count");
    }

    if (sc_summary_has_one_key(summary)) {
        sc_workspace_keys(&work)->fill(cells->keys, work.slots, summary->min);
    } else {
        SC_TRY(sc_block_header_read(ctx, &work, summary, &in.synopsis, &header));
        if (header.mode == SC_MODE_CATEGORICAL)
            sc_categorical_read(&work, summary->min, &in.body, cells->keys);
        else
            read_mapped_cells(work, &header, summary, &in, cells);
    }
    if (in.synopsis.failed || in.body.failed || sc_input_left(&in.body) > 0)
        return sc_damaged(ctx, "a block's cells are malformed");
    return SC_OK;
}
