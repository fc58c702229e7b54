/*
 * The writer's path for scattered cells, whose time follows the cells and not the blocks that they
 * fall in. It serves every codec. No position may be given twice, and no block both as a block and
 * in runs.
 */
#ifndef SEACOW_STORE_RUNS_H
#define SEACOW_STORE_RUNS_H

#include "core/store/cut.h"
#include "core/store/writer.h"

enum {
    SC_MOST_FOLDED_SLOTS = 256
};

/* The cells of an operation's arrays. Start with `{0}`. */
typedef struct sc_census {
    uint64_t sparse, dense;
} sc_census;

void sc_census_add(sc_census *census, const sc_array *array);

/* Whether the operation is better done in runs than in blocks. */
bool sc_census_suits_runs(const sc_census *census);

/* Takes a run, or dense cells over any box. The cells are within the bounds. */
sc_status sc_writer_put_run(sc_context *ctx, sc_writer *writer, const sc_cells *cells);

/*
 * As sc_writer_add_array, but for the cells in `hole`, which may be NULL. The unchanged groups of a
 * sparse array are copied.
 */
sc_status sc_writer_add_runs(sc_context *ctx, sc_writer *writer, sc_array *array,
                             const sc_box *region, const sc_key_set *keys, const sc_box *hole);

/* Fills `run`, which starts all NULL and has a slot for each position that `facts` has. */
typedef sc_status sc_fold(sc_context *ctx, void *state, const sc_cells *facts, sc_cells *run);

/*
 * Takes what `fold` makes of facts of `type`, which are within the bounds and may share positions,
 * and releases those. A run has at most SC_MOST_FOLDED_SLOTS.
 */
sc_status sc_writer_fold(sc_context *ctx, sc_writer *writer, sc_facts *facts, sc_cell_type type,
                         sc_fold *fold, void *state);

/* The same, but `producer` fills each run, whatever the keys of `places`. It must not copy. */
sc_status sc_writer_produce_at(sc_context *ctx, sc_writer *writer, sc_facts *places,
                               const sc_producer *producer);

/* Produces, in runs if `array` is sparse, a result that has no cell where `array` has none. */
sc_status sc_writer_produce_like(sc_context *ctx, sc_writer *writer, sc_array *array,
                                 const sc_producer *producer);

/* Opens, takes the facts, which are within the bounds, and finishes. It releases them. */
sc_status sc_write_facts(sc_context *ctx, const sc_spec *spec, sc_facts *facts, sc_bytes *result);

#endif
