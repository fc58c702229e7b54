/* Finds which of many numbered boxes meet another. It is a packed R-tree, of 64 bytes a box. */
#ifndef SEACOW_OPS_TILES_BOX_INDEX_H
#define SEACOW_OPS_TILES_BOX_INDEX_H

#include "core/base/box.h"

/* Start with `{0}`, and release `items`. */
typedef struct sc_id_list {
    uint64_t *items;
    size_t count, capacity;
} sc_id_list;

static inline void sc_id_list_add(sc_context *ctx, sc_id_list *list, uint64_t id)
{
    list->items = sc_reserve(ctx, list->items, &list->capacity, list->count + 1, sizeof id);
    list->items[list->count++] = id;
}

/* All of it is private. */
typedef struct sc_box_index {
    struct sc_index_entry *entries; /* the boxes, and then each level of the tree above them */
    size_t count, capacity, root;
} sc_box_index;

/* Start with `{0}`, add the boxes, build it, and then search it. */
void sc_box_index_add(sc_context *ctx, sc_box_index *index, const sc_box *bounds, uint32_t id);
void sc_box_index_build(sc_context *ctx, sc_box_index *index);

/* Adds ids to `found`, in any order, until it has `most`. */
void sc_box_index_search(sc_context *ctx, const sc_box_index *index, const sc_box *box, size_t most,
                         sc_id_list *found);

void sc_box_index_close(sc_context *ctx, sc_box_index *index);

#endif
