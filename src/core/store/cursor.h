/*
 * The one walk over an array. It skips the nodes that cannot match, offers the summaries of those
 * that match entirely, and decodes the rest a leaf at a time:
 *
 *     sc_cursor cursor = {0};
 *     SC_TRY(sc_cursor_start(ctx, &cursor, array, &query));
 *     for (;;) {
 *         sc_piece piece;
 *         SC_TRY(sc_cursor_next(ctx, &cursor, &piece));
 *         if (piece.node != NULL)       use its summary, or call sc_cursor_descend
 *         else if (piece.cells != NULL) use the cells
 *         else                          break;
 *     }
 *     sc_cursor_close(ctx, &cursor);
 *
 * A walk that wants positions and has no condition on values gets whole segments as dense cells,
 * from a layout that has them, and is offered no node below those.
 *
 * It polls for interrupts at each node. Its memory follows the block size and the tree's depth.
 */
#ifndef SEACOW_STORE_CURSOR_H
#define SEACOW_STORE_CURSOR_H

#include "core/store/layout.h"

/* Which nodes the consumer wants to see. With pruning off, it sees none. */
typedef enum sc_offer {
    SC_OFFER_NONE,  /* only cells */
    SC_OFFER_WHOLE, /* the nodes all of whose cells match */
    SC_OFFER_ALL,   /* also the nodes that may match in part */
} sc_offer;

/* `(sc_query){0}` asks for every cell. */
typedef struct sc_query {
    sc_box region;
    const sc_key_set *keys; /* NULL for all; must outlive the walk */
    sc_offer offer;
    bool without_positions; /* the consumer will not ask where cells are */
    bool addressed;         /* the region is an address: it is followed even with pruning off */
} sc_query;

/* A node, or cells, or at the end neither. Valid until the cursor's next call. */
typedef struct sc_piece {
    const sc_node *node;
    bool whole;      /* all of the node's cells match */
    sc_cells *cells; /* masked to those that match: at least one. The consumer may change them. */
} sc_piece;

typedef struct sc_block_counts {
    uint64_t pruned, summarized, decoded;
    uint64_t corners; /* looked up in prefix sums */
} sc_block_counts;

typedef struct sc_cursor {
    sc_array *array;
    sc_query query;
    sc_block_counts counts; /* since the start; an offer not descended into is summarized */

    /* Private. */
    const sc_layout *layout;
    bool region_is_empty;
    sc_node *stack, *queue, *children; /* the queue has the leaves that are about to be decoded */
    size_t stack_size, queue_size, queue_next;
    size_t stack_capacity, queue_capacity, children_capacity;
    uint64_t queued_bytes;
    const sc_node *current; /* the node last taken off the stack */
    enum {
        SC_NOTHING_OFFERED,
        SC_OFFER_PENDING,
        SC_OFFER_DECLINED
    } offer_state;
    sc_cells cells;
    char *key_room; /* the allocation that the cells' keys lie in */
    uint64_t *offsets;
    sc_preview preview;
    size_t slot_capacity, offset_capacity, preview_capacity;
} sc_cursor;

/*
 * Starts a walk; a region of the wrong rank is an error. `cursor` is zeroed, or was used before,
 * and then keeps its buffers: all calls on one cursor need the same memory in the context.
 */
sc_status sc_cursor_start(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                          const sc_query *query);

sc_status sc_cursor_next(sc_context *ctx, sc_cursor *cursor, sc_piece *piece);

/* Asks for what is under the node just offered. It comes later, not necessarily next. */
void sc_cursor_descend(sc_cursor *cursor);

void sc_cursor_close(sc_context *ctx, sc_cursor *cursor);

/*
 * The steps of the walk, for an operation that takes nodes in an order of its own, such as best
 * first. Use them after sc_cursor_start instead of sc_cursor_next. They count decoded blocks; the
 * operation counts the others.
 */

sc_status sc_cursor_root(sc_context *ctx, sc_cursor *cursor, sc_node *root);

/* How much of the node the query takes. With pruning off, SC_MATCH_SOME if it has any cells. */
sc_match sc_cursor_match(const sc_context *ctx, const sc_cursor *cursor, const sc_node *node);

/* The children of a node above level 0 that have cells; valid until the next such call. */
sc_status sc_cursor_children(sc_context *ctx, sc_cursor *cursor, const sc_node *parent,
                             const sc_node **children, size_t *count);

/* A leaf's cells, masked to those that match: perhaps none. */
sc_status sc_cursor_load(sc_context *ctx, sc_cursor *cursor, const sc_node *leaf, sc_cells **cells);

/* All of a leaf's cells, whatever the query. */
sc_status sc_cursor_decode(sc_context *ctx, sc_cursor *cursor, const sc_node *leaf,
                           sc_cells **cells);

/* A leaf's part of the synopsis, whatever the query. It reads nothing of the body. */
sc_status sc_cursor_preview(sc_context *ctx, sc_cursor *cursor, const sc_node *leaf,
                            const sc_preview **preview);

/*
 * A depth-first walk by hand. Popping gives the next node that may match, or NULL at the end, and
 * the node stays until the next pop or push. The walk goes below it only if its children are
 * pushed.
 */
const sc_node *sc_cursor_pop(sc_context *ctx, sc_cursor *cursor, sc_match *match);
sc_status sc_cursor_push_children(sc_context *ctx, sc_cursor *cursor);

#endif
