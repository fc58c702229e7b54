/* Short walks to the leaves at an address. */
#include "core/store/reader.h"

void sc_reader_start(sc_reader *reader, sc_array *array)
{
    reader->array = array;
    reader->last_block = NULL;
    reader->segments.count = 0;
    for (size_t i = 0; i < SC_LENGTH(reader->ancestors); i++)
        reader->ancestors[i].level = 0;
}

void sc_reader_close(sc_context *ctx, sc_reader *reader)
{
    sc_cursor_close(ctx, &reader->cursor);
    sc_segment_cache_close(ctx, &reader->segments);
    sc_reader_start(reader, reader->array);
}

static sc_status start_walk(sc_context *ctx, sc_reader *reader, const sc_box *box,
                            const sc_key_set *keys)
{
    return sc_cursor_start(ctx, &reader->cursor, reader->array,
                           &(sc_query){.region = *box, .keys = keys, .addressed = true});
}

/* The next leaf or segment, or NULL. With `or_constant` it stops at any constant node. */
static sc_status next_leaf(sc_context *ctx, sc_reader *reader, bool or_constant,
                           const sc_node **leaf)
{
    for (;;) {
        sc_match match;
        const sc_node *node = sc_cursor_pop(ctx, &reader->cursor, &match);

        *leaf = node;
        if (node == NULL || node->level == 0 || (or_constant && node->constant) ||
            sc_is_segment(reader->cursor.layout, node))
            return SC_OK;
        SC_TRY(sc_cursor_push_children(ctx, &reader->cursor));
    }
}

/* Blocks are mostly asked for in stored order, so the last one's ancestors save most of the way. */
static const sc_node *nearest_ancestor(const sc_reader *reader, const sc_box *block)
{
    for (size_t i = 0; i < SC_LENGTH(reader->ancestors); i++) {
        if (reader->ancestors[i].level > 0 && sc_box_overlaps(&reader->ancestors[i].box, block))
            return &reader->ancestors[i];
    }
    return NULL;
}

sc_status sc_reader_leaf(sc_context *ctx, sc_reader *reader, const sc_box *block,
                         const sc_node **leaf)
{
    const sc_node *node = nearest_ancestor(reader, block);
    sc_match match;

    if (node == NULL) {
        SC_TRY(start_walk(ctx, reader, block, NULL));
        node = sc_cursor_pop(ctx, &reader->cursor, &match);
    }
    while (node != NULL && node->level > 0) {
        const sc_node *children;
        size_t count;

        if ((size_t)node->level <= SC_LENGTH(reader->ancestors))
            reader->ancestors[node->level - 1] = *node;
        SC_TRY(sc_cursor_children(ctx, &reader->cursor, node, &children, &count));
        while (count > 0 && !sc_box_overlaps(&children[count - 1].box, block))
            count--;
        node = count > 0 ? &children[count - 1] : NULL;
    }
    *leaf = node;
    return SC_OK;
}

static bool is_same_leaf(const sc_node *a, const sc_node *b)
{
    return memcmp(a->spans, b->spans, sizeof a->spans) == 0 &&
           memcmp(&a->extra, &b->extra, sizeof a->extra) == 0 && sc_box_equal(&a->box, &b->box) &&
           sc_summary_equal(&a->summary, &b->summary);
}

/* Makes the leaf's cells the last block. */
static sc_status decode(sc_context *ctx, sc_reader *reader, const sc_node *leaf)
{
    sc_cells *cells;

    if (reader->last_block != NULL && is_same_leaf(leaf, &reader->last_leaf))
        return SC_OK;
    reader->last_block = NULL;
    SC_TRY(sc_cursor_decode(ctx, &reader->cursor, leaf, &cells));
    reader->last_block = cells;
    reader->last_leaf = *leaf;
    return SC_OK;
}

