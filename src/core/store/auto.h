/*
 * The rules of codec=auto. A value is first written as a block tree if its cells come in blocks,
 * and as a sparse array if they come scattered. For most arrays the counts of cells and blocks show
 * that this is the smaller layout. For the others the writer builds both, and keeps the smaller.
 */
#ifndef SEACOW_STORE_AUTO_H
#define SEACOW_STORE_AUTO_H

#include "core/store/array.h"

/* The layout that codec=auto chose for an array, and the facts that it chose by. `{0}` is none. */
typedef struct sc_auto_choice {
    sc_codec codec;
    sc_cell_type type;
    int cells_log2, positions_log2;
} sc_auto_choice;

sc_auto_choice sc_auto_choice_of(const sc_header *header);

/* Whether so many cells leave the bounds empty enough for the sparse layout to be considered. */
bool sc_auto_is_thin(const sc_spec *spec, uint64_t cells);

/*
 * Whether the other layout may be smaller than `array`. Trying it reads every cell, so a choice
 * that is `inherited` from the array that this one was made from is kept until the number of cells
 * or of positions passes a power of two.
 */
sc_status sc_auto_should_try_other(sc_context *ctx, sc_array *array, sc_auto_choice inherited,
                                   bool *should);

#endif
