/*
 * What a way of storing cells offers to the cursor: a tree of nodes that know their cells'
 * summary and bounding box, with the cells at its leaves. Operations see no more of a layout.
 */
#ifndef SEACOW_STORE_LAYOUT_H
#define SEACOW_STORE_LAYOUT_H

#include "core/codec/cells.h"
#include "core/store/header.h"

/* This is declared here because opening an array, in array.c, already needs its layout. */
typedef struct sc_array sc_array;

enum {
    SC_SCATTERED_LEAF_CELLS = 256
};

/* Each cell belongs to one child of a node. Below a segment, siblings' boxes overlap. */
typedef struct sc_node {
    sc_box box; /* holds the node's cells, and lies within the bounds */
    sc_summary summary;
    uint64_t blocks;            /* leaves below, for the counts in EXPLAIN */
    int level;                  /* 0 for a leaf */
    bool constant;              /* every position of the box holds the key `summary.min` */
    sc_span spans[SC_SECTIONS]; /* where the layout finds the rest */
    sc_span extra;              /* for the layout's own use */
} sc_node;

/* A leaf at low resolution. Each preview cell estimates a box whose sides are 2^factor_log2. */
typedef struct sc_preview {
    bool present; /* false when the leaf stores none; its summary stands in */
    sc_box block; /* preview cells start at this box's corner, and are row-major over it */
    uint8_t factor_log2[SC_MAX_DIMS];
    size_t cells;
    double *stored; /* in stored units; between the leaf's least and greatest cell */
    uint64_t *mask; /* the preview cells whose box has a cell */
} sc_preview;

/*
 * For a layout that sorts cells by value within regular segments, so that neighbours lie in many
 * leaves. A read by position decodes a whole segment, as if it were one dense block.
 */
typedef struct sc_segments {
    int level;                                /* of the nodes that are segments */
    size_t (*slots)(const sc_header *header); /* within the limits for a block */

    /* As `load`, for all the cells of a segment. */
    sc_status (*gather)(sc_context *ctx, sc_array *array, const sc_node *segment, sc_cells *cells);

    /* The cell at a position in the segment's box, for less than gathering costs. */
    sc_status (*find)(sc_context *ctx, sc_array *array, const sc_node *segment,
                      const int64_t *position, bool *found, uint64_t *key);
} sc_segments;

typedef struct sc_layout {
    int parameters; /* how many of the header's parameters it uses */

    /* The most children that a node of this array has, and the most slots that a leaf has. */
    size_t (*most_children)(const sc_header *header);
    size_t (*most_slots)(const sc_header *header);

    sc_status (*root)(sc_context *ctx, sc_array *array, sc_node *root);

    /* The children that have cells, in stored order. */
    sc_status (*children)(sc_context *ctx, sc_array *array, const sc_node *parent,
                          sc_node *children, size_t *count);

    /*
     * Decodes a leaf into `cells`, whose type, keys and mask the caller provides. A layout with
     * indexed leaves puts their offsets in `offsets`, and gives a bare list when that is NULL.
     */
    sc_status (*load)(sc_context *ctx, sc_array *array, const sc_node *leaf, sc_cells *cells,
                      uint64_t *offsets);
    bool indexed_leaves;
    unsigned loaded_sections; /* a bit for each span of a leaf that `load` fetches whole */
    unsigned offset_sections; /* and for each that it fetches only for offsets */

    /*
     * Its leaves are indexed, with at most SC_SCATTERED_LEAF_CELLS cells, in boxes that do not
     * overlap and can be far larger than a block. Going through such an array block by block could
     * take much longer than going through its cells.
     */
    bool scattered;

    const sc_segments *segments; /* optional */

    /* Optional: the cell at any position, for less than walking and decoding costs. */
    sc_status (*find)(sc_context *ctx, sc_array *array, const int64_t *position, bool *found,
                      uint64_t *key);

    /*
     * Optional. The caller provides `stored` and `mask`, with room for as many as a leaf has slots.
     */
    sc_status (*preview)(sc_context *ctx, sc_array *array, const sc_node *leaf,
                         sc_preview *preview);

    /*
     * Optional: verifies what is particular to the layout. sc_array_check calls it after the
     * checksums, and then checks every node against the cells below it.
     */
    sc_status (*check)(sc_context *ctx, sc_array *array);
} sc_layout;

const sc_layout *sc_layout_of(const sc_array *array);

static inline bool sc_is_segment(const sc_layout *layout, const sc_node *node)
{
    return layout->segments != NULL && node->level == layout->segments->level;
}

/* Operations rely on cells being within the bounds, which a block or a segment may reach past. */
static inline sc_status sc_require_inside_node(sc_context *ctx, sc_cells *cells,
                                               const sc_node *node)
{
    if (sc_box_contains(&node->box, &cells->box))
        return SC_OK;

    size_t count = sc_cells_count(ctx, cells);
    sc_cells_keep_region(cells, &node->box);
    if (sc_cells_count(ctx, cells) != count)
        return sc_damaged(ctx, "it has cells outside its bounds");
    return SC_OK;
}

#endif
