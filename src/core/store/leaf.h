/* Decodes one leaf of any layout after another, into buffers that are used again. */
#ifndef SEACOW_STORE_LEAF_H
#define SEACOW_STORE_LEAF_H

#include "core/store/array.h"
#include "core/store/layout.h"
#include "core/store/leaf_cache.h"

/* Start with `{0}`. What was decoded lasts until the next call of the same kind. */
typedef struct sc_leaf_buffer {
    sc_cells cells;
    sc_preview preview;

    /* Private. */
    char *key_room; /* the allocation that the cells' keys lie in */
    uint64_t *offsets;
    size_t key_bytes, offset_capacity, preview_capacity;
} sc_leaf_buffer;

/*
 * Decodes a leaf, or a segment, into `buffer->cells`. Without `with_positions`, a layout that would
 * have to decode its cells' positions gives cells that have none.
 */
sc_status sc_leaf_decode(sc_context *ctx, sc_leaf_buffer *buffer, sc_array *array,
                         const sc_node *leaf, bool with_positions);

/*
 * Fetches what sc_leaf_decode needs of a leaf, in one read with the leaves that are stored closely
 * after it. Those are looked for among the `followers`, which lie behind `leaf` in a list with
 * `stride` bytes from one node to the next.
 */
sc_status sc_leaf_read_ahead(sc_context *ctx, sc_array *array, const sc_node *leaf,
                             size_t followers, size_t stride, bool with_positions);

/*
 * Decoded leaves that outlast a walk. sc_leaf_decode adds those of each array that points here,
 * under its number `kept_as`, unless they hold only a range of a segment's values.
 */
typedef struct sc_kept_leaves {
    sc_leaf_cache cache;
    sc_memory *memory; /* for the cache, whatever context the walks have */
} sc_kept_leaves;

/*
 * Copies a kept leaf into `buffer->cells`, or returns false. Dense cells are cut to `region`,
 * so that asking for one cell costs little.
 */
bool sc_leaf_recall(sc_context *ctx, sc_leaf_buffer *buffer, const sc_array *array,
                    const sc_node *leaf, const sc_box *region);

/* Decodes a leaf's part of the synopsis into `buffer->preview`. It reads nothing of the body. */
sc_status sc_leaf_preview(sc_context *ctx, sc_leaf_buffer *buffer, sc_array *array,
                          const sc_node *leaf);

void sc_leaf_buffer_release(sc_context *ctx, sc_leaf_buffer *buffer);

#endif
