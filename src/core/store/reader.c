/* Short walks to the leaves at an address. */
#include "core/store/reader.h"

void sc_reader_start(sc_reader *reader, sc_array *array)
{
    reader->array = array;
    reader->last_block = NULL;
    reader->segments.count = 0;
    for (size_t i = 0; i < SC_LENGTH(reader->path); i++)
        reader->path[i].level = 0;
}

void sc_reader_close(sc_context *ctx, sc_reader *reader)
{
    sc_cursor_close(ctx, &reader->cursor);
    sc_leaf_buffer_release(ctx, &reader->decoded);
    sc_segment_cache_close(ctx, &reader->segments);
    sc_reader_start(reader, reader->array);
}

/* Shows the visitor the nodes that the query leaves. It must not descend into a leaf. */
static sc_status walk(sc_context *ctx, sc_reader *reader, sc_query *query, sc_visitor visitor)
{
    query->always_use_tree = true;
    SC_TRY(sc_cursor_start(ctx, &reader->cursor, reader->array, query, &visitor));
    return sc_cursor_run(ctx, &reader->cursor);
}

/* Blocks are mostly asked for in stored order, so the last one's ancestors save most of the way. */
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

static bool is_same_leaf(const sc_node *a, const sc_node *b)
{
    return memcmp(a->spans, b->spans, sizeof a->spans) == 0 &&
           memcmp(&a->extra, &b->extra, sizeof a->extra) == 0 && sc_box_equal(&a->box, &b->box) &&
           sc_summary_equal(&a->summary, &b->summary);
}

/* Makes the leaf's cells the last block. */
static sc_status decode(sc_context *ctx, sc_reader *reader, const sc_node *leaf)
{
    if (reader->last_block != NULL && is_same_leaf(leaf, &reader->last_leaf))
        return SC_OK;
    reader->last_block = NULL;
    SC_TRY(sc_leaf_decode(ctx, &reader->decoded, reader->array, leaf, true));
    reader->last_block = &reader->decoded.cells;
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

typedef struct cell_search {
    sc_reader *reader;
    const int64_t *position;
    bool *found;
    uint64_t *key;
} cell_search;

static sc_status find_in_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                              sc_walk_step *step)
{
    const cell_search *self = state;
    sc_reader *reader = self->reader;

    if (ctx->pruning && node->constant) {
        *self->found = true;
        *self->key = node->summary.min;
    } else if (sc_is_segment(reader->cursor.layout, node)) {
        SC_TRY(sc_segment_cache_find(ctx, &reader->segments, reader->array, node, self->position,
                                     self->found, self->key));
    } else if (node->level == 0) {
        SC_TRY(decode(ctx, reader, node));
        *self->found = find_cell(reader->last_block, self->position, self->key);
    } else {
        return SC_OK;
    }
    *step = *self->found ? SC_STEP_STOP : SC_STEP_SKIP;
    return SC_OK;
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
    return walk(
        ctx, reader, &(sc_query){.region = place},
        (sc_visitor){.node = find_in_node, .state = &(cell_search){reader, position, found, key}});
}

typedef struct paster {
    sc_reader *reader;
    sc_cells *cells;
} paster;

static sc_status paste_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                            sc_walk_step *step)
{
    const paster *self = state;
    sc_reader *reader = self->reader;

    if (ctx->pruning && node->constant) {
        sc_cells_fill(self->cells, &node->box, node->summary.min);
    } else if (sc_is_segment(reader->cursor.layout, node)) {
        const sc_cells *segment;

        SC_TRY(sc_segment_cache_get(ctx, &reader->segments, reader->array, node, &segment));
        sc_cells_paste(self->cells, segment);
    } else if (node->level == 0) {
        SC_TRY(decode(ctx, reader, node));
        sc_cells_paste(self->cells, reader->last_block);
    } else {
        return SC_OK;
    }
    *step = SC_STEP_SKIP;
    return SC_OK;
}

sc_status sc_reader_paste(sc_context *ctx, sc_reader *reader, sc_cells *cells)
{
    return walk(ctx, reader, &(sc_query){.region = cells->box},
                (sc_visitor){.node = paste_node, .state = &(paster){reader, cells}});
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

typedef struct box_search {
    sc_reader *reader;
    const sc_box *box;
    bool any_key, *may_hold;
} box_search;

static sc_status look_in_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                              sc_walk_step *step)
{
    const box_search *self = state;

    whole &= ctx->pruning;
    if (node->level == 0 && !whole && sc_array_is_sparse(self->reader->array)) {
        /* A group's box may have millions of empty blocks, so its cells decide. */
        SC_TRY(decode(ctx, self->reader, node));
        if (!has_cell_in(self->reader->last_block, self->box)) {
            *step = SC_STEP_SKIP;
            return SC_OK;
        }
    }
    *self->may_hold = node->level == 0 || whole ||
                      (self->any_key && node->summary.count == sc_box_cells(&node->box));
    if (*self->may_hold)
        *step = SC_STEP_STOP;
    return SC_OK;
}

sc_status sc_reader_may_hold(sc_context *ctx, sc_reader *reader, const sc_box *box,
                             const sc_key_set *keys, bool *may_hold)
{
    sc_query query = {.region = *box, .filters = {sc_key_filter(ctx->pruning ? keys : NULL)}};
    box_search self = {reader, box, keys == NULL, may_hold};

    *may_hold = false;
    return walk(ctx, reader, &query, (sc_visitor){.node = look_in_node, .state = &self});
}
