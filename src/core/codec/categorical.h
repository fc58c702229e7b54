/*
 * Codes classes, such as land cover, whose numbers mean nothing to a wavelet. A cell is taken to be
 * as the one above it, and each that is not has a symbol: "as left", or its class.
 */
#ifndef SEACOW_CODEC_CATEGORICAL_H
#define SEACOW_CODEC_CATEGORICAL_H

#include "core/codec/sequence.h"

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
