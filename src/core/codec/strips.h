/*
 * Codes each cell less the one above it, going down strips eight cells wide. Images with sharp
 * edges come out smaller this way, because a wavelet spreads each edge over all its levels.
 */
#ifndef SEACOW_CODEC_STRIPS_H
#define SEACOW_CODEC_STRIPS_H

#include "core/codec/sequence.h"

/* The codes must have 16 bits, and the block several rows that are at least a strip wide. */
bool sc_strips_fit(const sc_block_coding *coding, int lane_log2);

/* Guesses the size from a sample of the workspace's `lanes`, where every slot has a cell. */
size_t sc_strips_estimate(const sc_workspace *work);

/* Measures the sequence for the workspace's `lanes`. `mask` is NULL when every slot has a cell. */
void sc_strips_encode(sc_workspace work, const uint64_t *mask, sc_measured_sequence *differences);

/* `mask` is NULL when every slot has a cell. Returns the codes, which are in the workspace. */
void *sc_strips_read(sc_workspace work, const uint64_t *mask, sc_input *in);

#endif
