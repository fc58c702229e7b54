/*
 * A block's preview has one preview cell for each slot of the wavelet's low band, and so for each
 * box of the block that is 2^levels long. Where the low band cannot serve, a thumbnail does.
 */
#ifndef SEACOW_CODEC_PREVIEW_H
#define SEACOW_CODEC_PREVIEW_H

#include "core/codec/workspace.h"

/* Writes which preview cells cover a cell of `mask`. */
void sc_preview_mask_write(sc_workspace work, const uint64_t *mask, sc_output *out);
void sc_preview_mask_read(const sc_workspace *work, sc_input *in, uint64_t *preview_mask);

/* How many preview cells there are in all, and how many of them cover a cell of `mask`. */
size_t sc_preview_slots(const sc_block_coding *coding);
size_t sc_preview_count(sc_workspace work, const uint64_t *mask);

/*
 * Writes the mean of the `numbers` under each preview cell, in 6 bits, after the preview mask if
 * one is needed. Writes nothing where the cells have no finite range.
 */
void sc_thumbnail_write(sc_workspace work, const void *keys, const uint64_t *numbers,
                        const sc_summary *summary, sc_output *out);

#endif
