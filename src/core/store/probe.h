/*
 * Tells from an array's tree alone what it holds in a box. This is how a walk of one array learns
 * about the others beside it, whose blocks need not line up with its own.
 */
#ifndef SEACOW_STORE_PROBE_H
#define SEACOW_STORE_PROBE_H

#include "core/store/leaf.h"

typedef struct sc_box_contents {
    sc_summary summary; /* of some cells that include all those in the box */
    bool exact;         /* they include no others */
    bool full;          /* every position of the box is known to have a cell */

    /* A leaf whose box holds all of the box, or NULL. It stays until the next look. */
    const sc_node *leaf;
} sc_box_contents;

/* It keeps the last path through the tree, so that looks at neighbouring boxes are cheap. */
typedef struct sc_probe {
    /* Private. */
    sc_array *array;
    sc_node root;
    struct sc_family *families; /* for each depth */
    size_t depths, capacity;
} sc_probe;

/* `probe` is zeroed, or was used before, and then keeps its buffers. It reads only the header. */
sc_status sc_probe_start(sc_context *ctx, sc_probe *probe, sc_array *array);
void sc_probe_close(sc_context *ctx, sc_probe *probe);

/* `box` has the array's rank. */
sc_status sc_probe_look(sc_context *ctx, sc_probe *probe, const sc_box *box,
                        sc_box_contents *contents);

#endif
