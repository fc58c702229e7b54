/* Stored: the mask, whether it is uniform, and one key or each cell's. */
#include "core/codec/layer.h"

#include "core/codec/mask_code.h"

void sc_layer_write(const sc_workspace *work, const void *keys, const uint64_t *mask,
                    sc_output *out)
{
    size_t count = sc_workspace_masks(work)->compact(keys, mask, work->words, work->spare[0]);
    uint64_t min, max;

    sc_workspace_keys(work)->extremes(work->spare[0], count, &min, &max);
    sc_mask_write(*work, work->coding->side_log2, mask, out);
    sc_output_byte(out, min == max);
    sc_output_bytes(out, work->spare[0], (min == max ? 1 : count) << work->size_log2);
}

sc_layer sc_layer_read(sc_workspace *work, sc_input *in, uint64_t *remaining)
{
    sc_layer layer = {.mask = sc_workspace_take_mask(work)};

    sc_mask_read(work, work->coding->side_log2, in, layer.mask);
    sc_mask_subtract(remaining, layer.mask, work->slots);

    uint8_t uniform = sc_input_byte(in);
    sc_input_require(in, uniform <= 1);
    layer.uniform = uniform;
    layer.keys =
        sc_input_take(in, (uniform ? 1 : sc_workspace_count(work, layer.mask)) << work->size_log2);
    return layer;
}

void sc_layer_paint(const sc_workspace *work, const sc_layer *layer, void *keys)
{
    int bits = 8 << work->size_log2;
    size_t bit = 0;

    if (layer->uniform) {
        sc_workspace_masks(work)->paint(keys, layer->mask, work->words,
                                        sc_bits_at(layer->keys, 0, bits));
        return;
    }
    for (size_t slot = sc_mask_next(layer->mask, work->slots, 0); slot < work->slots;
         slot = sc_mask_next(layer->mask, work->slots, slot + 1), bit += (size_t)bits)
        sc_item_set(keys, work->size_log2, slot, sc_bits_at(layer->keys, bit, bits));
}
