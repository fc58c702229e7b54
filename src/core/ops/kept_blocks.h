/* Decoded blocks of one array, kept so that further look-ups in them cost next to nothing. */
#ifndef SEACOW_OPS_KEPT_BLOCKS_H
#define SEACOW_OPS_KEPT_BLOCKS_H

#include "core/store/reader.h"

enum {
    SC_KEPT_BLOCKS = 256
};

/* Starts zeroed. Each block has one place, which a large array's blocks share. */
typedef struct sc_kept_blocks {
    sc_cells *places[SC_KEPT_BLOCKS];
} sc_kept_blocks;

/* The dense block that holds a position within the array's bounds, or NULL if it is not kept. */
const sc_cells *sc_kept_block_at(const sc_kept_blocks *kept, const sc_array *array,
                                 const int64_t *position);

/* Keeps a copy of the reader's last block, if that is dense and holds the position. */
void sc_keep_last_block(sc_context *ctx, sc_kept_blocks *kept, const sc_reader *reader,
                        const int64_t *position);

#endif
