/*
 * Each read is a short walk to the leaves that meet a position or a box. A segment of the binned
 * layout counts as one leaf.
 */
#include "core/store/reader.h"

enum {
    SEARCHES_BEFORE_DECODING = 2,
    /* A leaf that reaches past one box is needed again some tens of boxes later. */
    LEAST_BYTES_FOR_PASTING = 512 * 1024,
};

void sc_reader_switch(sc_reader *reader, sc_array *array, uint64_t array_id)
{
    if (array_id != reader->array_id) {
        for (size_t i = 0; i < SC_LENGTH(reader->path); i++)
            reader->path[i].level = 0;
    }
    reader->array = array;
    reader->array_id = array_id;
}

void sc_reader_start(sc_reader *reader, sc_array *array)
{
    sc_reader_switch(reader, array, reader->array_id + 1);
}

void sc_reader_close(sc_context *ctx, sc_reader *reader)
{
    sc_cursor_close(ctx, &reader->cursor);
    sc_leaf_buffer_release(ctx, &reader->decoded);
    sc_leaf_cache_release(ctx, &reader->cache);
}

/* Shows the visitor the nodes that the query does not rule out. It must not descend into a leaf. */
static sc_status walk(sc_context *ctx, sc_reader *reader, sc_query *query, sc_visitor visitor)
{
    sc_memory *outside = sc_reader_enter(ctx, reader);

    query->always_use_tree = true;

    sc_status status = sc_cursor_start(ctx, &reader->cursor, reader->array, query, &visitor);
    if (status == SC_OK)
        status = sc_cursor_run(ctx, &reader->cursor);
    ctx->memory = outside;
    return status;
}

static bool is_leaf(const sc_reader *reader, const sc_node *node)
{
    return node->level == 0 || sc_is_segment(sc_layout_of(reader->array), node);
}

/* Leaves do not overlap, so each is known by its first position. */
static sc_leaf_id leaf_id(const sc_reader *reader, const int64_t *corner)
{
    return (sc_leaf_id){reader->array_id,
                        sc_box_offset(&sc_array_spec(reader->array)->bounds, corner)};
}

/* A leaf's cells, until the next call. With `keeps`, they go into the cache. */
static sc_status read_leaf(sc_context *ctx, sc_reader *reader, const sc_node *leaf, bool keeps,
                           const sc_cells **cells)
{
    sc_leaf_id id = leaf_id(reader, leaf->box.lower);

    *cells = sc_leaf_cache_find(&reader->cache, id);
    if (*cells != NULL)
        return SC_OK;
    if (!sc_leaf_recall(ctx, &reader->decoded, reader->array, leaf, &leaf->box))
        SC_TRY(sc_leaf_decode(ctx, &reader->decoded, reader->array, leaf, true));
    *cells = keeps ? sc_leaf_cache_add(ctx, &reader->cache, id, &reader->decoded.cells)
                   : &reader->decoded.cells;
    return SC_OK;
}

/* One cell */

typedef struct cell_search {
    sc_reader *reader;
    const int64_t *position;
    bool *found;
    uint64_t *key;
} cell_search;

/* Searching a segment for one cell costs less than decoding it, unless look-ups keep coming. */
static bool is_worth_decoding(sc_reader *reader, const sc_node *segment)
{
    sc_leaf_id id = leaf_id(reader, segment->box.lower);

    if (id.array != reader->searched.array || id.leaf != reader->searched.leaf)
        reader->searches = 0;
    reader->searched = id;
    return sc_leaf_cache_find(&reader->cache, id) != NULL ||
           ++reader->searches > SEARCHES_BEFORE_DECODING;
}

static sc_status find_in_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                              sc_walk_step *step)
{
    const cell_search *self = state;
    sc_reader *reader = self->reader;
    const sc_cells *cells;

    if (ctx->pruning && node->constant) {
        *self->found = true;
        *self->key = node->summary.min;
    } else if (!is_leaf(reader, node)) {
        return SC_OK;
    } else if (node->level > 0 && !is_worth_decoding(reader, node)) {
        SC_TRY(
            sc_layout_of(reader->array)
                ->segments->find(ctx, reader->array, node, self->position, self->found, self->key));
    } else {
        SC_TRY(read_leaf(ctx, reader, node, true, &cells));
        *self->found = sc_cells_get(cells, self->position, self->key);
    }
    *step = SC_STEP_STOP;
    return SC_OK;
}

/* The block that holds `position`, if it is in the cache. Finding it takes no walk. */
static const sc_cells *cached_block(const sc_reader *reader, const int64_t *position)
{
    const sc_header *header = &reader->array->header;
    sc_box box = sc_grid_node_box(&header->grid, 0, position);

    sc_box_intersect(&box, &header->spec.bounds, &box);

    const sc_cells *cells = sc_leaf_cache_find(&reader->cache, leaf_id(reader, box.lower));
    return cells != NULL && cells->offsets == NULL ? cells : NULL;
}