/* `position` is in the box of `cells`. */
static bool find_cell(const sc_cells *cells, const int64_t *position, uint64_t *key)
{
    uint64_t offset = sc_box_offset(&cells->box, position);
    size_t slot = cells->offsets != NULL ? sc_run_find(cells, offset) : offset;

    if (slot >= cells->slots || !sc_mask_get(cells->mask, slot))
        return false;
    *key = sc_cells_key(cells, slot);
    return true;
}

sc_status sc_reader_cell(sc_context *ctx, sc_reader *reader, const int64_t *position, bool *found,
                         uint64_t *key)
{
    const sc_layout *layout = sc_layout_of(reader->array);

    *found = false;
    if (ctx->pruning && layout->find != NULL) {
        sc_fetcher_expect_more(&reader->array->fetcher,
                               reader->array->header.sections[SC_SECTION_TREE]);
        return layout->find(ctx, reader->array, position, found, key);
    }
    if (reader->last_block != NULL && sc_box_holds(&reader->last_leaf.box, position)) {
        *found = find_cell(reader->last_block, position, key);
        /* Only runs overlap, so that another leaf may have the cell. */
        if (*found || reader->last_block->offsets == NULL)
            return SC_OK;
    }

    sc_box place = sc_box_of_position(sc_array_spec(reader->array)->bounds.ndims, position);
    SC_TRY(start_walk(ctx, reader, &place, NULL));
    while (!*found) {
        const sc_node *leaf;

        SC_TRY(next_leaf(ctx, reader, ctx->pruning, &leaf));
        if (leaf == NULL)
            break;
        if (ctx->pruning && leaf->constant) {
            *found = true;
            *key = leaf->summary.min;
        } else if (sc_is_segment(reader->cursor.layout, leaf)) {
            return sc_segment_cache_find(ctx, &reader->segments, reader->array, leaf, position,
                                         found, key);
        } else {
            SC_TRY(decode(ctx, reader, leaf));
            *found = find_cell(reader->last_block, position, key);
        }
    }
    return SC_OK;
}

sc_status sc_reader_paste(sc_context *ctx, sc_reader *reader, sc_cells *cells)
{
    SC_TRY(start_walk(ctx, reader, &cells->box, NULL));
    for (;;) {
        const sc_node *leaf;

        SC_TRY(next_leaf(ctx, reader, ctx->pruning, &leaf));
        if (leaf == NULL)
            return SC_OK;
        if (ctx->pruning && leaf->constant) {
            sc_cells_fill(cells, &leaf->box, leaf->summary.min);
        } else if (sc_is_segment(reader->cursor.layout, leaf)) {
            const sc_cells *segment;

            SC_TRY(sc_segment_cache_get(ctx, &reader->segments, reader->array, leaf, &segment));
            sc_cells_paste(cells, segment);
        } else {
            SC_TRY(decode(ctx, reader, leaf));
            sc_cells_paste(cells, reader->last_block);
        }
    }
}

static bool has_cell_in(const sc_cells *run, const sc_box *box)
{
    for (size_t slot = 0; slot < run->slots; slot++) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(run, slot, position);
        if (sc_box_holds(box, position))
            return true;
    }
    return false;
}

sc_status sc_reader_may_hold(sc_context *ctx, sc_reader *reader, const sc_box *box,
                             const sc_key_set *keys, bool *may_hold)
{
    SC_TRY(start_walk(ctx, reader, box, keys));
    for (;;) {
        sc_match match;
        const sc_node *node = sc_cursor_pop(ctx, &reader->cursor, &match);

        *may_hold = node != NULL;
        if (node != NULL && node->level == 0 && match != SC_MATCH_ALL &&
            sc_array_is_sparse(reader->array)) {
            /* A group's box may have millions of empty blocks, so its cells decide. */
            SC_TRY(decode(ctx, reader, node));
            if (!has_cell_in(reader->last_block, box))
                continue;
        }
        if (node == NULL || node->level == 0 || match == SC_MATCH_ALL ||
            (keys == NULL && node->summary.count == sc_box_cells(&node->box)))
            return SC_OK;
        SC_TRY(sc_cursor_push_children(ctx, &reader->cursor));
    }
}
