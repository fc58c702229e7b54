/* Stored masks, over a block or its preview, and the lists of exceptions that are made of one. */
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

/*
 * Exceptions are cells that would spoil a block's codes, and are stored apart: NaNs, a background
 * value, or floats that are no decimals. A list of them is a mask, and one key or each cell's.
 */
typedef struct sc_exceptions {
    uint64_t *mask;
    const uint8_t *keys; /* as stored */
    bool uniform;        /* one key serves all its cells */
} sc_exceptions;

/* `mask` has at least one cell. */
void sc_exceptions_write(const sc_workspace *work, const void *keys, const uint64_t *mask,
                         sc_output *out);

/* Takes the list's cells out of `remaining`. */
sc_exceptions sc_exceptions_read(sc_workspace *work, sc_input *in, uint64_t *remaining);

void sc_exceptions_paint(const sc_workspace *work, const sc_exceptions *list, void *keys);

#endif
