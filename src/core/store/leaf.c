/* Sizes the buffers for the array's largest leaf, and lets the layout fill them. */
#include "core/store/leaf.h"

enum {
    CACHE_LINE = 64,
    BRIDGED_GAP_BYTES = 4096, /* reading this much in vain costs less than another read */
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

static void prepare_offsets(sc_context *ctx, sc_leaf_buffer *buffer, size_t slots)
{
    if (buffer->offset_capacity < slots) {
        buffer->offsets = renew(ctx, buffer->offsets, slots, sizeof(uint64_t));
        buffer->offset_capacity = slots;
    }
}

static sc_status decode(sc_context *ctx, sc_leaf_buffer *buffer, sc_array *array,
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
    if (with_offsets)
        prepare_offsets(ctx, buffer, slots);
    return layout->load(ctx, array, leaf, &buffer->cells, with_offsets ? buffer->offsets : NULL);
}

static sc_span span_with_followers(const sc_node *leaf, size_t followers, size_t stride,
                                   sc_section section)
{
    sc_span span = leaf->spans[section];

    for (size_t i = 1; i <= followers; i++) {
        sc_span next = ((const sc_node *)((const char *)leaf + i * stride))->spans[section];

        if (next.size == 0)
            continue;
        if (next.offset < sc_span_end(span) ||
            next.offset - sc_span_end(span) > BRIDGED_GAP_BYTES ||
            sc_span_end(next) - span.offset > 2 * SC_MERGED_READ_BYTES)
            break;
        span.size = sc_span_end(next) - span.offset;
    }
    return span;
}

sc_status sc_leaf_read_ahead(sc_context *ctx, sc_array *array, const sc_node *leaf,
                             size_t followers, size_t stride, bool with_positions)
{
    const sc_layout *layout = sc_layout_of(array);
    unsigned sections = layout->loaded_sections | (with_positions ? layout->offset_sections : 0);

    for (; sections != 0 && leaf->level == 0; sections &= sections - 1) {
        sc_section section = (sc_section)sc_lowest_bit(sections);

        if (!sc_fetcher_holds(&array->fetcher, section, leaf->spans[section]))
            SC_TRY(sc_fetch_ahead(ctx, &array->fetcher, section,
                                  span_with_followers(leaf, followers, stride, section)));
    }
    return SC_OK;
}

/* The leaves that are kept do not overlap, so each is known by its first position. */
static bool is_kept_as(const sc_array *array, const sc_node *leaf, sc_leaf_id *id)
{
    if (array->kept_leaves == NULL || (sc_layout_of(array)->segments != NULL && leaf->level == 0))
        return false;
    *id =
        (sc_leaf_id){array->kept_as, sc_box_offset(&sc_array_spec(array)->bounds, leaf->box.lower)};
    return true;
}

sc_status sc_leaf_decode(sc_context *ctx, sc_leaf_buffer *buffer, sc_array *array,
                         const sc_node *leaf, bool with_positions)
{
    sc_leaf_id id;

    if (!is_kept_as(array, leaf, &id))
        return decode(ctx, buffer, array, leaf, with_positions);

    sc_context keeping = *ctx;
    keeping.memory = array->kept_leaves->memory;
    SC_TRY(decode(ctx, buffer, array, leaf, true));
    sc_leaf_cache_add(&keeping, &array->kept_leaves->cache, id, &buffer->cells);
    return SC_OK;
}

bool sc_leaf_recall(sc_context *ctx, sc_leaf_buffer *buffer, const sc_array *array,
                    const sc_node *leaf, const sc_box *region)
{
    sc_cells *cells = &buffer->cells;
    sc_leaf_id id;
    sc_box part;
    const sc_cells *kept =
        is_kept_as(array, leaf, &id) ? sc_leaf_cache_find(&array->kept_leaves->cache, id) : NULL;

    if (kept == NULL)
        return false;
    prepare_cells(ctx, buffer, kept->type, sc_padded_slots(kept));
    if (kept->offsets == NULL && !sc_box_contains(region, &leaf->box) &&
        sc_box_intersect(&leaf->box, region, &part)) {
        sc_cells_reset(cells, &part);
        sc_cells_paste(cells, kept);
        return true;
    }

    *cells = (sc_cells){kept->type, kept->box, kept->slots, cells->keys, cells->mask, NULL};
    memcpy(cells->keys, kept->keys, kept->slots * sc_type_size(kept->type));
    sc_mask_copy(cells->mask, kept->mask, kept->slots);
    if (kept->offsets != NULL) {
        prepare_offsets(ctx, buffer, sc_padded_slots(kept));
        cells->offsets = memcpy(buffer->offsets, kept->offsets, kept->slots * sizeof(uint64_t));
    }
    return true;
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
