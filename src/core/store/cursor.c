/*
 * A depth-first walk over any layout. Leaves wait in a short queue before they are decoded, so
 * that the bytes of neighbours can be fetched in one read.
 */
#include "core/store/cursor.h"

enum {
    FIRST_NODES = 15, /* what the stack and the queue start with: a little under 4 kB */
    MOST_QUEUED_LEAVES = 60,
    CACHE_LINE = 64,
    BRIDGED_GAP_BYTES = 4096, /* reading this much in vain costs less than another read */
};

sc_status sc_cursor_start(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                          const sc_query *query)
{
    const sc_box *bounds = &sc_array_spec(array)->bounds;
    sc_box shared;

    SC_TRY(sc_box_check_rank(ctx, &query->region, bounds->ndims));
    cursor->array = array;
    cursor->query = *query;
    cursor->counts = (sc_block_counts){0};
    cursor->layout = sc_layout_of(array);
    cursor->region_is_empty = !sc_box_intersect(bounds, &query->region, &shared);
    cursor->stack_size = cursor->queue_size = cursor->queue_next = 0;
    cursor->queued_bytes = 0;
    cursor->offer_state = SC_NOTHING_OFFERED;

    cursor->stack =
        sc_reserve(ctx, cursor->stack, &cursor->stack_capacity, FIRST_NODES, sizeof(sc_node));
    SC_TRY(sc_cursor_root(ctx, cursor, cursor->stack));
    cursor->stack_size = cursor->stack->summary.count > 0;
    return SC_OK;
}

void sc_cursor_close(sc_context *ctx, sc_cursor *cursor)
{
    void *buffers[] = {cursor->stack,          cursor->queue,       cursor->children,
                       cursor->key_room,       cursor->cells.mask,  cursor->offsets,
                       cursor->preview.stored, cursor->preview.mask};

    for (size_t i = 0; i < SC_LENGTH(buffers); i++)
        sc_release(ctx, buffers[i]);
    *cursor = (sc_cursor){.counts = cursor->counts};
}

sc_status sc_cursor_root(sc_context *ctx, sc_cursor *cursor, sc_node *root)
{
    return cursor->layout->root(ctx, cursor->array, root);
}

static sc_match match_keys(const sc_cursor *cursor, const sc_node *node)
{
    return sc_summary_match(sc_array_spec(cursor->array)->format.type, &node->summary,
                            cursor->query.keys);
}

sc_match sc_cursor_match(const sc_context *ctx, const sc_cursor *cursor, const sc_node *node)
{
    const sc_query *query = &cursor->query;

    if (node->summary.count == 0)
        return SC_MATCH_NONE;
    if ((ctx->pruning || query->addressed) &&
        (cursor->region_is_empty || !sc_box_overlaps(&query->region, &node->box)))
        return SC_MATCH_NONE;
    if (!ctx->pruning)
        return SC_MATCH_SOME;

    sc_match match = match_keys(cursor, node);
    return match == SC_MATCH_ALL && !sc_box_contains(&query->region, &node->box) ? SC_MATCH_SOME
                                                                                 : match;
}

static sc_status read_children(sc_context *ctx, sc_cursor *cursor, const sc_node *parent,
                               size_t *count)
{
    size_t most = cursor->layout->most_children(&cursor->array->header);

    sc_poll(ctx);
    cursor->children =
        sc_reserve(ctx, cursor->children, &cursor->children_capacity, most, sizeof(sc_node));
    return cursor->layout->children(ctx, cursor->array, parent, cursor->children, count);
}

sc_status sc_cursor_children(sc_context *ctx, sc_cursor *cursor, const sc_node *parent,
                             const sc_node **children, size_t *count)
{
    sc_node kept = *parent; /* it may be one of the last call's children */

    SC_TRY(read_children(ctx, cursor, &kept, count));
    *children = cursor->children;
    return SC_OK;
}

const sc_node *sc_cursor_pop(sc_context *ctx, sc_cursor *cursor, sc_match *match)
{
    while (cursor->stack_size > 0) {
        const sc_node *node = &cursor->stack[--cursor->stack_size];

        sc_poll(ctx);
        *match = sc_cursor_match(ctx, cursor, node);
        if (*match != SC_MATCH_NONE) {
            cursor->current = node;
            return node;
        }
        cursor->counts.pruned += node->blocks;
    }
    return NULL;
}

sc_status sc_cursor_push_children(sc_context *ctx, sc_cursor *cursor)
{
    size_t count;

    SC_TRY(read_children(ctx, cursor, cursor->current, &count));
    cursor->stack = sc_reserve(ctx, cursor->stack, &cursor->stack_capacity,
                               cursor->stack_size + count, sizeof(sc_node));
    while (count > 0)
        cursor->stack[cursor->stack_size++] = cursor->children[--count];
    return SC_OK;
}

