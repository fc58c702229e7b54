/*
 * The one way for an operation to make an array. The operation describes a producer: how to fill
 * some cells, and which inputs decide where the result has any. sc_write asks for only those. It
 * goes by blocks, or by indexed cells if the inputs are scattered, and copies without decoding what
 * the operation leaves as it is. So an operation is written once, for every layout:
 *
 *     sc_producer producer = {.fill = negate, .state = &self,
 *                             .coverage = SC_WHERE_ANY, .inputs = {&tiles}};
 *     SC_TRY(sc_write(ctx, &spec, array, &producer, result));
 */
#ifndef SEACOW_OPS_WRITE_H
#define SEACOW_OPS_WRITE_H

#include "core/ops/tiles/tiles.h"

enum {
    SC_MAX_INPUTS = 26
};

/* Where a result can have cells. */
typedef enum sc_coverage {
    SC_EVERYWHERE,
    SC_WHERE_ANY, /* where at least one input has a cell */
    SC_WHERE_ALL, /* where every input has one */
} sc_coverage;

/* For a result whose cells lie at other positions than those of its one input, or merge several. */
typedef struct sc_relocation {
    /* Gives the input's positions that a box of the result depends on; false if there are none. */
    bool (*source_of)(void *state, const sc_box *box, sc_box *source);

    /* Lists an input cell at each position of the result that it goes to. */
    sc_status (*move)(sc_context *ctx, void *state, sc_indexed_cell cell, sc_cell_list *to);

    /*
     * Needed if several cells can go to one position. It sets each slot of `cells` from the cells
     * of `colliding` at that position, which have neighbouring slots. Without it, cells keep their
     * keys.
     */
    sc_status (*merge)(sc_context *ctx, void *state, const sc_cells *colliding, sc_cells *cells);

    /*
     * Moving one input cell costs as much as filling this many positions of the result. With 0,
     * scattered inputs are always moved.
     */
    double cost;

    /* Moved cells are uint64 whatever the input's type, so that they can carry other numbers. */
    bool moves_wide_keys;
} sc_relocation;

typedef struct sc_producer {
    /*
     * Puts cells into `cells`, which start all NULL. Those outside `wanted` are dropped. They are a
     * dense block, or, with inputs and no relocation, may be indexed. Without `fill`, the result
     * has the cells of its one input.
     */
    sc_status (*fill)(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *cells);
    void *state;

    sc_coverage coverage;
    sc_tiles *inputs[SC_MAX_INPUTS]; /* the unused ones are NULL */

    /* The rest is optional. */

    uint64_t expected_cells; /* lets a result that cannot be stored be refused at once */
    const sc_relocation *relocation;

    /*
     * For a result that keeps some of its one input's cells unchanged: says whether it keeps none,
     * some or all of those in `box`. `fill` is called only where the answer is SC_MATCH_SOME.
     */
    sc_match (*keeps)(sc_context *ctx, void *state, const sc_box *box);

    /* Without `fill`: only the cells with these keys are kept. */
    const sc_key_set *keys;

    /*
     * For a change to a single cell: its position, which is all that `fill` has to supply. The rest
     * of the result is the model, which must also be the one input.
     */
    const int64_t *edited;
} sc_producer;

/*
 * Checks `spec`, and makes the value. With a `model` of the same rank, the blocks keep its shape
 * and stay where its blocks are, so that they can be copied.
 */
sc_status sc_write(sc_context *ctx, const sc_spec *spec, sc_array *model,
                   const sc_producer *producer, sc_bytes *result);

#endif
