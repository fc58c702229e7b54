/* Cells that would spoil a block's codes, stored apart: NaNs, a background, odd floats. */
#ifndef SEACOW_CODEC_LAYER_H
#define SEACOW_CODEC_LAYER_H

#include "core/codec/workspace.h"

typedef struct sc_layer {
    uint64_t *mask;
    const uint8_t *keys; /* as stored */
    bool uniform;        /* one key serves all its cells */
} sc_layer;

/* `mask` has at least one cell. */
void sc_layer_write(const sc_workspace *work, const void *keys, const uint64_t *mask,
                    sc_output *out);

/* Takes the layer's cells out of `remaining`. */
sc_layer sc_layer_read(sc_workspace *work, sc_input *in, uint64_t *remaining);

void sc_layer_paint(const sc_workspace *work, const sc_layer *layer, void *keys);

#endif
