/* Cuts facts into small boxes, each of which becomes a run. */
#ifndef SEACOW_STORE_CUT_H
#define SEACOW_STORE_CUT_H

#include "core/store/facts.h"

enum {
    SC_CUT_INTO_BLOCKS = 0
};

/* The lower side of a plane has the positions whose index on `axis` is under `middle`. */
typedef struct sc_plane {
    int axis; /* negative for a box of one position, which cannot be cut */
    int64_t middle;
    bool between_blocks;
} sc_plane;

/*
 * Where a box is cut in two. Space is halved along fixed planes, into parts with the proportions of
 * the grid's blocks. So how cells are cut depends neither on their order nor on the array's bounds.
 */
sc_plane sc_plane_through(const sc_grid *grid, const sc_box *box);

/* Moves the facts on the lower side to the front, and returns how many they are. */
size_t sc_facts_divide(const sc_context *ctx, sc_fact *facts, size_t count, sc_plane plane);

typedef struct sc_cutter {
    const sc_grid *grid;
    sc_cell_type type;
    size_t most; /* facts in a part, unless they share one position; or SC_CUT_INTO_BLOCKS */

    /*
     * Gets each part as a run over the smallest box that holds it, and may change the run. A
     * repeated position has neighbouring slots. There is room for `most` keys at least.
     */
    sc_status (*take)(sc_context *ctx, void *state, sc_cells *run);
    void *state;
} sc_cutter;

/* Cuts until the parts are small enough, and hands them out, lower sides first. */
sc_status sc_facts_cut(sc_context *ctx, sc_fact *facts, size_t count, const sc_cutter *cutter);

/* The first slot after `slot` that has another position, or `slots`. */
static inline size_t sc_run_next_position(const sc_cells *run, size_t slot)
{
    size_t end = slot + 1;

    while (end < run->slots && run->offsets[end] == run->offsets[slot])
        end++;
    return end;
}

/* Fails, and names the position, if two slots of the run share one. */
sc_status sc_run_check_distinct(sc_context *ctx, const sc_cells *run);

sc_status sc_fail_on_repeat(sc_context *ctx, const sc_cells *run, size_t slot);

#endif
