/* Masks over a block, or over its groups, stored as the gaps between their edges. */
#ifndef SEACOW_CODEC_MASK_CODE_H
#define SEACOW_CODEC_MASK_CODE_H

#include "core/codec/workspace.h"

/* A mask has the coding's axes, each 2^side_log2 long, and no more bits than the block. */
void sc_mask_write(sc_workspace work, const uint8_t *side_log2, const uint64_t *mask,
                   sc_output *out);
void sc_mask_read(const sc_workspace *work, const uint8_t *side_log2, sc_input *in, uint64_t *mask);

/* The `count` set bits of `mask`, as the clear bits before each. They are read into `gaps`. */
void sc_gaps_write(const sc_workspace *work, const uint64_t *mask, size_t count, sc_output *out);
size_t sc_gaps_read(const sc_workspace *work, sc_input *in);

#endif