/* Reads a leaf's part of a section together with those of the queued leaves that follow closely. */
static void read_ahead(sc_cursor *cursor, sc_section section, sc_span span)
{
    sc_fetcher *fetcher = &cursor->array->fetcher;

    if (cursor->queue_size == 0 || sc_fetcher_holds(fetcher, section, span))
        return;
    for (size_t i = cursor->queue_next; i < cursor->queue_size; i++) {
        sc_span next = cursor->queue[i].spans[section];

        if (next.size == 0)
            continue;
        if (next.offset < sc_span_end(span) ||
            next.offset - sc_span_end(span) > BRIDGED_GAP_BYTES ||
            sc_span_end(next) - span.offset > 2 * SC_MERGED_READ_BYTES)
            break;
        span.size = sc_span_end(next) - span.offset;
    }
    sc_fetch_ahead(fetcher, section, span);
}

/* Makes room for `count` items, and keeps none of the old ones. */
static void *renew(sc_context *ctx, void *items, size_t count, size_t item_size)
{
    void *fresh = sc_allocate_zeroed(ctx, count * item_size);

    sc_release(ctx, items);
    return fresh;
}

static size_t slot_room(const sc_cursor *cursor)
{
    return sc_mask_words(cursor->layout->most_slots(&cursor->array->header)) * 64;
}

static void prepare_cells(sc_context *ctx, sc_cursor *cursor, size_t slots)
{
    sc_cells *cells = &cursor->cells;
    sc_cell_type type = sc_array_spec(cursor->array)->format.type;

    /* The capacity is in bytes of keys; the mask has a bit for each, which suits every type. */
    if (cursor->slot_capacity < slots * sc_type_size(type)) {
        size_t bytes = slots * sc_type_size(type);

        /* A vector that straddles two cache lines costs two accesses. */
        cursor->key_room = renew(ctx, cursor->key_room, bytes + CACHE_LINE, 1);
        cells->keys = cursor->key_room + (-(uintptr_t)cursor->key_room & (CACHE_LINE - 1));
        cells->mask = renew(ctx, cells->mask, sc_mask_words(bytes), sizeof(uint64_t));
        cursor->slot_capacity = bytes;
    }
    cells->type = type;
}

static uint64_t *prepare_offsets(sc_context *ctx, sc_cursor *cursor, size_t slots)
{
    if (cursor->offset_capacity < slots) {
        cursor->offsets = renew(ctx, cursor->offsets, slots, sizeof(uint64_t));
        cursor->offset_capacity = slots;
    }
    return cursor->offsets;
}

static sc_status gather(sc_context *ctx, sc_cursor *cursor, const sc_node *segment)
{
    const sc_segments *segments = cursor->layout->segments;

    prepare_cells(ctx, cursor, segments->slots(&cursor->array->header));
    cursor->counts.decoded += segment->blocks;
    return segments->gather(ctx, cursor->array, segment, &cursor->cells);
}

static sc_status decode(sc_context *ctx, sc_cursor *cursor, const sc_node *leaf,
                        bool with_positions)
{
    const sc_layout *layout = cursor->layout;
    unsigned sections = layout->loaded_sections | (with_positions ? layout->offset_sections : 0);
    size_t slots = slot_room(cursor);

    sc_poll(ctx);
    if (sc_is_segment(layout, leaf))
        return gather(ctx, cursor, leaf);
    prepare_cells(ctx, cursor, slots);
    for (; sections != 0; sections &= sections - 1) {
        sc_section section = (sc_section)sc_lowest_bit(sections);

        read_ahead(cursor, section, leaf->spans[section]);
    }
    cursor->counts.decoded++;
    return layout->load(ctx, cursor->array, leaf, &cursor->cells,
                        layout->makes_runs && with_positions ? prepare_offsets(ctx, cursor, slots)
                                                             : NULL);
}

sc_status sc_cursor_decode(sc_context *ctx, sc_cursor *cursor, const sc_node *leaf,
                           sc_cells **cells)
{
    *cells = &cursor->cells;
    return decode(ctx, cursor, leaf, true);
}