sc_status sc_reader_cell(sc_context *ctx, sc_reader *reader, const int64_t *position, bool *found,
                         uint64_t *key)
{
    const sc_layout *layout = sc_layout_of(reader->array);
    const sc_header *header = &reader->array->header;

    *found = false;
    if (!sc_box_holds(&header->spec.bounds, position))
        return SC_OK;
    if (ctx->pruning && layout->find != NULL) {
        SC_TRY(sc_fetcher_expect_more(ctx, &reader->array->fetcher,
                                      header->sections[SC_SECTION_TREE]));
        return layout->find(ctx, reader->array, position, found, key);
    }

    const sc_cells *block = cached_block(reader, position);
    if (block != NULL) {
        *found = sc_cells_get(block, position, key);
        return SC_OK;
    }
    return walk(
        ctx, reader, &(sc_query){.region = sc_box_of_position(header->grid.ndims, position)},
        (sc_visitor){.node = find_in_node, .state = &(cell_search){reader, position, found, key}});
}

/* A box */

typedef struct paste_state {
    sc_reader *reader;
    sc_cells *onto;
} paste_state;

static sc_status paste_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                            sc_walk_step *step)
{
    const paste_state *self = state;
    const sc_cells *cells;

    if (ctx->pruning && node->constant) {
        sc_cells_fill(self->onto, &node->box, node->summary.min);
        *step = SC_STEP_SUMMARIZED;
    } else if (is_leaf(self->reader, node)) {
        /* Only a leaf that reaches past the box is likely to be needed again. */
        SC_TRY(read_leaf(ctx, self->reader, node, !whole, &cells));
        sc_cells_paste(self->onto, cells);
        *step = SC_STEP_SKIP;
    }
    return SC_OK;
}

sc_status sc_reader_paste(sc_context *ctx, sc_reader *reader, sc_cells *cells)
{
    reader->cache.most_bytes = SC_MAX(reader->cache.most_bytes, LEAST_BYTES_FOR_PASTING);
    return walk(ctx, reader, &(sc_query){.region = cells->box},
                (sc_visitor){.node = paste_node, .state = &(paste_state){reader, cells}});
}

typedef struct probe {
    sc_reader *reader;
    const sc_box *box;
    bool any_key;
    bool *may_hold;
} probe;

static bool has_cell_in(const sc_cells *indexed, const sc_box *box)
{
    for (size_t slot = 0; slot < indexed->slots; slot++) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(indexed, slot, position);
        if (sc_box_holds(box, position))
            return true;
    }
    return false;
}

static sc_status probe_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                            sc_walk_step *step)
{
    const probe *self = state;
    const sc_cells *cells;

    if (node->level == 0 && !whole && sc_layout_of(self->reader->array)->scattered) {
        /* The box of such a leaf may have millions of empty blocks, so its cells decide. */
        SC_TRY(read_leaf(ctx, self->reader, node, true, &cells));
        *self->may_hold = has_cell_in(cells, self->box);
        *step = SC_STEP_SKIP;
    } else {
        *self->may_hold = node->level == 0 || whole ||
                          (self->any_key && node->summary.count == sc_box_cells(&node->box));
    }
    if (*self->may_hold)
        *step = SC_STEP_STOP;
    return SC_OK;
}

sc_status sc_reader_may_hold(sc_context *ctx, sc_reader *reader, const sc_box *box,
                             const sc_key_set *keys, bool *may_hold)
{
    /* With pruning off, no summary of values is trusted. */
    keys = ctx->pruning ? keys : NULL;
    *may_hold = false;
    return walk(
        ctx, reader, &(sc_query){.region = *box, .filters = {sc_key_filter(keys)}},
        (sc_visitor){.node = probe_node, .state = &(probe){reader, box, keys == NULL, may_hold}});
}

/* A block, undecoded */

/*
 * Blocks are mostly asked for in stored order, so a walk can usually start at an ancestor of the
 * previous block instead of the root.
 */
static const sc_node *nearest_ancestor(const sc_reader *reader, const sc_box *block)
{
    for (size_t i = 1; i < SC_LENGTH(reader->path); i++) {
        if (reader->path[i].level > 0 && sc_box_overlaps(&reader->path[i].box, block))
            return &reader->path[i];
    }
    return NULL;
}

static sc_status note_path(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    sc_reader *reader = state;

    if ((size_t)node->level < SC_LENGTH(reader->path))
        reader->path[node->level] = *node;
    if (node->level == 0)
        *step = SC_STEP_STOP;
    return SC_OK;
}

sc_status sc_reader_leaf(sc_context *ctx, sc_reader *reader, const sc_box *block,
                         const sc_node **leaf)
{
    sc_query query = {.region = *block, .subtree = nearest_ancestor(reader, block)};

    reader->path[0].summary.count = 0;
    SC_TRY(walk(ctx, reader, &query, (sc_visitor){.node = note_path, .state = reader}));
    *leaf = reader->path[0].summary.count > 0 ? reader->path : NULL;
    return SC_OK;
}
