/*
 * The integer wavelet over a block of any rank, leaving out the slots that have no cell.
 *
 * A level takes one step along each axis that is still longer than 1. A step treats all of the
 * level's bands alike, and puts its averages in front of its details, so the low band is always at
 * the front, where the next level finds it.
 */
#ifndef SEACOW_CODEC_WAVELET_H
#define SEACOW_CODEC_WAVELET_H

#include "core/codec/sequence.h"

/*
 * Codes the workspace's `lanes`, and spoils them. `mask` is NULL when every slot has a cell.
 * It writes the low band to `lows`, and only measures the details.
 */
void sc_wavelet_encode(sc_workspace work, int lane_log2, const uint64_t *mask, sc_output *lows,
                       sc_measured_sequence *details);

/*
 * Decodes, adding `base` to every lane. Returns where the lanes are: in `preferred`, unless that is
 * NULL or would cost a copy, or else in the workspace.
 */
void *sc_wavelet_read(sc_workspace work, int lane_log2, const uint64_t *mask, uint64_t base,
                      sc_input *lows, sc_input *details, void *preferred);

/* The low band alone, of which `group_mask` says which groups it has, into the `lanes`. */
void sc_wavelet_read_lows(const sc_workspace *work, int lane_log2, const uint64_t *group_mask,
                          size_t groups, sc_input *in);

#endif
