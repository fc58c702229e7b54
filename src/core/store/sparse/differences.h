/*
 * Ascending offsets as a difference sequence (Szépkúti, 2003): narrow differences, a zero and a
 * full-width jump where one does not fit, and an accelerator that lets a search start midway.
 */
#ifndef SEACOW_STORE_SPARSE_DIFFERENCES_H
#define SEACOW_STORE_SPARSE_DIFFERENCES_H

#include "core/base/bit_fields.h"

/* A sequence whose first fields have been read. Places are in bits. */
typedef struct sc_differences {
    sc_field_reader in;
    size_t cells, runs, jumps;
    uint64_t last_offset;
    int difference_width, length_width, jump_width;
    size_t accelerator_at, jumps_at, runs_at;
} sc_differences;

/* Writes 1 to SC_SCATTERED_LEAF_CELLS offsets, none past `last_offset`, and pads to a byte. */
void sc_differences_write(sc_field_writer *out, const uint64_t *offsets, size_t count,
                          uint64_t last_offset);

/* Moves `in` past the sequence. Unless `in` has failed, all of the sequence is there. */
sc_differences sc_differences_open(sc_field_reader *in, size_t count, uint64_t last_offset);

/* False if the sequence is malformed in any way. */
bool sc_differences_read(const sc_differences *sequence, uint64_t *offsets);

/* The slot that has `offset`, or else at least the number of cells. */
size_t sc_differences_find(const sc_differences *sequence, uint64_t offset);

#endif
