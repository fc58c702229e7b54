/* Sizes the buffers for the array's largest leaf, and lets the layout fill them. */
#include "core/store/leaf.h"

enum {
    CACHE_LINE = 64
};

/* Makes room for `count` items, and keeps none of the old ones. */
static void *renew(sc_context *ctx, void *items, size_t count, size_t item_size)
{
    void *fresh = sc_allocate_zeroed(ctx, count * item_size);

    sc_release(ctx, items);
    return fresh;
}

static size_t padded_leaf_slots(const sc_array *array)
{
    return sc_mask_words(sc_layout_of(array)->most_slots(&array->header)) * 64;
}

static void prepare_cells(sc_context *ctx, sc_leaf_buffer *buffer, sc_cell_type type, size_t slots)
{
    sc_cells *cells = &buffer->cells;
    size_t bytes = slots * sc_type_size(type);

    /* The mask gets a bit for each byte of keys, which is enough for an array of any type. */
    if (buffer->key_bytes < bytes) {
        /* The keys are aligned, because a vector that straddles two cache lines costs two loads. */
        buffer->key_room = renew(ctx, buffer->key_room, bytes + CACHE_LINE, 1);
        cells->keys = buffer->key_room + (-(uintptr_t)buffer->key_room & (CACHE_LINE - 1));
        cells->mask = renew(ctx, cells->mask, sc_mask_words(bytes), sizeof(uint64_t));
        buffer->key_bytes = bytes;
    }
    cells->type = type;
}

sc_status sc_leaf_decode(sc_context *ctx, sc_leaf_buffer *buffer, sc_array *array,
                         const sc_node *leaf, bool with_positions)
{
    const sc_layout *layout = sc_layout_of(array);
    sc_cell_type type = sc_array_spec(array)->format.type;

    sc_poll(ctx);
    if (sc_is_segment(layout, leaf)) {
        prepare_cells(ctx, buffer, type, layout->segments->slots(&array->header));
        return layout->segments->gather(ctx, array, leaf, &buffer->cells);
    }

    size_t slots = padded_leaf_slots(array);
    bool with_offsets = layout->indexed_leaves && with_positions;

    prepare_cells(ctx, buffer, type, slots);
    if (with_offsets && buffer->offset_capacity < slots) {
        buffer->offsets = renew(ctx, buffer->offsets, slots, sizeof(uint64_t));
        buffer->offset_capacity = slots;
    }
    return layout->load(ctx, array, leaf, &buffer->cells, with_offsets ? buffer->offsets : NULL);
}

sc_status sc_leaf_preview(sc_context *ctx, sc_leaf_buffer *buffer, sc_array *array,
                          const sc_node *leaf)
{
    const sc_layout *layout = sc_layout_of(array);
    sc_preview *preview = &buffer->preview;
    size_t slots = padded_leaf_slots(array);

    sc_poll(ctx);
    preview->present = false;
    if (layout->preview == NULL)
        return SC_OK;
    if (buffer->preview_capacity < slots) {
        preview->stored = renew(ctx, preview->stored, slots, sizeof(double));
        preview->mask = renew(ctx, preview->mask, sc_mask_words(slots), sizeof(uint64_t));
        buffer->preview_capacity = slots;
    }
    return layout->preview(ctx, array, leaf, preview);
}

void sc_leaf_buffer_release(sc_context *ctx, sc_leaf_buffer *buffer)
{
    void *allocations[] = {buffer->key_room, buffer->cells.mask, buffer->offsets,
                           buffer->preview.stored, buffer->preview.mask};

    for (size_t i = 0; i < SC_LENGTH(allocations); i++)
        sc_release(ctx, allocations[i]);
    *buffer = (sc_leaf_buffer){0};
}
