/*
 * Many arrays in one space of positions, for a producer that has to find those that meet each box.
 * Only their bounds are held for all; a few are open at a time.
 */
#ifndef SEACOW_OPS_CHANGE_TILE_SET_H
#define SEACOW_OPS_CHANGE_TILE_SET_H

#include "core/ops/array_list.h"
#include "core/ops/combine.h"
#include "core/store/runs.h"

typedef struct sc_tile_set sc_tile_set;

/* Reads every header, of at least one, and fails unless the arrays combine into `spec`. */
sc_status sc_tile_set_open(sc_context *ctx, const sc_array_list *list, sc_spec *spec,
                           sc_tile_set **set);
void sc_tile_set_close(sc_context *ctx, sc_tile_set *set);

size_t sc_tile_set_count(const sc_tile_set *set);
bool sc_tile_set_suits_runs(const sc_tile_set *set);

/* A box round the positions that array may share with another. False if there are none. */
bool sc_tile_set_contested(const sc_tile_set *set, size_t index, sc_box *box);

/* The index of the first of the arrays with the largest bounds. */
size_t sc_tile_set_largest(const sc_tile_set *set);

/*
 * The indexes, in order, of the arrays that have cells and whose bounds meet `box`; valid until
 * the next search. It is fast for boxes that come as in a walk down a tree.
 */
const size_t *sc_tile_set_search(sc_context *ctx, sc_tile_set *set, const sc_box *box,
                                 size_t *count);

/* A reader in the combined format; valid until the next call with another index. */
sc_status sc_tile_set_reader(sc_context *ctx, sc_tile_set *set, size_t index,
                             sc_wide_reader **reader);

/* False only if that array, which a search for `box` has found, has no cell in `box`. */
sc_status sc_tile_set_may_hold(sc_context *ctx, sc_tile_set *set, size_t index, const sc_box *box,
                               bool *may_hold);

#endif