sc_status sc_cursor_load(sc_context *ctx, sc_cursor *cursor, const sc_node *leaf, sc_cells **cells)
{
    const sc_query *query = &cursor->query;
    bool cut_by_region = !sc_box_contains(&query->region, &leaf->box);

    *cells = &cursor->cells;
    SC_TRY(decode(ctx, cursor, leaf, cut_by_region || !query->without_positions));
    if (cursor->region_is_empty)
        sc_mask_clear_all((*cells)->mask, (*cells)->slots);
    else if (cut_by_region)
        sc_cells_keep_region(*cells, &query->region);
    if (query->keys != NULL && (!ctx->pruning || match_keys(cursor, leaf) != SC_MATCH_ALL))
        sc_cells_keep_keys(ctx, *cells, query->keys);
    return SC_OK;
}

sc_status sc_cursor_preview(sc_context *ctx, sc_cursor *cursor, const sc_node *leaf,
                            const sc_preview **preview)
{
    sc_preview *own = &cursor->preview;
    size_t slots = slot_room(cursor);

    sc_poll(ctx);
    *preview = own;
    own->present = false;
    if (cursor->layout->preview == NULL)
        return SC_OK;
    if (cursor->preview_capacity < slots) {
        own->stored = renew(ctx, own->stored, slots, sizeof(double));
        own->mask = renew(ctx, own->mask, sc_mask_words(slots), sizeof(uint64_t));
        cursor->preview_capacity = slots;
    }
    return cursor->layout->preview(ctx, cursor->array, leaf, own);
}

void sc_cursor_descend(sc_cursor *cursor)
{
    if (cursor->offer_state == SC_OFFER_PENDING) {
        cursor->counts.summarized -= cursor->current->blocks;
        cursor->offer_state = SC_OFFER_DECLINED;
    }
}

/* Goes below the current node: to its children, or for a leaf into the queue. */
static sc_status enter(sc_context *ctx, sc_cursor *cursor)
{
    bool by_position = cursor->query.keys == NULL && !cursor->query.without_positions;

    if (cursor->current->level > 0 &&
        !(by_position && sc_is_segment(cursor->layout, cursor->current)))
        return sc_cursor_push_children(ctx, cursor);

    cursor->queue = sc_reserve(ctx, cursor->queue, &cursor->queue_capacity,
                               SC_MAX(cursor->queue_size + 1, FIRST_NODES), sizeof(sc_node));
    cursor->queue[cursor->queue_size++] = *cursor->current;
    for (int section = 0; section < SC_SECTIONS; section++)
        cursor->queued_bytes += cursor->current->spans[section].size;
    return SC_OK;
}

/* Walks on until there is a node to offer, the queue is full, or no node is left. */
static sc_status fill_queue(sc_context *ctx, sc_cursor *cursor, sc_piece *piece)
{
    sc_offer offer = ctx->pruning ? cursor->query.offer : SC_OFFER_NONE;

    while (cursor->queue_size < MOST_QUEUED_LEAVES && cursor->queued_bytes < SC_MERGED_READ_BYTES) {
        sc_match match;
        const sc_node *node = sc_cursor_pop(ctx, cursor, &match);

        if (node == NULL)
            break;
        if (offer == SC_OFFER_ALL || (offer == SC_OFFER_WHOLE && match == SC_MATCH_ALL)) {
            cursor->offer_state = SC_OFFER_PENDING;
            cursor->counts.summarized += node->blocks;
            *piece = (sc_piece){.node = node, .whole = match == SC_MATCH_ALL};
            break;
        }
        SC_TRY(enter(ctx, cursor));
    }
    return SC_OK;
}

/* Decodes queued leaves until one has cells that match, or the queue is empty again. */
static sc_status drain_queue(sc_context *ctx, sc_cursor *cursor, sc_piece *piece)
{
    while (cursor->queue_next < cursor->queue_size) {
        sc_cells *cells;

        SC_TRY(sc_cursor_load(ctx, cursor, &cursor->queue[cursor->queue_next++], &cells));
        if (!sc_mask_is_empty(cells->mask, cells->slots)) {
            piece->cells = cells;
            return SC_OK;
        }
    }
    cursor->queue_size = cursor->queue_next = 0;
    cursor->queued_bytes = 0;
    return SC_OK;
}

sc_status sc_cursor_next(sc_context *ctx, sc_cursor *cursor, sc_piece *piece)
{
    bool declined = cursor->offer_state == SC_OFFER_DECLINED;

    *piece = (sc_piece){0};
    cursor->offer_state = SC_NOTHING_OFFERED;
    if (declined)
        SC_TRY(enter(ctx, cursor));

    while (cursor->stack_size > 0 || cursor->queue_size > 0) {
        if (cursor->queue_next == 0)
            SC_TRY(fill_queue(ctx, cursor, piece));
        if (piece->node == NULL)
            SC_TRY(drain_queue(ctx, cursor, piece));
        if (piece->node != NULL || piece->cells != NULL)
            break;
    }
    return SC_OK;
}
