/*
 * Sorts a list of indexed cells by position. Space is halved along fixed planes until each part is
 * small enough, and the parts are handed out in the order in which a value stores them. The parts
 * depend neither on the order of the list nor on how much memory there is.
 */
#ifndef SEACOW_STORE_CUT_H
#define SEACOW_STORE_CUT_H

#include "core/store/cell_list.h"

/* The lower side of a plane has the positions whose index on `axis` is under `middle`. */
typedef struct sc_plane {
    int axis; /* negative for a box that cannot be cut */
    int64_t middle;
} sc_plane;

/*
 * Where a box of scattered cells is cut in two. The parts get the proportions of the grid's blocks,
 * and the planes do not move with the array's bounds, so that leaves can be copied between arrays.
 */
sc_plane sc_plane_through(const sc_grid *grid, const sc_box *box);

/* Finds the arrays of listed leaves. An array stays valid until the next call. */
typedef struct sc_leaf_arrays {
    sc_status (*open)(sc_context *ctx, void *state, uint64_t array_id, sc_array **array);
    void *state;
} sc_leaf_arrays;

typedef struct sc_cutter {
    const sc_grid *grid;
    sc_cell_type type;
    sc_leaf_arrays arrays; /* needed if the list has leaves */

    /*
     * Each part is a dense block of the grid. Otherwise it is indexed cells over their smallest
     * box, at no more than SC_SCATTERED_LEAF_CELLS positions.
     */
    bool into_blocks;

    /*
     * For indexed parts: a position may occur more than once. It then has neighbouring slots, in
     * the order of the list. Otherwise a repeated position is an error.
     */
    bool allows_repeats;

    /* May change the part. Indexed cells have room for SC_SCATTERED_LEAF_CELLS keys at least. */
    sc_status (*take)(sc_context *ctx, void *state, sc_cells *part);

    /* Optional, for indexed parts: takes a listed leaf undecoded, where it is a part by itself. */
    sc_status (*take_leaf)(sc_context *ctx, void *state, sc_array *array, const sc_node *leaf);

    void *state;
} sc_cutter;

/*
 * Hands out the list's parts, and leaves the list as it is. Its memory is bounded, except that all
 * the repeats of one position are held at once.
 */
sc_status sc_cut(sc_context *ctx, sc_cell_list *list, const sc_cutter *cutter);

/* The first slot after `slot` that has another position, or `slots`. */
static inline size_t sc_next_position(const sc_cells *part, size_t slot)
{
    size_t end = slot + 1;

    while (end < part->slots && part->offsets[end] == part->offsets[slot])
        end++;
    return end;
}

sc_status sc_fail_on_repeat(sc_context *ctx, const sc_cells *cells, size_t slot);

#endif
