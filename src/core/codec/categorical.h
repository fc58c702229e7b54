/*
 * Codes classes, such as land cover, whose numbers mean nothing to a wavelet. A cell is taken to be
 * as the one above it, and each that is not has a symbol: "as left", or its class.
 */
#ifndef SEACOW_CODEC_CATEGORICAL_H
#define SEACOW_CODEC_CATEGORICAL_H

#include "core/codec/workspace.h"

/* Returns how many classes there are, or 0 if too many cells differ or there are too many. */
size_t sc_categorical_write(sc_workspace work, const sc_cells *cells, uint64_t min_key,
                            sc_output *out);

void sc_categorical_read(const sc_workspace *work, uint64_t min_key, sc_input *in, void *keys);

#endif
