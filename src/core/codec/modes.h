/*
 * The ways to turn a block's codes, or its keys, into sequences. Each encoding function only
 * measures its last and largest sequence, which the caller writes if the mode wins.
 */
#ifndef SEACOW_CODEC_MODES_H
#define SEACOW_CODEC_MODES_H

#include "core/codec/sequence.h"

/*
 * The integer wavelet over a block of any rank, leaving out the slots that have no cell.
 *
 * A level takes one step along each axis that is still longer than 1. A step treats all of the
 * level's bands alike, and puts its averages in front of its details, so the low band is always at
 * the front, where the next level finds it.
 */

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

/* The low band alone, which has the preview cells of `preview_mask`, into the `lanes`. */
void sc_wavelet_read_lows(const sc_workspace *work, int lane_log2, const uint64_t *preview_mask,
                          size_t slots, sc_input *in);

/*
 * Codes each cell less the one above it, going down strips eight cells wide. Images with sharp
 * edges come out smaller this way, because a wavelet spreads each edge over all its levels.
 */

/* The codes must have 16 bits, and the block several rows that are at least a strip wide. */
bool sc_strips_fit(const sc_block_coding *coding, int lane_log2);

/* Guesses the size from a sample of the workspace's `lanes`, where every slot has a cell. */
size_t sc_strips_estimate(const sc_workspace *work);

/* Measures the sequence for the workspace's `lanes`. `mask` is NULL when every slot has a cell. */
void sc_strips_encode(sc_workspace work, const uint64_t *mask, sc_measured_sequence *differences);

/* `mask` is NULL when every slot has a cell. Returns the codes, which are in the workspace. */
void *sc_strips_read(sc_workspace work, const uint64_t *mask, sc_input *in);

/*
 * Codes classes, such as land cover, whose numbers mean nothing to a wavelet. A cell is taken to be
 * as the one above it, and each that is not has a symbol: "as left", or its class.
 */

enum {
    SC_MOST_CLASSES = 255
};

typedef struct sc_categorical_limits {
    size_t classes, symbols;
} sc_categorical_limits;

/*
 * Writes all but the symbols, which it only measures. Returns how many classes there are, or 0 as
 * soon as it finds that the block is past a limit.
 */
size_t sc_categorical_encode(sc_workspace work, const sc_cells *cells, uint64_t min_key,
                             sc_categorical_limits limits, sc_output *out,
                             sc_measured_sequence *last);

void sc_categorical_read(const sc_workspace *work, uint64_t min_key, sc_input *in, void *keys);

#endif
