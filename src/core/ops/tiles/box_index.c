/* Sorts the boxes along the Z-order curve, and puts each few neighbours under one node. */
#include "core/ops/tiles/box_index.h"

#include "core/base/sort.h"

enum {
    FAN_OUT = 8,
    MOST_LEVELS = 12,
};

/* Axes past the rank are zero. */
typedef struct sc_index_entry {
    int32_t lower[SC_MAX_DIMS], upper[SC_MAX_DIMS];
    uint32_t first;    /* the place of a node's first child, or a box's id */
    uint32_t children; /* 0 for a box */
} entry;

void sc_box_index_close(sc_context *ctx, sc_box_index *index)
{
    sc_release(ctx, index->entries);
}

void sc_box_index_add(sc_context *ctx, sc_box_index *index, const sc_box *bounds, uint32_t id)
{
    size_t nodes = index->count / (FAN_OUT - 1) + MOST_LEVELS;

    index->entries =
        sc_reserve(ctx, index->entries, &index->capacity, index->count + 1 + nodes, sizeof(entry));

    entry *added = &index->entries[index->count++];

    *added = (entry){.first = id};
    for (int axis = 0; axis < bounds->ndims; axis++) {
        added->lower[axis] = (int32_t)bounds->lower[axis];
        added->upper[axis] = (int32_t)bounds->upper[axis];
    }
}

/* In Z-order, the axis on which two corners differ in the highest bit decides. */
static bool precedes(const void *item, const void *other)
{
    const int32_t *a = ((const entry *)item)->lower, *b = ((const entry *)other)->lower;
    int deciding = 0, highest = 0;

    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        int bits = sc_bit_length((uint32_t)a[axis] ^ (uint32_t)b[axis]);

        if (bits > highest) {
            highest = bits;
            deciding = axis;
        }
    }
    return a[deciding] < b[deciding];
}

static entry node_over(const entry *entries, size_t first, size_t children)
{
    entry node = entries[first];

    for (const entry *child = entries + first; child < entries + first + children; child++) {
        for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
            node.lower[axis] = SC_MIN(node.lower[axis], child->lower[axis]);
            node.upper[axis] = SC_MAX(node.upper[axis], child->upper[axis]);
        }
    }
    node.first = (uint32_t)first;
    node.children = (uint32_t)children;
    return node;
}

void sc_box_index_build(sc_context *ctx, sc_box_index *index)
{
    if (index->count == 0)
        return;

    entry *entries = index->entries, *spare = sc_allocate(ctx, index->count * sizeof *spare);
    size_t start = 0, end = index->count;

    sc_sort(ctx, entries, spare, index->count, sizeof *entries, precedes);
    sc_release(ctx, spare);
    while (end - start > 1) {
        size_t level_end = end;

        for (; start < level_end; start += FAN_OUT)
            entries[end++] = node_over(entries, start, SC_MIN(level_end - start, FAN_OUT));
        start = level_end;
    }
    index->root = start;
}

static bool meets(const entry *node, const sc_box *box)
{
    for (int axis = 0; axis < box->ndims; axis++) {
        if (node->lower[axis] > box->upper[axis] || node->upper[axis] < box->lower[axis])
            return false;
    }
    return true;
}

static void search_among(sc_context *ctx, const entry *entries, size_t first, size_t count,
                         const sc_box *box, size_t most, sc_id_list *found)
{
    for (size_t i = first; i < first + count && found->count < most; i++) {
        if (!meets(&entries[i], box))
            continue;
        if (entries[i].children > 0)
            search_among(ctx, entries, entries[i].first, entries[i].children, box, most, found);
        else
            sc_id_list_add(ctx, found, entries[i].first);
    }
}

void sc_box_index_search(sc_context *ctx, const sc_box_index *index, const sc_box *box, size_t most,
                         sc_id_list *found)
{
    search_among(ctx, index->entries, index->root, index->count > 0, box, most, found);
}
